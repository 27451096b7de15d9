"""Business days: TARGET for pricing; TARGET and Italy together for trading."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cache

import holidays

ONE_DAY = timedelta(days=1)

# Dates that users give are held to this range: the holiday tables end in 2100.
EARLIEST_DATE = date(1950, 1, 1)
LATEST_DATE = date(2099, 12, 31)


@cache
def _holidays(year: int, with_italy: bool) -> frozenset[date]:
    days = set(holidays.financial_holidays("XECB", years=year))
    if with_italy:
        days |= set(holidays.country_holidays("IT", years=year))
    return frozenset(days)


class Calendar:
    """Says which days are business days, and counts in them.

    Weekends and TARGET's holidays are always closed. Italy's and the bank's own can be added.
    """

    def __init__(self, *, with_italy: bool, closing_days: Iterable[date] = ()) -> None:
        self._with_italy = with_italy
        self._closing_days = frozenset(closing_days)
        self._sums: dict[tuple[date, int], date] = {}  # every order asks for the same few

    def is_business_day(self, day: date) -> bool:
        return (
            day.weekday() < 5
            and day not in _holidays(day.year, self._with_italy)
            and day not in self._closing_days
        )

    def add(self, day: date, business_days: int) -> date:
        """The day that many business days later, or earlier if negative."""
        key = (day, business_days)
        if key not in self._sums:
            self._sums[key] = self._counted(day, business_days)
        return self._sums[key]

    def _counted(self, day: date, business_days: int) -> date:
        step = ONE_DAY if business_days > 0 else -ONE_DAY
        for _ in range(abs(business_days)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def following(self, day: date) -> date:
        return day if self.is_business_day(day) else self.add(day, 1)

    def preceding(self, day: date) -> date:
        return day if self.is_business_day(day) else self.add(day, -1)

    def modified_following(self, day: date) -> date:
        later = self.following(day)
        return later if later.month == day.month else self.preceding(day)

    def business_days(self, first: date, last: date) -> Iterator[date]:
        """Every business day from `first` to `last`, both included."""
        day = self.following(first)
        while day <= last:
            yield day
            day = self.add(day, 1)


TARGET = Calendar(with_italy=False)


def trading_calendar(closing_days: Iterable[date] = ()) -> Calendar:
    return Calendar(with_italy=True, closing_days=closing_days)
