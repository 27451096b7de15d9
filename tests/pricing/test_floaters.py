from datetime import date
from decimal import Decimal

import pytest

from bex import MissingMarketData, bond_yield, price
from bex.market.risk_free import risk_free_curve
from bex.pricing.accrued import accrued_at_settlement
from tests.pricing.builders import FLOATER, TODAY, ZERO_CURVE, bond, daily, market

FIXING = [("2025-10-06", "euribor.6m", 2.2)]  # for the period from 8 October to 8 April
NEXT_FIXING_DAY = date(2026, 4, 2)  # Easter lies between it and 8 April


def floater(**terms):
    return bond(**FLOATER | terms)


def test_the_current_coupon_is_gearing_times_the_fixing_plus_the_margin():
    valuation = price(floater(gearing_pct=80), market(ZERO_CURVE, FIXING), TODAY)
    assert valuation.flows[0].amount == pytest.approx((0.8 * 2.2 + 1) / 2)
    assert valuation.accrued == round(Decimal("1.38") * 159 / 182, 5)


def test_a_mixed_bond_pays_its_preset_coupons_and_then_floats():
    quotes = market(ZERO_CURVE)
    flows = price(floater(coupon_pct="3|3|3|3|5"), quotes, TODAY).flows
    forward = risk_free_curve(quotes, TODAY).forward_rate(date(2026, 10, 8), date(2027, 4, 8))
    assert [flow.amount for flow in flows[:3]] == pytest.approx([1.5, 2.5, 50 * forward + 0.5])


def test_a_negative_coupon_is_kept():
    negative = market(ZERO_CURVE, [("2025-10-06", "euribor.6m", -1.5)])
    assert price(floater(), negative, TODAY).flows[0].amount == pytest.approx(-0.25)


def test_a_monthly_average_is_over_the_target_days_of_the_month_before():
    september = [
        *daily({"euribor.6m": 2}, "2025-09-01", "2025-09-15"),
        *daily({"euribor.6m": 3}, "2025-09-16", "2025-09-30"),
    ]
    terms = floater(index_fixing="monthly_average")
    assert price(terms, market(ZERO_CURVE, september), TODAY).flows[0].amount == pytest.approx(1.75)
    with pytest.raises(MissingMarketData, match=r"no fixing of euribor\.6m on 2025-09-01"):
        price(terms, market(ZERO_CURVE, september[1:]), TODAY)


def test_the_days_own_fixing_is_used_if_it_is_out_and_forecast_if_not():
    def second_coupon(quotes):
        known = market(ZERO_CURVE | quotes, FIXING, NEXT_FIXING_DAY)
        return price(floater(), known, NEXT_FIXING_DAY).flows[1].amount

    assert second_coupon({"euribor.6m": 5}) == pytest.approx(3)
    assert second_coupon({}) == pytest.approx(1.52, abs=0.01)


def test_a_later_fixing_in_the_history_is_not_looked_at():
    with_later = market(ZERO_CURVE, [*FIXING, (NEXT_FIXING_DAY, "euribor.6m", 9)])
    assert price(floater(), with_later, TODAY) == price(
        floater(), market(ZERO_CURVE, FIXING), TODAY
    )


def test_accrued_interest_on_a_period_not_yet_fixed_uses_the_latest_fixing():
    known = market({}, [("2026-04-01", "euribor.6m", 2.66), (NEXT_FIXING_DAY, "euribor.6m", 6.32)])

    def accrued(known_through):
        return accrued_at_settlement(floater(), date(2026, 4, 9), known, known_through)

    assert accrued(date(2026, 4, 1)) == Decimal("0.01000")  # one day of 183 at 3.66%
    assert accrued(NEXT_FIXING_DAY) == Decimal("0.02000")


def test_accrued_interest_never_replaces_a_fixing_that_should_be_there():
    stale = market({}, [("2026-04-01", "euribor.6m", 2.66)])
    with pytest.raises(MissingMarketData, match=r"IT000BEX0011: .*euribor\.6m on 2026-04-02"):
        accrued_at_settlement(floater(), date(2026, 4, 9), stale, date(2026, 4, 7))


def test_a_yield_is_projected_from_the_last_close_before_settlement():
    known = market(ZERO_CURVE, FIXING)
    assert bond_yield(floater(), 100, "2026-03-19", known) == bond_yield(
        floater(), 100, "2026-03-19", known, TODAY
    )
    with pytest.raises(MissingMarketData, match="no risk-free curve on 2026-03-24"):
        bond_yield(floater(), 100, "2026-03-24", known)
    with pytest.raises(MissingMarketData, match=r"needs market data, to project euribor\.6m"):
        bond_yield(floater(), 100, TODAY)
