from datetime import UTC, date, datetime, time

import pytest

from bex.files.bonds import read_bonds
from bex.files.clients import read_clients, read_holdings
from bex.files.orders import read_orders
from bex.files.tabular.options import ReadOptions
from tests.files.samples import ISIN, file, places, refusal, workbook

ORDER_HEADER = ["Rif", "Data", "Ora", "Cliente", "ISIN", "Segno", "Quantità", "Limite"]


def bond_text(**terms):
    row = {
        "isin": ISIN,
        "kind": "fixed",
        "issue_date": "2026-03-02",
        "maturity_date": "2030-03-02",
        "coupon_pct": "2",
        "frequency_months": "12",
    } | terms
    return f"{','.join(row)}\n{','.join(row.values())}\n"


def bond(**terms):
    return read_bonds(file(bond_text(**terms))).records[0].bond


def order_text(day="13/03/2026", clock="9.30", limit=""):
    return f"{';'.join(ORDER_HEADER)}\nA1;{day};{clock};C1;{ISIN};Acquisto;5000;{limit}\n"


@pytest.mark.parametrize(
    "content",
    [
        order_text(),
        order_text(clock="2026-03-13 09:30"),
        workbook(
            Ordini=[
                ORDER_HEADER,
                ["A1", date(2026, 3, 13), (time(9, 30), "hh:mm"), "C1", ISIN, "A", 5000],
            ]
        ),
    ],
    ids=["csv", "whole time", "xlsx"],
)
def test_the_day_and_the_time_may_have_a_column_each(content):
    [order] = read_orders(file(content)).records
    assert order.time == datetime(2026, 3, 13, 8, 30, tzinfo=UTC)


def test_a_surname_is_kept_unless_it_is_mapped_away():
    clients = file("NDG;Nome;Cognome\n1;001;Cliente\n2;;Cliente 002\n")
    assert [c.name for c in read_clients(clients).records] == ["Cliente 001", "Cliente 002"]
    one = file("NDG;Nome;Cognome\n1;001;Cliente\n")
    assert read_clients(one, ReadOptions(mapping=("Cognome=ignore",))).records[0].name == "001"


def test_a_fuller_table_further_down_does_not_hide_the_first():
    first = bond_text()
    error = refusal(read_bonds, first + bond_text(isin="IT000BEX0029", description="Second"))
    assert (3, "isin") in places(error)


def test_a_dash_is_an_empty_term_but_not_an_amount_or_a_limit():
    assert bond(index="-", margin_pct="\N{EN DASH}", first_coupon_date="-") == bond()
    assert places(refusal(read_orders, order_text(limit="-"))) == [(2, "Limite")]
    assert places(refusal(read_holdings, f"client,isin,nominal\nC1,{ISIN},-\n")) == [(2, "nominal")]


@pytest.mark.parametrize(
    ("written", "usual"),
    [
        ("Actual/Actual (ISMA)", "ACT/ACT"),
        ("effettivi/effettivi", "ACT/ACT"),
        ("Actual/365F", "ACT/365"),
        ("Eurobond basis", "30E/360"),
        ("30/360E", "30E/360"),
    ],
)
def test_other_names_of_a_day_count(written, usual):
    assert bond(day_count=written) == bond(day_count=usual)


def test_only_a_floaters_known_coupon_can_be_negative():
    assert bond(kind="mixed", index="euribor.12m", coupon_pct="-0.25").coupon_pct == (-0.25,)
    assert places(refusal(read_bonds, bond_text(coupon_pct="-0.25"))) == [(2, "coupon_pct")]
