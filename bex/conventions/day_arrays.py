"""Dates as arrays of whole days since 1970, for work on many bonds at once."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bex.conventions.calendars import TARGET

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_EPOCH = date(1970, 1, 1).toordinal()

# Months are numbered 12 x year + month - 1. The tables reach well past the dates users may give.
_FIRST_MONTH = 1940 * 12
_MONTH_STARTS = np.arange("1940-01", "2111-01", dtype="M8[M]").astype("M8[D]").astype(np.int64)
_MONTH_LENGTHS = np.diff(_MONTH_STARTS)
_MONTH_OF_DAY = np.repeat(np.arange(len(_MONTH_LENGTHS)) + _FIRST_MONTH, _MONTH_LENGTHS)


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH


def day_numbers(days: Iterable[date]) -> Ints:
    return np.fromiter(map(date.toordinal, days), np.int64) - _EPOCH


def date_of(number: int | np.int64) -> date:
    return date.fromordinal(int(number) + _EPOCH)


def month_numbers(days: Ints) -> Ints:
    return _MONTH_OF_DAY[days - int(_MONTH_STARTS[0])]


def days_of_month(days: Ints) -> Ints:
    return days - _MONTH_STARTS[month_numbers(days) - _FIRST_MONTH] + 1


def in_month(months: Ints, day_of_month: Ints | int) -> Ints:
    """That day of each month, or the month's last day if it is shorter."""
    position = months - _FIRST_MONTH
    return _MONTH_STARTS[position] + np.minimum(day_of_month, _MONTH_LENGTHS[position]) - 1


@cache
def _target_holidays(year: int) -> list[date]:
    days = map(date_of, range(day_number(date(year, 1, 1)), day_number(date(year + 1, 1, 1))))
    return [day for day in days if day.weekday() < 5 and not TARGET.is_business_day(day)]


@cache
def _target_calendar(first_year: int, last_year: int) -> np.busdaycalendar:
    years = range(first_year, last_year + 1)
    return np.busdaycalendar(holidays=[day for year in years for day in _target_holidays(year)])


def target_days(
    days: Ints, roll: Literal["following", "modifiedfollowing"], business_days: int = 0
) -> Ints:
    """Each day rolled to a TARGET day, then moved by a few business days."""
    if not len(days):
        return days
    first, last = days.min(), days.max()
    if len(days) > last - first + 1:  # many repeat, so move each day of the span once
        span = target_days(np.arange(first, last + 1), roll, business_days)
        return np.asarray(span[days - first])
    calendar = _target_calendar(date_of(first).year - 1, date_of(last).year + 1)
    moved = np.busday_offset(days.view("M8[D]"), business_days, roll, busdaycal=calendar)
    return moved.view(np.int64)


def ranges(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each element's group, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
