"""Net figures, against those on Borsa Italiana's bond pages from 2024 to 2026."""

import csv
import json
from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex import InputError, bond_yield, make_bond
from bex.conventions.money import per_100, to_cents
from bex.pricing.issue_discount import accrued_discount
from bex.pricing.yields import net_accrued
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
