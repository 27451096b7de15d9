"""The indices that a floater can follow, and the day on which each period's is fixed."""

import re
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from bex.conventions.day_arrays import (
    Flags,
    Ints,
    days_of_month,
    in_month,
    month_numbers,
    target_days,
)
from bex.conventions.tenors import Tenor

OVERNIGHT = "overnight"
FIXING_LAG_DAYS = 2


class IndexFamily(Enum):
    EURIBOR = auto()  # fixed on every TARGET day
    ECB = auto()  # a policy rate, which stands until the ECB changes it
    BOT = auto()  # the yield of the last auction
    COMPOUNDED = auto()  # the overnight rate, compounded day by day over the period itself


_NAMES = {
    IndexFamily.EURIBOR: re.compile(r"euribor\.([1-3]w|[1-9]m|1[0-2]m)"),
    IndexFamily.ECB: re.compile(r"ecb\.(mro|deposit)"),
    IndexFamily.BOT: re.compile(r"bot\.(3|6|12)m"),
    IndexFamily.COMPOUNDED: re.compile(OVERNIGHT),
}


@lru_cache(maxsize=64)
def family_of(index: str | None) -> IndexFamily | None:
    """None if no bond can follow that series."""
    return next((family for family, name in _NAMES.items() if name.fullmatch(index or "")), None)


def fixing_days(period_starts: Ints, averaged: Flags | None = None) -> Ints:
    """The close that fixes each period. For an average, the last of the month before."""
    days = target_days(period_starts, "following", -FIXING_LAG_DAYS)
    if averaged is not None:
        month_starts = in_month(month_numbers(period_starts[averaged]), 1)
        days[averaged] = target_days(month_starts, "following", -1)
    return days


def deposit_dates(period_starts: Ints, tenor: Tenor) -> tuple[Ints, Ints]:
    """The start and end of the deposit whose rate is fixed for each period.

    Euribor's months end modified following, and run from one month's last business day to
    another's.
    """
    starts = target_days(period_starts, "following")
    if tenor.days:
        return starts, target_days(starts + tenor.days, "following")
    from_month_end = month_numbers(target_days(starts, "following", 1)) != month_numbers(starts)
    day_of_month = np.where(from_month_end, 31, days_of_month(starts))
    due = in_month(month_numbers(starts) + tenor.months, day_of_month)
    return starts, target_days(due, "modifiedfollowing")
