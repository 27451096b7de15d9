from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pytest

from bex.conventions.day_counts import DayCount
from bex.files.basket import read_basket
from bex.files.bonds import read_bonds, read_priced_bonds, split_options
from bex.files.clients import ClientRow, read_clients, read_holdings
from bex.files.orders import OrderRow, read_orders
from bex.files.tabular.options import ReadOptions
from bex.files.tabular.records import MAX_PROBLEMS
from tests.files.samples import ISIN, OTHER_ISIN, file, places, refusal, workbook

TERMS = "isin,kind,issue_date,maturity_date,coupon_pct,frequency_months"
FIXED = f"{ISIN},fixed,2024-04-08,2031-04-08,3.5,6"
ORDERS = "ref,time,client,isin,side,quantity,limit_price\n"


def test_an_italian_bond_list_with_a_title_and_footnotes():
    text = (
        "Elenco obbligazioni;;\nSituazione al 31/03/2026\n\n"
        " Codice ISIN ;TIPO;Data emissione;Data scadenza;Cedola (%);Periodicità;Importo emesso (€);"
        "Ammortamento;Base di calcolo;Note\n"
        f"{ISIN.lower()};Step-up;15/06/2024;01/03/2028;1|1,5|2 %;Annuale;€ 2.000.000;"
        "01/03/2027:37,5;act/365f;x\n"
        ";;;\nTotale;;;;;;2.000.000\n(*) Dati provvisori, salvo errori\n"
    )
    parsed = read_bonds(file(text.encode("cp1252")))
    [(row, listing)] = parsed.numbered()
    assert (row, listing.amount_issued, listing.bond.isin) == (5, 2_000_000, ISIN)
    assert listing.bond.maturity_date == date(2028, 3, 1)
    assert listing.bond.coupon_pct == (1, Decimal("1.5"), 2)
    assert listing.bond.amortisation == ((date(2027, 3, 1), Decimal("37.5")),)
    assert listing.bond.day_count is DayCount.ACT_365
    assert (parsed.ignored_columns, parsed.skipped_rows) == (("Note",), [1, 2, 7, 8])


def test_a_coupon_formatted_as_a_percentage_is_what_excel_shows():
    expected = read_bonds(file(f"{TERMS},amount_issued\n{FIXED},2000000")).records
    for coupon in ((0.035, "0.00%"), (0.035, 10), (3.5, '0.00"%"'), "3,5%"):
        row = [ISIN, "fixed", date(2024, 4, 8), date(2031, 4, 8), coupon, 6, 2e6]
        rows = [[], ["", *TERMS.split(","), "amount_issued"], ["", *row]]
        parsed = read_bonds(file(workbook(Titoli=rows)))
        assert (parsed.records, list(parsed.rows)) == (expected, [3])
    assert read_bonds(Path(__file__).with_name("data") / "bonds.xls").records == expected


@pytest.mark.parametrize(
    ("column", "meant"),
    [("spred_pct", "spread_pct"), ("spread BTP", "spread_pct"), ("acrual", "accrual")],
)
def test_a_misspelt_column_does_not_silently_change_the_terms(column, meant):
    text = f"{TERMS},{column}\n{FIXED},0.6"
    assert f"--map '{column}={meant}'" in str(refusal(read_bonds, text))
    ignored = read_bonds(file(text), ReadOptions(mapping=(f"{column}=ignore",)))
    assert ignored.ignored_columns == (column,)
    mapped = read_bonds(file(text), ReadOptions(mapping=(f"{column}=spread_pct",)))
    assert mapped.records[0].bond.spread_pct == Decimal("0.6")


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (f"{TERMS},index,Spread\n{FIXED.replace('fixed', 'floating')},Euribor 6M,0.5", "Spread"),
        (f"{TERMS.removesuffix('_months')}\n{FIXED[:-1]}2", "frequency"),
        (f"{TERMS},Divisa\n{FIXED},USD", "Divisa"),
        (f"{TERMS}\n{FIXED[:-1]}1.2", "frequency_months"),
    ],
)
def test_terms_with_another_meaning_are_queried(text, column):
    assert places(refusal(read_bonds, text)) == [(2, column)]


def test_every_problem_is_reported_under_the_files_own_header():
    rows = [
        TERMS.replace("maturity_date", "Scadenza"),
        f"{ISIN},fixed,2024-04-08,2023-04-08,3.5,6",
        "IT000BEX0012,fixd,2024-04-08,,3.5,6",
        FIXED,
        OTHER_ISIN,
    ]
    assert places(refusal(read_bonds, "\n".join(rows))) == [
        (2, "Scadenza"),
        *((3, column) for column in ("isin", "kind", "Scadenza")),
        (4, "isin"),
        *((5, column) for column in ("kind", "issue_date", "Scadenza")),
    ]


