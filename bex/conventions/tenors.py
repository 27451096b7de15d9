"""Lengths of time as the market writes them: 1w, 3m, 10y."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from bex.conventions.errors import InputError, Message

_TENOR = re.compile(r"([1-9][0-9]{0,3})([dwmy])")
_MAX_YEARS = 100


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def add_months(day: date, months: int) -> date:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    year, month_index = divmod(month_number(day) + months, 12)
    month = month_index + 1
    return date(year, month, day.day if day.day <= 28 else min(day.day, monthrange(year, month)[1]))


@dataclass(frozen=True, slots=True)
class Tenor:
    """A length of time, kept in whole months or whole days so that 12m and 1y are equal."""

    months: int = 0
    days: int = 0

    @staticmethod
    @lru_cache(maxsize=1024)
    def parse(text: str) -> "Tenor":
        if match := _TENOR.fullmatch(text.strip().lower()):
            count, unit = int(match[1]), match[2]
            tenor = Tenor(
                months=count * {"m": 1, "y": 12}.get(unit, 0),
                days=count * {"d": 1, "w": 7}.get(unit, 0),
            )
            if tenor.years <= _MAX_YEARS:
                return tenor
        raise InputError(Message("{text!r} is not a tenor such as 1w, 3m or 10y", text=text))

    @property
    def years(self) -> float:
        return self.months / 12 + self.days / 365

    def after(self, day: date) -> date:
        """The date that long after the day, whether or not it is a business day."""
        return add_months(day, self.months) + timedelta(days=self.days)

    def __str__(self) -> str:
        if self.days:
            return f"{self.days // 7}w" if self.days % 7 == 0 else f"{self.days}d"
        whole_years = self.months % 12 == 0 and self.months > 12
        return f"{self.months // 12}y" if whole_years else f"{self.months}m"
