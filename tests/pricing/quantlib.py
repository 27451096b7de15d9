"""Our terms and curves as QuantLib's, for the comparisons."""

from contextlib import contextmanager
from datetime import date
from functools import cache

import numpy as np
import QuantLib as ql  # noqa: N813

from bex.conventions.day_counts import DayCount

CALENDAR = ql.TARGET()
CONVENTIONS = {
    "following": ql.Following,
    "modified_following": ql.ModifiedFollowing,
    "unadjusted": ql.Unadjusted,
}
DAY_COUNTERS = {
    # Without the schedule: given one, this counter is wrong on a short last period.
    DayCount.ACT_ACT_ICMA: ql.ActualActual(ql.ActualActual.ISMA),
    DayCount.ACT_360: ql.Actual360(),
    DayCount.ACT_365: ql.Actual365Fixed(),
    DayCount.THIRTY_360: ql.Thirty360(ql.Thirty360.BondBasis),
    DayCount.THIRTY_E_360: ql.Thirty360(ql.Thirty360.European),
}


def to_ql(day):
    return ql.Date() if day is None else ql.Date(day.day, day.month, day.year)


def from_ql(day):
    return date(day.year(), day.month(), day.dayOfMonth())


@contextmanager
def evaluated_on(day):
    """QuantLib keeps its date and its fixings in globals."""
    ql.Settings.instance().evaluationDate = to_ql(day)
    try:
        yield
    finally:
        ql.IndexManager.instance().clearHistories()


@cache
def _every_day(first, years):
    return ql.DateVector([to_ql(first) + day for day in range(366 * years)])


def daily_curve(curve, years=16):
    """A node on every day, so that QuantLib's interpolation plays no part."""
    days = _every_day(curve.day, years)
    factors = curve.discount_factors(np.arange(len(days))).tolist()
    return ql.YieldTermStructureHandle(ql.DiscountCurve(days, factors, ql.Actual365Fixed()))


def ql_schedule(terms):
    """Unadjusted."""
    return ql.Schedule(
        to_ql(terms.issue_date),
        to_ql(terms.maturity_date),
        ql.Period(terms.frequency_months, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        terms.end_of_month,
        to_ql(terms.first_coupon_date),
        to_ql(terms.last_coupon_date),
    )


def ql_bond(terms, indices):
    convention = CONVENTIONS[terms.payment_convention]
    if terms.kind == "zero":
        return ql.ZeroCouponBond(0, CALENDAR, 100, to_ql(terms.maturity_date), convention)
    schedule, counter = ql_schedule(terms), DAY_COUNTERS[terms.day_count]
    nominals = [
        float(100 - sum(pct for day, pct in terms.amortisation if to_ql(day) <= start))
        for start in list(schedule)[:-1]
    ]
    if terms.accrual == "adjusted":
        schedule = ql.Schedule([CALENDAR.adjust(day, convention) for day in schedule])
    rates = [float(pct) / 100 for pct in terms.coupon_pct] or [0]
    leg = list(
        ql.FixedRateLeg(schedule, counter, nominals, rates, convention, paymentCalendar=CALENDAR)
    )
    for number in range(len(terms.coupon_pct), len(leg)) if terms.index else ():
        period = ql.as_coupon(leg[number])
        index = indices[terms.index]
        leg[number] = floating_coupon(period, terms, index, is_one_tenor(terms, number, index))
    return ql.Bond(0, ql.NullCalendar(), to_ql(terms.issue_date), leg)


def is_one_tenor(terms, number, index):
    """Whether that period is as long as the index's tenor, give or take the length of months."""
    dates = ql_schedule(terms)
    months = index.tenor().length() * (12 if index.tenor().units() == ql.Years else 1)
    return abs(dates[number + 1] - dates[number] - months * 365.25 / 12) <= 3


def floating_coupon(period, terms, index, over_period):
    start, end = period.accrualStartDate(), period.accrualEndDate()
    reference = period.referencePeriodStart(), period.referencePeriodEnd()
    gearing, margin = float(terms.gearing_pct) / 100, float(terms.margin_pct) / 100
    fixing_day = index.fixingDate(start)
    if fixing_day <= ql.Settings.instance().evaluationDate or not over_period:
        rate = index.fixing(fixing_day)
    else:  # over the period itself, where QuantLib's own coupon would first adjust its dates
        forward = index.forwardingTermStructure().forwardRate(start, end, ql.Actual360(), ql.Simple)
        rate = forward.rate()
    return ql.FixedRateCoupon(
        period.date(),
        period.nominal(),
        gearing * rate + margin,
        period.dayCounter(),
        start,
        end,
        *reference,
    )