def test_the_list_of_problems_is_bounded():
    rows = "".join(f"C{n},{ISIN},x\n" for n in range(MAX_PROBLEMS + 5))
    error = refusal(read_holdings, f"client,isin,nominal\n{rows}")
    assert len(error.problems) == MAX_PROBLEMS + 1
    assert "5 more" in str(error.problems[-1])


def test_a_bond_may_recur_at_several_prices():
    text = f"{TERMS},settlement_date,price\n{FIXED},2026-03-04,101.500\n{FIXED},,"
    found = [(each.settlement_date, each.price) for each in read_priced_bonds(file(text)).records]
    assert found == [(date(2026, 3, 4), Decimal("101.5")), (None, None)]


def test_mappings_are_shared_out_between_bonds_and_market():
    bonds, market = split_options(ReadOptions(mapping=("A=rating", "B=irs.5y", "C=ignore")))
    assert (bonds.mapping, market.mapping) == (("A=rating", "C=ignore"), ("B=irs.5y", "C=ignore"))


def test_italian_orders():
    text = (
        "Riferimento;Data e ora;Cliente;ISIN;Segno;Quantità;Prezzo limite\n"
        ";;;;;EUR;%\n"
        f"O1;30/03/2026 09:00;C1;{ISIN};Acquisto;10.000;99,50\n"
        f'O2;30/03/2026 09:00;="007";{ISIN};VENDITA;5.000;\n'
    )
    at = datetime(2026, 3, 30, 7, tzinfo=UTC)
    assert read_orders(file(text)).records == [
        OrderRow("O1", "C1", ISIN, "buy", 10_000, Decimal("99.5"), at),
        OrderRow("O2", "007", ISIN, "sell", 5000, None, at),
    ]


def test_orders_that_the_circuit_will_reject_are_not_file_errors():
    rows = [f"O{q},2026-03-30 09:00,C1,it000nothing,buy,{q}," for q in (0, -1000, 1234)]
    found = read_orders(file(ORDERS + "\n".join(rows))).records
    assert [(o.isin, o.quantity) for o in found] == [("IT000NOTHING", q) for q in (0, -1000, 1234)]


def test_a_limit_is_never_lost_to_a_strange_header_or_an_error_cell():
    row = ["O1", "2026-03-30 09:00", "C1", ISIN, "buy", "1000"]
    renamed = ORDERS.replace("limit_price", "max") + ",".join([*row, "99"])
    assert "--map 'max=limit_price'" in str(refusal(read_orders, renamed))
    assert places(refusal(read_orders, ORDERS + ",".join([*row, "#N/A"]))) == [(2, "limit_price")]


def test_an_order_needs_its_time_of_day():
    text = f"{ORDERS}O1,2026-03-30,C1,{ISIN},buy,1000,"
    assert places(refusal(read_orders, text)) == [(2, "time")]


def test_clients():
    text = (
        "Nominativo;NDG;Filiale;Categoria;IBAN;Ammesso\n"
        "Cliente 001;C1;Centro;Controparte qualificata;IT60 X054 2811 1010 0000 0123 456;Sì\n"
        "Cliente 002;C2\n"
    )
    iban = "IT60X0542811101000000123456"
    assert read_clients(file(text)).records == [
        ClientRow("C1", "Cliente 001", "Centro", "eligible_counterparty", iban, True),
        ClientRow("C2", "Cliente 002"),
    ]
    assert places(refusal(read_clients, text.replace("IT60", "IT61"))) == [(2, "IBAN")]


def test_holdings_are_neither_negative_nor_repeated():
    text = f"client,isin,nominal\nC1,{ISIN},-5\nC2,{ISIN},5\nC2,{ISIN},6"
    assert places(refusal(read_holdings, text)) == [(2, "nominal"), (4, "isin")]


def test_a_basket_may_leave_out_isins_but_not_repeat_one():
    text = "Data;Curva;ISIN;Scadenza;Rendimento\n" + "20/03/2026;Tier 2;{0};01/02/2030;4,125\n" * 2
    expected = (date(2026, 3, 20), "tier2", date(2030, 2, 1), Decimal("4.125"))
    assert read_basket(file(text.format(""))).records == [expected] * 2
    assert places(refusal(read_basket, text.format(ISIN))) == [(3, "ISIN")]
