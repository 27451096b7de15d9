"""Rows, units and options in any table: each is honoured, or the file is stopped."""

from datetime import date
from functools import partial

import pytest

from bex.files.basket import read_basket
from bex.files.clients import read_clients, read_holdings
from bex.files.movements import read_movements
from bex.files.orders import read_orders
from bex.files.outside_prices import read_outside_prices
from bex.files.source import Source
from bex.files.tabular.options import DateOrder, FileUnit, ReadOptions
from tests.files.samples import ISIN, OTHER_ISIN, file, refusal, workbook

HOLDINGS = "Cliente;ISIN;Quantità"
ORDERS, ORDER = "Rif;Cliente;ISIN;Segno;Quantità", f"R1;K1;{ISIN};V;1000"
PRICES, PRICE = "ISIN;Data", f"{ISIN};16/03/2026"
MOVEMENTS, MOVEMENT = "Rif;Tipo;Cliente;ISIN;Nominale;Motivo", f"M1;rettifica;K1;{ISIN};1000;Errore"
BASKET, QUOTE = "Data;Curva;Scadenza", "31/03/2026;tier2;15/06/2030"
read_untimed_orders = partial(read_orders, require_time=False)


def parsed(read, text, *mapping, **options):
    return read(file(text), ReadOptions(mapping=mapping, **options))


@pytest.mark.parametrize(
    "row", ["Totale cliente K1;;3000", "K1 Totale;;3000", "K1;Totale;3000", ";;3000", "Pag. 1/2"]
)
def test_a_subtotal_or_a_page_number_is_skipped_and_listed(row):
    text = f"{HOLDINGS}\nK1;{ISIN};1000\nK1;{OTHER_ISIN};2000\n{row}\nK2;{ISIN};500"
    found = parsed(read_holdings, text)
    assert (list(found.rows), found.skipped_rows) == ([2, 3, 5], [4])


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_holdings, f"{HOLDINGS}\nK1;{ISIN};1000\n;;900"),
        (read_holdings, f"Filiale;{HOLDINGS}\nAsolo;K1;{ISIN};1000\nFonte;K2;;"),
        (read_clients, "NDG;Nome\nK1;Verdi Prova\n;Finta & C. Snc"),
        (read_clients, "NDG;Nome\nK1;Verdi Prova\n;Neri Esempio"),
        (read_clients, "Nome;NDG\nVerdi Prova;1\nSomma Esempio;"),
        (read_clients, "Filiale;Nome;NDG\nAsolo;Verdi Prova;1\nSomma Lombardo;;2"),
        (read_holdings, f"{HOLDINGS}\nVerdi Prova;{ISIN};1000\nSomma Esempio;;1000"),
        (read_holdings, f"{HOLDINGS}\nVerdi Prova;{ISIN};1000\nTotal Finta S.p.A.;;1000"),
    ],
)
def test_a_last_row_of_incomplete_data_is_no_footnote(read, text):
    assert {problem.row for problem in refusal(read, text).problems} == {3}


@pytest.mark.parametrize("row", [f";Totale;{ISIN};1000", "Totale cliente;VERDI;;1000"])
def test_a_total_may_name_its_bond_or_its_client(row):
    found = parsed(read_holdings, f"Filiale;{HOLDINGS}\nAsolo;VERDI;{ISIN};1000\n{row}")
    assert (found.records, found.skipped_rows) == ([("VERDI", ISIN, 1000)], [3])


def test_one_bond_twice_is_added_up_only_across_dossiers():
    text = f"{HOLDINGS};Linea\nK1;{ISIN};1000;A\nK1;{ISIN};2000;B"
    assert "--map 'COLUMN=dossier'" in str(refusal(read_holdings, text))
    assert parsed(read_holdings, text, "Linea=dossier").records == [("K1", ISIN, 3000)]
    assert "already in row 2" in str(refusal(read_holdings, text[:-1] + "A", "Linea=dossier"))


@pytest.mark.parametrize(
    "text",
    [
        f"Cliente|ISIN|Quantità\nK1|{ISIN}|25.000,00",
        f"| Cliente | ISIN | Quantità |\n|---|---|---|\n| K1 | {ISIN} | 25000 |",
        f"{HOLDINGS} (migliaia)\nK1;{ISIN};25",
        f"{HOLDINGS} €/000\nK1;{ISIN};25",
        f"{HOLDINGS}\n;;mln\nK1;{ISIN};0,025",
    ],
)
def test_bars_and_multiples_are_read(text):
    assert parsed(read_holdings, text).records == [("K1", ISIN, 25_000)]


