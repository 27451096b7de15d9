"""Generated bonds with features, built by both libraries. docs/features.md has the tolerances."""

from datetime import timedelta
from functools import cache
from math import sqrt
from random import Random

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

import bex
from bex.conventions.calendars import TARGET
from bex.conventions.tenors import add_months
from bex.instruments.terms import step_at
from bex.market.curve import Curve
from bex.market.risk_free import risk_free_curve
from tests.pricing.builders import TODAY, ZERO_CURVE, market, numbered_isin
from tests.pricing.quantlib import (
    CALENDAR,
    CONVENTIONS,
    DAY_COUNTERS,
    daily_curve,
    evaluated_on,
    ql_schedule,
    to_ql,
)

FLOATERS, CALLABLES, COMPOUNDED = 240, 120, 40  # the floaters under each of two conventions
VOLATILITIES = {
    "shifted": ({"vol.shift": 3, "vol.cap.1y.200bp": 17}, (0.17, ql.ShiftedLognormal, 0.03)),
    "normal": ({"vol.normal.cap.1y.200bp": 85}, (0.0085, ql.Normal, 0.0)),
}
PAST = list(TARGET.business_days(TODAY - timedelta(400), TODAY))
RANDOM = Random(1)
FIXINGS = [
    (day, series, RANDOM.randint(-500, 4000) / 1000)
    for day in PAST
    for series in ("euribor.3m", "euribor.6m", "euribor.12m", "overnight")
]
RISK_FREE = risk_free_curve(market(ZERO_CURVE), TODAY)


@pytest.fixture(scope="module", autouse=True)
def _today():
    with evaluated_on(TODAY):
        yield


@cache
def curve_plus(spread_pct):
    rates = RISK_FREE.node_rates + float(spread_pct) / 100
    return daily_curve(Curve(TODAY, RISK_FREE.node_days, rates), years=14)


@cache
def ql_index(series):
    curve, tenor = curve_plus(0), series.partition(".")[2]
    index = ql.Euribor(ql.Period(tenor), curve) if tenor else ql.Estr(curve)
    for day, name, rate_pct in FIXINGS:
        if name == series:
            index.addFixing(to_ql(day), rate_pct / 100, True)
    return index


def life(random, number, months):
    """A bond that is up to three years old and has two to ten left, and its coupon dates."""
    issue = TODAY - timedelta(random.randint(10, 1000))
    issue = issue.replace(day=min(issue.day, 28))
    years = (TODAY - issue).days // 365 + random.randint(3, 10)
    dates = [add_months(issue, month) for month in range(months, 12 * years + 1, months)]
    terms = {
        "isin": numbered_isin(number),
        "issue_date": issue,
        "maturity_date": dates[-1],
        "frequency_months": months,
        "spread_pct": random.choice([0, 0.6, 1.5]),
    }
    return terms, dates


def random_floater(random, number):
    def steps(low_bp, high_bp):
        return [random.randint(low_bp, high_bp) / 100 for _ in range(random.choice([1, 1, 3]))]

    terms, dates = life(random, number, random.choice([3, 6, 12]))
    terms |= {
        "kind": "floating",
        "index": f"euribor.{random.choice([3, 6, 12])}m",
        "accrual": "adjusted",
        "payment_convention": random.choice(["following", "modified_following"]),
        "day_count": random.choice(["ACT/360", "ACT/365", "30/360", "30E/360"]),
        "gearing_pct": random.choice([100, 100, 80, 125, -100]),
        "coupon_pct": steps(100, 500)[: random.randint(0, 1)],
        "redemption": random.choice([100, 100, 102]),
    }
    terms["margin_pct"] = steps(0, 150) if terms["gearing_pct"] > 0 else steps(500, 700)
    bounds = {"floor_pct": steps(0, 300), "cap_pct": steps(310, 600)}
    if terms["gearing_pct"] > 0:
        bounds["index_floor_pct"] = steps(0, 120)
    terms |= dict(random.sample(sorted(bounds.items()), random.randint(1, len(bounds))))
    if random.random() < 0.25:
        terms["amortisation"] = [(day, 30) for day in sorted(random.sample(dates[:-1], 2))]
    if random.random() < 0.2:
        terms |= {"fixed_from_date": dates[-2], "fixed_coupon_pct": 3.5}
    return bex.make_bond(**terms)


