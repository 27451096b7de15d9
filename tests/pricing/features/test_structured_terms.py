"""Structured bonds with the terms of a bonds file, on made-up markets."""

from collections import Counter
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import pytest

import bex
from bex.instruments.structured.products import security_from, stored_terms

CASES = Path(__file__).parent / "cases"
FLOORED = "floored-floater-has-no-spread"


@pytest.fixture
def value(tmp_path):
    def of(case, keys="", day="2026-03-02", more_market=""):
        terms, market = tmp_path / "terms.toml", tmp_path / "market.csv"
        terms.write_text((CASES / f"{case}.toml").read_text().replace("]]\n", f"]]\n{keys}\n", 1))
        market.write_text((CASES / f"{case}.csv").read_text() + more_market)
        return bex.price(*bex.read_terms(terms), bex.read_market(market), day)

    return of


@pytest.mark.parametrize(
    ("case", "keys", "clean"),
    [
        (FLOORED, "", 105.71),  # as it was before it took these keys
        (FLOORED, 'method = "frozen_spread"', 100),
        (FLOORED, 'method = "asset_swap"', 100),
        (FLOORED, "issue_price = 99", 99),
        (FLOORED, 'method = "frozen_spread"\nspread_pct = 0', 105.71),
        ("normal-volatility-misread", "", 97.55),  # QuantLib, Bachelier
        ("cms-no-convexity", "", 104.89),  # QuantLib, linear terminal swap rate
    ],
)
def test_the_value(value, case, keys, clean):
    assert float(value(case, keys).clean) == pytest.approx(clean, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "curve"), [('rating = "BBB"', "senior4"), ('seniority = "tier2"', "tier2")]
)
def test_a_rating_or_a_rank_chooses_the_curve(value, keys, curve):
    with pytest.raises(bex.MissingMarketData, match=curve):
        value(FLOORED, keys)
    nodes = "".join(f"2026-03-02,zero.{curve}.{years}y,6\n" for years in range(1, 7))
    valued = value(FLOORED, keys, more_market=nodes)
    last = valued.flows[-1]
    assert last.discount_factor == pytest.approx(1.06 ** (-last.days / 360), abs=1e-4)


def test_a_short_first_period_and_a_repayment(value):
    keys = 'first_coupon_date = 2026-03-15\namortisation = "2027-03-15:40"'
    valued = value("structured-schedule", keys, "2026-04-15")
    assert valued.accrued == Decimal("0.25")
    assert {flow.date.month for flow in valued.flows} == {3, 9}
    repaid = [(flow.date.year, flow.amount) for flow in valued.flows if flow.part != "coupon"]
    assert repaid == [(2027, 40), (2029, 60)]


def test_a_structured_bond_takes_a_providers_price_from_its_file(tmp_path):
    terms, prices = tmp_path / "terms.toml", tmp_path / "prices.csv"
    text = (CASES / "structured-schedule.toml").read_text()
    terms.write_text(text.replace("]]\n", ']]\nmethod = "provider"\n'))
    prices.write_text("isin,date,price\nIT000QV00015,2026-04-15,98.7\n")
    valued = bex.price(*bex.read_terms(terms), bex.read_market(prices), "2026-04-15")
    assert (valued.clean, valued.accrued) == (Decimal("98.7"), Decimal("0.70833"))


def floored_with(tmp_path, keys):
    path = tmp_path / "terms.toml"
    text = (CASES / f"{FLOORED}.toml").read_text()
    path.write_text(text.replace("margin_pct = 1.2\nfloor_pct = 0\n", f"{keys}\n"))
    return bex.read_terms(path)[0]


def test_a_leg_steps_and_bounds_its_index_as_a_bonds_file_does(tmp_path):
    keys = "margin_pct = [0, 0, 1]\nindex_floor_pct = [4, 4, 4, 4.5, 6]\ncap_pct = [9, 9, 9, 9, 6]"
    stepping = floored_with(tmp_path, keys).model_copy(update={"option_value": "intrinsic"})
    assert security_from(stored_terms(floored_with(tmp_path, keys))).coupon == stepping.coupon
    valued = bex.price(stepping, bex.read_market(CASES / f"{FLOORED}.csv"), "2026-03-02")
    coupons = Counter()
    for flow in valued.flows:
        coupons[flow.days] += flow.amount
    periods = pairwise([0, *coupons])
    rates_pct = [coupons[end] * 360 / (end - start) for start, end in periods]
    assert rates_pct[:6] == pytest.approx([3.34, 4, 5, 5.5, 6, 6])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("floor_pct = [1, 4]\ncap_pct = 3", "cap_pct: must not be below floor_pct"),
        (f"floor_pct = {[1] * 11}", "floor_pct: 11 rates for 10 coupons"),
        ("floor_pct = []", "floor_pct"),
    ],
)
def test_a_legs_steps_are_checked(tmp_path, keys, words):
    with pytest.raises(bex.InputError, match=words):
        floored_with(tmp_path, keys)


def test_a_missing_volatility_is_named_with_the_way_to_do_without(tmp_path):
    rates = tmp_path / "market.csv"
    rates.write_text(
        (CASES / "cms-no-convexity.csv").read_text().replace("swaption.5y.10y", "cap.1y.atm")
    )
    with pytest.raises(bex.MissingMarketData, match=r"vol\.swaption.*option_value = intrinsic"):
        bex.price(
            *bex.read_terms(CASES / "cms-no-convexity.toml"), bex.read_market(rates), "2026-03-02"
        )
