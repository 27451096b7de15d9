"""What must hold for any bond. Each property runs on a seeded list, in one pass."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from random import Random

import numpy as np
import pytest

from bex import price_all
from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import date_of, day_number
from bex.instruments.schedule import Schedule
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.pricing.accrued import accrued_at_settlement
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import spread_for_move
from tests.pricing.builders import TODAY, ZERO_CURVE, market, random_bond


class StillMarket(MarketData):
    """The same quotes on every day."""

    def __init__(self, quotes):
        self._quotes = market(quotes).on(TODAY)

    def on(self, day):
        return self._quotes

    def latest(self, series, day):
        raise AssertionError("every fixing is known here")


FIXINGS = {"euribor.3m": 2, "euribor.6m": 2, "euribor.12m": 2}
SLOPED = StillMarket(ZERO_CURVE | FIXINGS | {"zero.senior4.1y": 3, "zero.senior4.10y": 5})
FLAT = StillMarket({"zero.riskfree.1y": 2} | FIXINGS)


def bonds(count, seed, **terms):
    random = Random(seed)
    return [random_bond(random, number, **terms) for number in range(count)]


@pytest.mark.parametrize("method", ["frozen_spread", "asset_swap"])
def test_a_bond_is_worth_its_issue_price_net_of_costs_at_issue(method):
    terms = {"spread_pct": None, "issue_price": "99.5", "issue_costs_pct": "0.75", "method": method}
    for each in bonds(60, 1, **terms):
        [at_issue] = price_all([each], SLOPED, each.issue_date)
        assert at_issue.clean == Decimal("98.75"), each


@pytest.mark.parametrize("method", ["frozen_spread", "asset_swap"])
def test_the_price_falls_as_the_spread_rises(method):
    sample = bonds(300, 2, method=method)
    prices = [
        Portfolio(replace(each, spread_pct=Decimal(pct)) for each in sample)
        .value(SLOPED, TODAY)
        .clean
        for pct in ("-2", "0", "0.01", "1", "8")
    ]
    assert (np.diff(prices, axis=0) < 0).all()


def test_the_clean_price_has_no_jump_at_a_coupon_or_a_repayment():
    """Near par, so that a repayment at 100 takes nothing from what is left."""
    coupons = repayments = 0
    for each in bonds(120, 3, method="frozen_spread", spread_pct=None):
        if each.kind not in ("fixed", "floating") or (each.index and each.coupon_pct):
            continue
        [at_issue] = price_all([each], FLAT, each.issue_date)
        portfolio, schedule = Portfolio([at_issue.bond]), Schedule([each])
        repaid = np.isin(schedule.due, [day_number(day) for day, _ in each.amortisation])
        for row in {0, *np.flatnonzero(repaid[:-1])}:
            leaves = date_of(schedule.leaves[row])
            days = [leaves + timedelta(offset) for offset in range(-3, 5)]
            cleans = [portfolio.value(FLAT, day).clean[0] for day in days]
            # 30/360 accrues three days in one at the end of February.
            assert np.abs(np.diff(cleans)).max() < (0.15 if repaid[row] else 0.07), (each, leaves)
            coupons, repayments = coupons + 1, repayments + repaid[row]
    assert coupons > 50
    assert repayments > 10


def test_a_bonds_value_does_not_depend_on_the_rest_of_the_list():
    random, sample = Random(4), []
    for each in bonds(2500, 4, rating="BBB"):
        methods = [m for m in Method if each.index or not m.startswith("next_coupon")]
        methods.remove(Method.PROVIDER)
        sample.append(replace(each, method=random.choice(methods)))
    together = Portfolio(sample).value(SLOPED, TODAY)
    assert not together.failures
    backwards = Portfolio(reversed(sample)).value(SLOPED, TODAY)
    assert together.dirty.tolist() == backwards.dirty.tolist()[::-1]
    for position in range(0, len(sample), 25):
        alone = Portfolio([sample[position]]).value(SLOPED, TODAY)
        assert alone.dirty[0] == together.dirty[position]
        shown = sum(flow.present_value for flow in together.flows(position))
        assert shown == pytest.approx(together.dirty[position], abs=1e-10)


def test_a_move_to_frozen_spread_keeps_the_price():
    for number, each in enumerate(bonds(45, 5, rating="BBB")):
        old = replace(each, method=[Method.CREDIT, Method.RISK_FREE, Method.ASSET_SWAP][number % 3])
        spread_pct = spread_for_move(old, SLOPED, TODAY)
        moved = replace(old, method=Method.FROZEN_SPREAD, spread_pct=spread_pct)
        before, after = price_all([old, moved], SLOPED, TODAY)
        assert before.clean == after.clean


def test_a_contract_and_a_valuation_accrue_alike():
    sample = bonds(150, 6)
    for day in TODAY, TARGET.add(TODAY, 9):
        for valuation in price_all(sample, SLOPED, day):
            assert accrued_at_settlement(valuation.bond, day, SLOPED, day) == valuation.accrued


def test_an_empty_list_has_no_values():
    assert price_all([], market({}), TODAY) == []
