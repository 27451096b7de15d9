from datetime import date
from decimal import Decimal

import pytest
import QuantLib as ql  # noqa: N813

from bex import MissingMarketData, price
from bex.instruments.structured.callable_bond import CallableBond
from bex.market.risk_free import risk_free_curve
from tests.pricing.builders import FLOATER, TODAY, ZERO_CURVE, bond, market, without
from tests.pricing.quantlib import CALENDAR, daily_curve, evaluated_on, to_ql
from tests.pricing.structured.builders import total, value

MATURITY = date(2034, 3, 16)
YEARLY = [date(year, 3, 16) for year in range(2028, 2034)]
QUOTES = ZERO_CURVE | {"vol.shift": 3, "vol.swaption.1y.5y": 15}
THIRTY_360 = ql.Thirty360(ql.Thirty360.BondBasis)


def straight(**terms):
    usual = {"issue_date": TODAY, "maturity_date": MATURITY, "frequency_months": 12}
    usual |= {"method": "asset_swap", "day_count": "30/360", "accrual": "adjusted"}
    return bond(**usual | terms)


def callable_bond(call_dates, call_price=100, **terms):
    record = straight(**terms).to_record()
    return CallableBond(bond=record, call_dates=call_dates, call_price=call_price)


def call_value(product, quotes=QUOTES):
    return -total(value(product, quotes).flows, "issuer_call")


def ql_swaption(curve, call_dates, coupon_pct, spread_pct):
    """The right to receive the coupons, and pay Euribor and the spread, to maturity."""

    def schedule(months):
        rules = ql.Following, ql.Following, ql.DateGeneration.Backward, False
        tenor = ql.Period(months, ql.Months)
        return ql.Schedule(to_ql(call_dates[0]), to_ql(MATURITY), tenor, CALENDAR, *rules)

    rules = CALENDAR, ql.Following, False, ql.Actual360(), curve
    index = ql.IborIndex("E", ql.Period("6m"), 0, ql.EURCurrency(), *rules)
    fixed = schedule(12), coupon_pct / 100, THIRTY_360
    floating = schedule(6), index, spread_pct / 100, ql.Actual360()
    swap = ql.VanillaSwap(ql.Swap.Receiver, 100, *fixed, *floating)
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve))
    days = [CALENDAR.adjust(to_ql(day)) for day in call_dates]
    return ql.Swaption(swap, ql.BermudanExercise(days) if days[1:] else ql.EuropeanExercise(*days))


@pytest.fixture(scope="module")
def curve():
    with evaluated_on(TODAY):
        yield daily_curve(risk_free_curve(market(QUOTES), TODAY), years=10)


@pytest.mark.parametrize("call_date", YEARLY[::2])
@pytest.mark.parametrize(("coupon_pct", "spread_pct"), [(2, 0), (4, 1), (5, 0.5)])
def test_a_single_call_is_quantlibs_receiver_swaption(curve, call_date, coupon_pct, spread_pct):
    theirs = ql_swaption(curve, [call_date], coupon_pct, spread_pct)
    volatility = ql.makeQuoteHandle(0.15)
    theirs.setPricingEngine(ql.BlackSwaptionEngine(curve, volatility, ql.Actual365Fixed(), 0.03))
    ours = call_value(callable_bond(call_date, coupon_pct=coupon_pct, spread_pct=spread_pct))
    assert ours == pytest.approx(theirs.NPV(), abs=1e-8)


@pytest.mark.parametrize("coupon_pct", [2.5, 3, 4])
def test_yearly_calls_come_close_to_a_hull_white_model_of_the_same_europeans(curve, coupon_pct):
    model, quotes = ql.HullWhite(curve, 0.001, 0.007), without(QUOTES, "vol.swaption")
    for day in YEARLY:
        european = ql_swaption(curve, [day], coupon_pct, 0)
        european.setPricingEngine(ql.JamshidianSwaptionEngine(model, curve))
        solver = 0.1, 1e-8, 100, 1e-4, 2, ql.ShiftedLognormal, 0.03
        implied = european.impliedVolatility(european.NPV(), curve, *solver)
        quotes[f"vol.swaption.{day.year - TODAY.year}y.5y"] = 100 * implied
    theirs = ql_swaption(curve, YEARLY, coupon_pct, 0)
    theirs.setPricingEngine(ql.FdHullWhiteSwaptionEngine(model))
    ours = call_value(callable_bond(YEARLY, coupon_pct=coupon_pct, spread_pct=0), quotes)
    assert ours == pytest.approx(theirs.NPV(), rel=0.01)


def test_several_calls_are_worth_more_than_any_one_and_less_than_all():
    single = [call_value(callable_bond(day)) for day in YEARLY]
    assert max(single) < call_value(callable_bond(YEARLY)) < sum(single)
    assert call_value(callable_bond(YEARLY, call_price=102)) < call_value(callable_bond(YEARLY))


def test_the_price_is_the_straight_bonds_less_the_call():
    plain, product = price(straight(), market(QUOTES), TODAY), callable_bond(YEARLY)
    expected = float(plain.clean) - call_value(product)
    assert float(value(product, QUOTES).clean) == pytest.approx(expected, abs=1e-5)


def test_the_spread_is_solved_net_of_the_call():
    solved = value(callable_bond(YEARLY, spread_pct=None, issue_price=99), QUOTES)
    without_call = price(straight(spread_pct=None, issue_price=99), market(QUOTES), TODAY)
    assert solved.clean == 99
    assert solved.spread_pct < without_call.spread_pct - Decimal("0.1")


def test_a_call_that_has_passed_needs_no_volatility():
    terms = {"issue_date": "2024-03-16"}
    lapsed = value(callable_bond(TODAY, **terms), ZERO_CURVE)
    assert lapsed.clean == price(straight(**terms), market(ZERO_CURVE), TODAY).clean
    with pytest.raises(MissingMarketData, match=r"IT000BEX0011: no vol\.swaption\."):
        value(callable_bond(YEARLY, **terms), ZERO_CURVE)


def test_a_floater_is_called_only_if_its_margin_is_above_the_spread():
    terms = FLOATER | {"coupon_pct": 3, "frequency_months": 6, "day_count": "ACT/360"}
    assert call_value(callable_bond(YEARLY, **terms, spread_pct=1.5), ZERO_CURVE) == 0
    called = value(callable_bond(YEARLY, **terms, spread_pct=0.5), ZERO_CURVE)
    ends_at_the_call = straight(**terms, spread_pct=0.5, maturity_date=YEARLY[0])
    assert called.clean == price(ends_at_the_call, market(ZERO_CURVE), TODAY).clean
