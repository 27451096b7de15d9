"""Cases that other libraries have got wrong."""

from datetime import date
from decimal import Decimal
from math import isfinite

import pytest

from bex import InputError, bond_yield, price
from bex.conventions.calendars import trading_calendar
from bex.pricing.accrued import accrued_at_settlement
from bex.pricing.portfolio import Portfolio
from tests.pricing.builders import ZERO_CURVE, bond, market


def valued(terms, day=None):
    day = day or terms.issue_date
    return price(terms, market(ZERO_CURVE, day=day), day)


@pytest.mark.parametrize(
    ("first_coupon", "coupons"), [("2017-02-28", 42 / 181), ("2017-08-31", 1 + 42 / 181)]
)
def test_short_and_long_first_periods_at_the_end_of_the_month(first_coupon, coupons):
    terms = bond(
        issue_date="2017-01-17",
        first_coupon_date=first_coupon,
        maturity_date="2020-08-31",
        end_of_month=True,
    )
    assert valued(terms).flows[0].amount == pytest.approx(2 * coupons, abs=1e-12)


def test_a_regular_period_that_starts_on_a_saturday():
    terms = bond(
        issue_date="2017-09-30", maturity_date="2022-09-30", coupon_pct=1.875, end_of_month=True
    )
    assert valued(terms).flows[0].amount == pytest.approx(0.9375, abs=1e-12)


def test_accrued_interest_from_the_end_of_june():
    terms = bond(
        issue_date="2024-06-30", maturity_date="2029-06-30", coupon_pct=4.25, end_of_month=True
    )
    assert bond_yield(terms, 100, "2024-08-29").accrued == Decimal("0.69293")
    day = date(2024, 8, 29)
    unrounded = Portfolio([terms]).value(market(ZERO_CURVE, day=day), day)
    assert unrounded.accrued[0] == pytest.approx(0.692935, abs=5e-7)


def test_a_short_last_period():
    terms = bond(
        issue_date="2017-01-17",
        first_coupon_date="2017-09-15",
        last_coupon_date="2019-03-15",
        maturity_date="2019-05-15",
    )
    last_two = [flow.amount for flow in valued(terms).flows[-2:]]
    assert last_two == pytest.approx([2.0, 100.663043], abs=5e-7)


def test_settling_on_a_coupon_date_leaves_the_coupon_with_the_seller():
    day = date(2026, 4, 8)
    assert accrued_at_settlement(bond(), day, market({}), day) == 0
    assert valued(bond(), day).accrued == 0
    assert valued(bond(), day).flows[0].date == date(2026, 10, 8)


def test_a_maturity_on_a_saturday_moves_no_other_coupon():
    terms = bond(issue_date="2021-06-07", maturity_date="2031-06-07", frequency_months=12)
    dates = [flow.date for flow in valued(terms).flows]
    assert (dates[0], dates[-1]) == (date(2022, 6, 7), date(2031, 6, 9))


def test_price_and_yield_are_per_100_outstanding():
    half_repaid, day = bond(amortisation="2025-04-08:50"), date(2026, 3, 16)
    assert half_repaid.outstanding_factor(day) == Decimal("0.5")
    assert valued(half_repaid, day).clean == valued(bond(), day).clean
    assert bond_yield(half_repaid, 98, day) == bond_yield(bond(), 98, day)


def test_a_price_of_16_near_maturity_gives_a_finite_yield_or_a_clear_error():
    assert isfinite(bond_yield(bond(), 16, "2031-01-08").yield_pct)
    with pytest.raises(
        InputError, match="IT000BEX0011: a price of 16 on 2031-04-04 gives no yield"
    ):
        bond_yield(bond(), 16, "2031-04-04")


def test_settlement_skips_the_fourth_of_october_from_2026():
    assert trading_calendar().add(date(2027, 9, 30), 3) == date(2027, 10, 6)
