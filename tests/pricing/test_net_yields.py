"""Net figures, against those on Borsa Italiana's bond pages from 2024 to 2026."""

import csv
import json
from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex import InputError, bond_yield, make_bond
from bex.conventions.editions import latest_edition
from bex.conventions.money import per_100, to_cents
from bex.market.data import MarketHistory
from bex.pricing.issue_discount import accrued_discount
from bex.pricing.yields import bond_yields, net_accrued
from tests.desk import MONDAY, closes
from tests.pricing.builders import EXAMPLES

FOLDER = EXAMPLES / "net-yields"
ISSUED = date(2021, 3, 1)


def published(name):
    return list(csv.DictReader((FOLDER / name).read_text().splitlines()))


def bond(kind, days, **terms):
    life = {"issue_date": ISSUED, "maturity_date": ISSUED + timedelta(days)}
    return make_bond(isin="IT000BEX0011", kind=kind, **life, **terms)


@pytest.mark.parametrize("row", published("bonds.csv"), ids=lambda row: row["isin"])
def test_the_command_gives_the_published_yields(bex, row):
    ran = bex("yield", FOLDER / "bonds.csv", "--tax-pct", row["published_tax_pct"], "--json")
    (found,) = (each for each in json.loads(ran.out) if each["isin"] == row["isin"])
    assert f"{found['yield_pct']:.2f}" == row["published_gross_yield"]
    assert f"{found['net_yield_pct']:.2f}" == row["published_net_yield"]
    assert found["net_accrued"] == row["published_net_accrued"]


def test_every_published_net_accrued():
    rows = published("accrued.csv")
    found = [net_accrued(Decimal(row["gross"]), Decimal(row["tax_pct"])) for row in rows]
    assert (len(found), found) == (31, [Decimal(row["net"]) for row in rows])


def test_the_discount_of_a_real_purchase_of_a_coupon_bond():
    bought = bond("fixed", 11_322, coupon_pct=4, frequency_months=6, issue_price="99.684")
    assert to_cents(390 * accrued_discount(bought, ISSUED + timedelta(1861))) == Decimal("20.26")


def test_the_discount_of_a_worked_sale_of_a_zero():
    zero = bond("zero", 365, redemption="104.02089")
    assert per_100(accrued_discount(zero, ISSUED + timedelta(237))) == Decimal("2.59274")


def test_a_zeros_discount_is_taxed_but_a_capital_gain_is_not():
    at_a_discount = bond_yield(bond("zero", 365, issue_price=96), 96, ISSUED, tax_pct=26)
    assert at_a_discount.net_yield_pct == pytest.approx(100 * (100 - 4 * 0.26) / 96 - 100)
    at_par = bond_yield(bond("zero", 365), 96, ISSUED, tax_pct=26)
    assert at_par.net_yield_pct == pytest.approx(at_par.yield_pct)


def test_an_instalment_is_not_taxed_as_a_coupon():
    terms = {"coupon_pct": 4, "frequency_months": 12, "amortisation": "2022-03-01:50"}
    found = bond_yield(bond("fixed", 730, **terms), 100, ISSUED, tax_pct=26)
    assert found.net_yield_pct == pytest.approx(4 * 0.74)


def test_without_a_rate_there_are_no_net_figures_and_a_bad_rate_is_refused(bex):
    assert "net_" not in bex("yield", FOLDER / "bonds.csv", "--json").out
    assert "Net yield %" in bex("yield", FOLDER / "bonds.csv", "--tax-pct", "12,5").out
    assert bex("yield", FOLDER / "bonds.csv", "--tax-pct", "126").code == 2
    with pytest.raises(InputError, match="from 0 to 100"):
        bond_yield(bond("zero", 365), 96, ISSUED, tax_pct="nan")


def test_yields_worked_out_together_are_those_of_each_bond_alone():
    def listed(kind, issued="2026-03-11", matures="2031-03-11", **terms):
        life = {"issue_date": issued, "maturity_date": matures}
        return make_bond(isin="IT000BEX0011", kind=kind, **life, **terms)

    yearly, floating = {"coupon_pct": 4, "frequency_months": 12}, {"frequency_months": 6}
    lacking = [
        listed("fixed", "2026-06-01", **yearly),
        listed("fixed", "2021-03-01", "2026-03-01", **yearly),
        listed("floating", "2025-01-15", "2030-01-15", index="euribor.6m", **floating),  # no fixing
    ]
    whole = [
        listed("zero", issue_price=85),
        listed("floating", index="euribor.6m", margin_pct=1, **floating),
        listed("fixed", **yearly, call_dates="2028-03-11", issue_price=98, redemption=101),
        listed("fixed", "2024-03-11", **yearly, amortisation="2025-03-11:20|2031-03-11:80"),
    ]
    market, settlement, price = MarketHistory(closes(MONDAY)), date(2026, 3, 12), Decimal(104)
    priced = [(each, price) for each in (*lacking, *whole)] + [(whole[0], Decimal(0))]
    alone = [bond_yield(each, price, settlement, market, MONDAY, 26) for each in whole]
    together = bond_yields(priced, settlement, market, MONDAY, Decimal(26), latest_edition())
    assert together == [None, None, None, *alone, None]
    assert alone[2].worst_date == date(2028, 3, 13)