@pytest.mark.parametrize(
    ("read", "text", "mapping", "doubt"),
    [
        (read_holdings, f"Importi in migliaia\n{HOLDINGS}\nK1;{ISIN};25", [], "of thousands"),
        (read_holdings, f"{HOLDINGS};Divisa\nK1;{ISIN};1000;USD", [], "says 'USD'"),
        (
            *(read_holdings, f"Cliente;ISIN;Controvalore\nK1;{ISIN};1012"),
            *(["Controvalore=nominal"], "not as a market value"),
        ),
        (
            *(read_outside_prices, f"{PRICES};Prezzo tel quel\n{PRICE};101,2"),
            *(["Prezzo tel quel=price"], "without accrued interest"),
        ),
        (read_untimed_orders, f"{ORDERS};Limite\n{ORDER};1,0150", [], "a price per 100"),
        (read_untimed_orders, f"{ORDERS};Stato\n{ORDER};Revocato", [], "says 'Revocato'"),
        (read_untimed_orders, f"{ORDERS};Limite;Stop\n{ORDER};99;98", [], "could change a price"),
        (read_untimed_orders, f"{ORDERS};Note\n{ORDER};limite 101,50", [], "says 'limite 101,50'"),
        (read_untimed_orders, f"{ORDERS};Modo\n{ORDER};Tutto o niente", [], "Tutto o niente"),
        (read_untimed_orders, f"{ORDERS};Stato\n{ORDER};Eseguito", [], "says 'Eseguito'"),
        (read_movements, f"{MOVEMENTS};Segno\n{MOVEMENT};-", [], "says '-'"),
        (read_movements, f"{MOVEMENTS};D/A\n{MOVEMENT};D", [], "says 'D'"),
        (read_movements, f"{MOVEMENTS};Stornato\n{MOVEMENT};S", [], "says 'S'"),
        (read_holdings, f"{HOLDINGS};Unità\nK1;{ISIN};25;migliaia", [], "says 'migliaia'"),
        (read_outside_prices, f"Medie mensili\n{PRICES};Prezzo\n{PRICE};99,5", [], "an average"),
        (read_outside_prices, f"Corsi tel quel\n{PRICES};Prezzo\n{PRICE};99,5", [], "accrued"),
        (read_outside_prices, f"{PRICES};Prezzo;Tipo\n{PRICE};99,5;Dirty", [], "says 'Dirty'"),
        (read_outside_prices, f"{PRICES};Prezzo;Tipo\n{PRICE};3,5;Yield", [], "says 'Yield'"),
        (read_outside_prices, f"{PRICES};Media\n{PRICE};99,5", ["Media=price"], "an average"),
        (read_basket, f"Rendimenti medi\n{BASKET};Rendimento\n{QUOTE};4,2", [], "an average"),
        (read_basket, f"{BASKET};Netto\n{QUOTE};3,1", ["Netto=yield_pct"], "a gross yield"),
        (read_clients, "NDG;Nome\n1,23457E+11;Verdi Prova", [], "has rounded"),
        (read_clients, "NDG;Nome\nK1;" + "Nicolò".encode().decode("cp1252"), [], "garbled"),
    ],
)
def test_what_may_mean_something_else_is_doubted(read, text, mapping, doubt):
    [found] = parsed(read, text, *mapping).doubts
    assert doubt in str(found)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_movements, f"{MOVEMENTS};Segno;Stornato;Stato\n{MOVEMENT};+;0;Eseguito"),
        (read_outside_prices, f"Prezzi e rendimenti\n{PRICES};Prezzo\n{PRICE};99,5"),
        (read_outside_prices, f"Corso secco e tel quel\n{PRICES};Prezzo\n{PRICE};99,5"),
        (read_outside_prices, f"{PRICES};Prezzo;Emittente\n{PRICE};99,5;Media Finta Spa"),
        (read_untimed_orders, f"{ORDERS};Filiale;Note\n{ORDER};12;Telefonata delle 9"),
    ],
)
def test_what_is_harmless_is_not_doubted(read, text):
    found = parsed(read, text)
    assert (len(found.records), found.doubts) == (1, ())


def test_a_code_that_became_a_date_is_doubted():
    content = workbook(F=[["NDG", "Nome"], [date(2026, 3, 1), "Verdi Prova"]])
    assert "turned this into the date" in str(parsed(read_clients, content).doubts[0])


def test_a_baskets_doubted_unit_is_settled_by_the_header_that_is_suggested():
    [doubt] = parsed(read_basket, f"{BASKET};yield\n{QUOTE};0,045").doubts
    assert "'yield (fraction)'" in str(doubt)
    mended = parsed(read_basket, f"{BASKET};yield (fraction)\n{QUOTE};0,045")
    assert (mended.records[0].yield_pct, mended.doubts) == (4.5, ())


