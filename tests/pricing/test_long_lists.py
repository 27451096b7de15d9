"""The short cuts that make the public API fast give what the long way does."""

from cProfile import Profile
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from random import Random
from string import ascii_uppercase, digits

import numpy as np
import pytest
from stdnum import isin

import bex
from bex.conventions.day_arrays import day_number
from bex.conventions.identifiers import checked_isin
from bex.conventions.money import per_100
from bex.instruments.bond import Bond
from bex.instruments.schedule import Schedule
from bex.pricing import spread_series
from bex.pricing.discounting import ZeroRates
from bex.pricing.portfolio import Portfolio
from bex.pricing.valuations import all_per_100
from tests.pricing.builders import TODAY, ZERO_CURVE, bond, daily, market, random_bond

CREDIT = {"zero.senior4.1y": 3, "zero.senior4.10y": 4.5, "zero.at1.5y": 8}
FIXINGS = {f"euribor.{months}m": 2 for months in (3, 6, 12)}
MARKET = market({}, daily(ZERO_CURVE | CREDIT | FIXINGS, "2024-06-01", "2026-03-20"))


@pytest.fixture(scope="module")
def bonds():
    random = Random(7)
    methods = ["frozen_spread"] * 3 + ["credit", "asset_swap"]
    listed = [
        random_bond(random, n, rating="BBB", method=random.choice(methods)) for n in range(150)
    ]
    perpetual = {"seniority": "at1", "first_call_date": "2029-04-08", "method": "credit"}
    return [*listed, bond(**perpetual), bond(maturity_date="2096-04-08", spread_pct="-0.49")]


@pytest.mark.parametrize("day", [TODAY, TODAY + timedelta(4)])
def test_the_series_in_the_spread_is_the_plain_sum(bonds, day, monkeypatch):
    plain = Portfolio(bonds).value(MARKET, day)
    monkeypatch.setattr(spread_series, "_ROWS_FOR_EACH_TABLED_DAY", 0)
    summed, plain_sum = [], ZeroRates.present_values
    monkeypatch.setattr(
        ZeroRates, "present_values", lambda *given: summed.append(given[1]) or plain_sum(*given)
    )
    fast = bex.Portfolio(bonds).value(MARKET, day)
    assert len(summed) == 1  # only the legs of the asset swaps
    assert np.abs(fast.clean - plain.clean).max() < 1e-8
    assert (fast.accrued == plain.accrued).all()


def test_a_portfolio_gives_arrays_and_each_bonds_valuation(bonds):
    valued, listed = (
        bex.Portfolio(bonds).value(MARKET, str(TODAY)),
        bex.price_all(bonds, MARKET, TODAY),
    )
    assert valued.clean == pytest.approx([float(each.clean) for each in listed], abs=0.5e-5 + 1e-8)
    assert valued.dirty == pytest.approx(valued.clean + valued.accrued)
    assert list(valued) == listed == [bex.price(each, MARKET, TODAY) for each in bonds]
    assert len(bex.Portfolio([]).value(MARKET, TODAY).clean) == 0


def test_a_portfolio_solves_spreads_for_each_market_and_names_what_fails():
    portfolio = bex.Portfolio([bond(issue_date=TODAY, maturity_date="2030-03-16", spread_pct=None)])
    for quotes in (ZERO_CURVE, {"zero.riskfree.1y": 1}):
        assert portfolio.value(market(quotes), TODAY).clean == pytest.approx([100])
    with pytest.raises(bex.MissingMarketData, match="IT000BEX0011: no risk-free curve"):
        portfolio.value(market(ZERO_CURVE), "2026-03-17")
    with pytest.raises(bex.InputError, match="item 0 is not from make_bond"):
        bex.Portfolio(["IT000BEX0011"])


def test_a_list_that_is_kept_resolved_is_not_mistaken_for_another(bonds):
    listed = list(bonds)
    before = bex.price_all(listed, MARKET, TODAY)
    listed[3] = replace(listed[3], redemption=Decimal(110))
    after = bex.price_all(listed, MARKET, TODAY)
    assert [at for at in range(len(listed)) if before[at].clean != after[at].clean] == [3]
    assert bex.price_all(listed, MARKET, TODAY, "risk_free")[0].bond.method == "risk_free"
    assert bex.price_all(listed, MARKET, "2026-03-17")[0] == bex.price(
        listed[0], MARKET, "2026-03-17"
    )


def test_rounding_an_array_is_rounding_each_value():
    random = np.random.default_rng(1)
    halves = (random.integers(-(10**7), 2 * 10**7, 2000) + 0.5) / 1e5
    values = np.concatenate(
        [halves, halves - 3e-11, halves - 1e-9, random.normal(0, 50, 2000), [-1e-9]]
    )
    assert list(map(str, all_per_100(values))) == [str(per_100(value)) for value in values.tolist()]


def test_the_quick_test_of_an_isin_is_the_librarys():
    random = Random(1)
    for _ in range(500):
        body = "".join(random.choices(digits * 3 + ascii_uppercase, k=9))
        for check_digit in digits:
            text = random.choice(["IT", "XS", "QQ"]) + body + check_digit
            try:
                is_taken = checked_isin(text) == text
            except bex.InputError:
                is_taken = False
            assert is_taken == isin.is_valid(text), text


def test_a_bond_made_from_a_record_is_like_any_other(bonds):
    for each in bonds:
        again = replace(each)
        assert (again, hash(again), repr(again)) == (each, hash(each), repr(each))
        assert Bond.from_record(each.to_record()) == each


def test_the_current_periods_do_not_depend_on_the_days_asked_before(bonds):
    kept, day = Schedule(bonds), day_number(TODAY)
    for step in (0, 1, 1, 0, 3, 20, 70, -1, -400, 1, 9000, 1):
        day += step
        assert kept.current_rows(day).tolist() == Schedule(bonds).current_rows(day).tolist()


def test_making_a_plain_bond_takes_few_calls():
    """Most of the time from terms to values is spent here. Calls can be counted without a clock."""
    bond()
    with Profile(builtins=False) as profile:
        bond()
    assert sum(entry.callcount for entry in profile.getstats()) < 60
