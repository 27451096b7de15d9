"""When a floating coupon's index is fixed, and at what."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import (
    Flags,
    Ints,
    days_of_month,
    in_month,
    month_numbers,
    target_days,
)
from bex.conventions.errors import Message, MissingMarketData
from bex.market.data import MarketData

_FIXING_LAG_DAYS = 2


def fixing_days(period_starts: Ints, averaged: Flags) -> Ints:
    """The day on which each period's index is fixed. An average ends with the month before."""
    days = target_days(period_starts, "following", -_FIXING_LAG_DAYS)
    month_starts = in_month(month_numbers(period_starts[averaged]), 1)
    days[averaged] = target_days(month_starts, "following", -1)
    return days


def deposit_dates(period_starts: Ints, months: Ints, days: Ints) -> tuple[Ints, Ints]:
    """The start and end of the deposit whose rate is fixed for each period.

    Its tenor is in `months`, or else in `days`. Euribor's months end modified following, and run
    from one month's last business day to another's.
    """
    starts = target_days(period_starts, "following")
    from_month_end = month_numbers(target_days(starts, "following", 1)) != month_numbers(starts)
    due = in_month(
        month_numbers(starts) + months, np.where(from_month_end, 31, days_of_month(starts))
    )
    by_months, by_days = (
        target_days(due, "modifiedfollowing"),
        target_days(starts + days, "following"),
    )
    return starts, np.where(months > 0, by_months, by_days)


def fixed_index_pct(
    market: MarketData, index: str, averaged: bool, fixing_day: date
) -> Decimal | Fraction:
    if averaged:
        days = list(TARGET.business_days(fixing_day.replace(day=1), fixing_day))
        return sum(Fraction(fixed_index_pct(market, index, False, day)) for day in days) / Fraction(
            len(days)
        )
    if isinstance(rate_pct := market.on(fixing_day).get(index), Decimal):
        return rate_pct
    raise MissingMarketData(Message("no fixing of {series} on {day}", series=index, day=fixing_day))


def latest_index_pct(market: MarketData, index: str, day: date) -> Decimal:
    if latest := market.latest(index, day):
        return Decimal(latest.value)
    raise MissingMarketData(Message("no fixing of {series} up to {day}", series=index, day=day))