def test_a_set_date_is_held_to_the_title():
    text = f"Prezzi al 13/03/2026\nISIN;Prezzo\n{ISIN};99,5"
    assert not parsed(read_outside_prices, text, settings=("date=2026-03-13",)).doubts
    [doubt] = parsed(read_outside_prices, text, settings=("date=2026-03-16",)).doubts
    assert "the title says '13/03/2026'" in str(doubt)


def test_prices_whose_every_date_is_swapped_are_doubted():
    rows = [[ISIN, date(2026, day, 3), 99.5] for day in (4, 5, 6)]
    [doubt] = parsed(read_outside_prices, workbook(F=[["ISIN", "Data", "Prezzo"], *rows])).doubts
    assert "may be 2026-03-05" in str(doubt)


def test_an_orders_type_must_agree_with_its_price():
    text = f"{ORDERS};Tipo ordine;Prezzo\n{ORDER};"
    assert "neither a market order" in str(refusal(read_untimed_orders, text + "Stop loss;98"))
    assert "but has a limit price" in str(refusal(read_untimed_orders, text + "Al meglio;98"))
    assert parsed(read_untimed_orders, text + "Al meglio;0").records[0].limit_price is None


def test_a_repeated_header_is_ignored_by_its_number():
    text = f"{HOLDINGS};Quantità\nK1;{ISIN};1000;2000"
    assert "--map '4=ignore'" in str(refusal(read_holdings, text))
    assert parsed(read_holdings, text, "4=ignore").records == [("K1", ISIN, 1000)]


def test_a_csv_file_opened_into_one_column_is_told_so():
    content = workbook(F=[[HOLDINGS], [f"K1;{ISIN};1000"]])
    assert "all in column A" in str(refusal(read_holdings, content))


@pytest.mark.parametrize(("form", "nominal"), [('0" mila"', 25_000), ('0"k"', 25_000), ("0", 25)])
def test_a_multiple_in_a_number_format_counts(form, nominal):
    content = workbook(F=[HOLDINGS.split(";"), [(7, "0#"), ISIN, (25, form)]])
    assert parsed(read_holdings, content).records == [("07", ISIN, nominal)]


def test_a_limit_order_without_its_limit_is_no_market_order():
    text = f"{ORDERS};Tipo ordine;Limite\n{ORDER};Con limite;"
    assert "has no limit price" in str(refusal(read_untimed_orders, text))
    at_best = parsed(read_untimed_orders, text.replace("Con limite", "Al meglio"))
    assert at_best.records[0].limit_price is None


@pytest.mark.parametrize("header", ["tel quel", "medio mensile", "di emissione", "precedente"])
def test_another_price_is_never_offered_as_the_clean_close(header):
    text = f"{PRICES};Prezzo {header}\n{PRICE};101,2"
    assert "--map 'NAME=price'" in str(refusal(read_outside_prices, text))


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman"])
@pytest.mark.parametrize("name", ["Nicolò Prova", "Caffè Finto", "SOCIETÀ FINTA", "Müller Prova"])
def test_an_older_code_page_is_asked_for_and_not_garbled(encoding, name):
    content = f"NDG;Nome\nK1;{name}".encode(encoding)
    assert f"--encoding {encoding}" in str(refusal(read_clients, content))
    assert (
        read_clients(Source("f", content), ReadOptions(encoding=encoding)).records[0].name == name
    )


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"unit": FileUnit.PERCENT}, "--unit has nothing to apply to"),
        ({"sheet": "Dati"}, "--sheet applies only to a workbook"),
        ({"settings": ("colour=red",)}, "should be COLUMN=VALUE"),
        ({"settings": ("category=rich",)}, "'rich' is not one of"),
        ({"settings": ("branch=Nord",)}, "row 2, column Filiale: this differs from --set branch"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(options, fault):
    assert fault in str(refusal(read_clients, "NDG;Nome;Filiale\nK1;Verdi Prova;Sud", **options))


def test_a_harmless_option_that_was_not_needed_is_listed():
    found = parsed(read_clients, "NDG;Nome\nK1;Verdi", "X=ignore", date_order=DateOrder.DAY_FIRST)
    [notice] = found.reading.notices
    assert str(notice.message) == "not needed for this file: --date-order, --map 'X=ignore'"


def test_a_set_value_fills_a_missing_column_and_empty_cells():
    text = "NDG;Nome;Filiale\nK1;Verdi Prova;\nK2;Neri Esempio;Sud"
    found = parsed(read_clients, text, settings=("Filiale=Sud", "category=professionale"))
    assert {(each.branch, each.category) for each in found.records} == {("Sud", "professional")}
