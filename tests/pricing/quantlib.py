"""Our terms and curves as QuantLib's, for the comparisons."""

from contextlib import contextmanager
from datetime import date
from functools import cache

import numpy as np
import QuantLib as ql  # noqa: N813

from bex.conventions.day_counts import DayCount

CALENDAR = ql.TARGET()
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