def ql_floater(terms, pricer_for):
    """QuantLib's own capped and floored coupons, with an index floor as a coupon floor."""
    unadjusted = list(ql_schedule(terms))
    rule, counter = CONVENTIONS[terms.payment_convention], DAY_COUNTERS[terms.day_count]
    dates = ql.Schedule([CALENDAR.adjust(day, rule) for day in unadjusted])
    periods, gearing = range(len(dates) - 1), float(terms.gearing_pct) / 100

    def by_period(steps_pct):
        return [float(step_at(steps_pct, period)) / 100 for period in periods] if steps_pct else []

    margins, floors = by_period(terms.margins_pct), by_period(terms.floor_pct)
    if terms.index_floor_pct:
        implied = gearing * np.array(by_period(terms.index_floor_pct)) + margins
        floors = np.maximum(implied, floors or -1).tolist()
    nominals = [
        float(100 - sum(pct for day, pct in terms.amortisation if to_ql(day) <= start))
        for start in unadjusted[:-1]
    ]
    leg = list(
        ql.IborLeg(
            nominals,
            dates,
            ql_index(terms.index),
            counter,
            gearings=[gearing],
            spreads=margins,
            caps=by_period(terms.cap_pct),
            floors=floors,
        )
    )
    over_own_tenor = terms.index != f"euribor.{terms.frequency_months}m"
    stated = dict(enumerate(terms.coupon_pct))
    if terms.fixed_from_date:
        stated[periods[-1]] = terms.fixed_coupon_pct[0]
    for period in periods:
        start, end = dates[period], dates[period + 1]
        if period in stated:
            rate = float(stated[period]) / 100
            leg[period] = ql.FixedRateCoupon(end, nominals[period], rate, counter, start, end)
        else:
            ql.setCouponPricer([leg[period]], pricer_for(start, over_own_tenor))
    bond = ql.Bond(0, ql.NullCalendar(), to_ql(terms.issue_date), leg)
    bond.setPricingEngine(ql.DiscountingBondEngine(discounting := curve_plus(terms.spread_pct)))
    premium = (float(terms.redemption) - 100) * nominals[-1] / bond.notional(to_ql(TODAY))
    return bond.cleanPrice() + premium * discounting.discount(leg[-1].date()), bond.accruedAmount()


@cache
def caplet_pricer(volatility, kind, shift, over_own_tenor):
    flat = ql.ConstantOptionletVolatility(
        to_ql(TODAY), CALENDAR, ql.Following, volatility, ql.Actual365Fixed(), kind, shift
    )
    timing = ql.BlackIborCouponPricer.Black76, ql.makeQuoteHandle(1)
    return ql.BlackIborCouponPricer(
        ql.OptionletVolatilityStructureHandle(flat), *timing, over_own_tenor
    )


@pytest.mark.parametrize("convention", VOLATILITIES)
def test_floored_and_capped_floaters(convention):
    quotes, (volatility, *model) = VOLATILITIES[convention]
    random = Random(convention)
    bonds = [random_floater(random, number) for number in range(FLOATERS)]
    valued = bex.Portfolio(bonds).value(market(ZERO_CURVE | quotes, FIXINGS), TODAY)
    ours = np.column_stack([valued.clean, valued.accrued])

    def to_the_start(start, over_own_tenor):
        """The variance that the policy counts, spread over the shorter time that QuantLib does."""
        to_fixing = CALENDAR.advance(start, -2, ql.Days) - to_ql(TODAY)
        stretch = sqrt((start - to_ql(TODAY)) / to_fixing) if to_fixing > 0 else 1
        return caplet_pricer(volatility * stretch, *model, over_own_tenor)

    def to_the_fixing(_, over_own_tenor):
        return caplet_pricer(volatility, *model, over_own_tenor)

    alike = np.array([ql_floater(terms, to_the_start) for terms in bonds])
    as_it_is = np.array([ql_floater(terms, to_the_fixing) for terms in bonds])
    assert np.abs(ours - alike).max() < 1e-9
    assert np.abs(ours - as_it_is).max() < 0.015
    for term in ("floor_pct", "cap_pct", "index_floor_pct", "fixed_from_date", "amortisation"):
        assert sum(bool(getattr(terms, term)) for terms in bonds) >= FLOATERS // 10


