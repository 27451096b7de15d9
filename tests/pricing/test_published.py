"""The eight plain-vanilla examples of Cassa Centrale Banca's pricing policy."""

import csv
import json
from dataclasses import replace
from decimal import Decimal

import pytest

from bex import price, read_bonds, read_market
from tests.pricing.builders import EXAMPLES

VANILLA = EXAMPLES / "vanilla"
PUBLISHED = list(csv.DictReader((VANILLA / "published.csv").read_text().splitlines()))


def valued(isin, **changes):
    bonds = {bond.isin: bond for bond in read_bonds(VANILLA / "bonds-2016-02-01.csv")}
    return price(replace(bonds[isin], **changes), read_market(VANILLA / "market.csv"), "2016-02-01")


@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: row["isin"])
def test_the_command_gives_the_published_price(bex, row):
    bonds, market = VANILLA / f"bonds-{row['date']}.csv", VANILLA / "market.csv"
    ran = bex("price", bonds, "--market", market, "--date", row["date"], "--json")
    clean = next(each["clean"] for each in json.loads(ran.out) if each["isin"] == row["isin"])
    assert abs(Decimal(clean) - Decimal(row["clean"])) <= Decimal(row["tolerance"])


def test_the_fixed_bond_at_its_frozen_spread_matches_to_the_last_digit():
    assert valued("IT000BEX1027").clean == Decimal("100.00010")


@pytest.mark.parametrize(
    ("isin", "printed_pct"), [("IT000BEX1027", "0.82828"), ("IT000BEX1050", "0.56543")]
)
def test_the_issue_spreads_are_recovered(isin, printed_pct):
    solved = valued(isin, spread_pct=None)
    assert abs(solved.spread_pct - Decimal(printed_pct)) < Decimal("0.0001")
    assert solved.clean == 100


def test_the_printed_days_discount_factors_and_coupons():
    flows = valued("IT000BEX1019").flows
    assert [flow.days for flow in flows] == [366, 731, 1096, 1463]
    printed = [0.9999102363, 1.0034812677, 1.0037968363, 1.0016272032]
    # Rates are printed to 0.001%, so a year's factor is known to 5e-6.
    assert [flow.discount_factor for flow in flows] == pytest.approx(printed, abs=5e-6)
    coupons = [flow.amount % 100 for flow in valued("IT000BEX1043").flows]
    assert coupons == pytest.approx([0.800, 0.149, 0.469, 0.716], abs=0.0005)
