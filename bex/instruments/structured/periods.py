"""Coupon periods as the structured policy lays them out: forward from the start date."""

from dataclasses import dataclass
from datetime import date
from itertools import count

from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount, year_fraction
from bex.conventions.tenors import add_months, month_end

_FIXING_LAG_DAYS = 2


@dataclass(frozen=True, slots=True)
class Period:
    """One coupon period of a structured leg. Its coupon is paid on the day it ends."""

    number: int  # from 0
    start: date
    end: date
    due: date  # the end, before any adjustment
    icma_year_days: int  # the days of its regular period, times the periods in a year

    @property
    def fixing_day(self) -> date:
        return TARGET.add(self.start, -_FIXING_LAG_DAYS)

    def accrued_years(self, day_count: DayCount, day: date) -> float:
        until = min(max(day, self.start), self.end)
        if day_count == DayCount.ACT_ACT_ICMA:
            return (until - self.start).days / self.icma_year_days
        return year_fraction(day_count, self.start, until)


def rolled(day: date, months: int) -> date:
    """By the end-of-month rule: the last day of a month leads to the last day of another."""
    later = add_months(day, months)
    return month_end(later) if day == month_end(day) else later


def paid_on(day: date, *, adjusted: bool) -> date:
    return TARGET.modified_following(day) if adjusted else day


def coupon_periods(start: date, maturity: date, months: int, *, adjusted: bool) -> list[Period]:
    """A leg's periods. The last may be short, and is dropped if adjustment leaves it empty."""
    periods: list[Period] = []
    opens, accrues_from = start, paid_on(start, adjusted=adjusted)
    for step in count(1):
        closes = rolled(start, step * months)
        due = min(closes, maturity)
        if (end := paid_on(due, adjusted=adjusted)) > accrues_from:
            year_days = (closes - opens).days * 12 // months
            periods.append(Period(len(periods), accrues_from, end, due, year_days))
        if due == maturity:
            break
        opens, accrues_from = closes, end
    return periods