def test_floaters_on_the_compounded_overnight_rate():
    random, quotes = Random(2), market(ZERO_CURVE, FIXINGS)
    for number in range(COMPOUNDED):
        terms, _ = life(random, number, random.choice([3, 6, 12]))
        terms |= {"kind": "floating", "index": "overnight", "margin_pct": 0.75}
        bond = bex.make_bond(**terms, day_count="ACT/360", accrual="adjusted")
        dates = ql.Schedule([CALENDAR.adjust(day) for day in ql_schedule(bond)])
        leg = ql.OvernightLeg([100], dates, ql_index("overnight"), ql.Actual360(), spreads=[0.0075])
        theirs = ql.Bond(0, ql.NullCalendar(), dates[0], leg)
        theirs.setPricingEngine(ql.DiscountingBondEngine(curve_plus(bond.spread_pct)))
        ours = bex.price(bond, quotes, TODAY)
        assert float(ours.accrued) == pytest.approx(theirs.accruedAmount(), abs=1e-5)
        # QuantLib takes today's rate as known. It comes out tomorrow, so we forecast that one day.
        one_day = abs(FIXINGS[-1][2] - 100 * RISK_FREE.forward_rate(TODAY, TODAY + timedelta(1)))
        assert float(ours.dirty) == pytest.approx(theirs.dirtyPrice(), abs=1.05 * one_day / 360)


def random_callable(random, number):
    is_zero = number % 6 == 0
    months = 12 if is_zero else random.choice([6, 12])
    terms, dates = life(random, number, months)
    later = [day for day in dates[:-1] if day > TODAY + timedelta(180)]
    calls = later[random.randrange(len(later)) :: 12 // months][: random.choice([1, 10])]
    terms |= {"call_dates": calls, "payment_convention": "unadjusted"}
    rate_pct = random.randint(200, 500) / 100
    if is_zero:
        years_left = [(dates[-1] - day).days / 365 for day in calls]
        prices = [round(100 / (1 + rate_pct / 100) ** years, 2) for years in years_left]
        return bex.make_bond(**terms | {"frequency_months": None}, kind="zero", call_price=prices)
    rates = [rate_pct + random.choice([0, 0.1]) * period for period in range(3)]
    price = random.choice([100, 100, 101])
    return bex.make_bond(
        **terms, kind="step", coupon_pct=rates, day_count="30/360", call_price=price
    )


def ql_callable(terms, calls):
    schedule = ql.CallabilitySchedule()
    for day, price in calls:
        quoted = ql.BondPrice(float(price), ql.BondPrice.Clean)
        schedule.append(ql.Callability(quoted, ql.Callability.Call, to_ql(day)))
    counter, issue = DAY_COUNTERS["30/360"], to_ql(terms.issue_date)
    if terms.kind == "zero":
        end = to_ql(terms.maturity_date), counter, ql.Unadjusted
        return ql.CallableZeroCouponBond(0, 100, ql.NullCalendar(), *end, 100, issue, schedule)
    coupons = ql_schedule(terms), [float(pct) / 100 for pct in terms.coupon_pct], counter
    return ql.CallableFixedRateBond(0, 100, *coupons, ql.Unadjusted, 100, issue, schedule)


def test_callable_bonds_against_a_hull_white_tree():
    """The models differ: bex holds each annuity at its forward value, and the tree does not."""
    random, short_rate_bp, usual_rate = Random(3), 80, 0.03
    gaps, calls = [], []
    for number in range(CALLABLES):
        terms = random_callable(random, number)
        # With almost no mean reversion, a swap rate moves as the short rate does, compounded.
        swap_rate_bp = short_rate_bp * (1 + usual_rate * (terms.frequency_months or 12) / 12)
        quotes = market(ZERO_CURVE | {"vol.normal.swaption.1y.5y": swap_rate_bp})
        ours, theirs = bex.price(terms, quotes, TODAY), ql_callable(terms, terms.calls())
        model = ql.HullWhite(curve_plus(terms.spread_pct), 1e-4, short_rate_bp / 10_000)
        theirs.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, 200))
        assert float(ours.accrued) == pytest.approx(theirs.accruedAmount(), abs=1e-5)
        gaps.append(abs(float(ours.clean) - theirs.cleanPrice()))
        calls.append(float(ours.call_value))
    assert max(gaps) < 0.1
    assert np.median(gaps) < 0.005 * np.median(calls)
