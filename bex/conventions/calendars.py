"""Business days: TARGET for pricing; TARGET and Italy together for trading."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from bex.conventions.holiday_tables import Authority, built_in_holidays

ONE_DAY = timedelta(days=1)

# Dates that users give are held to this range: the holiday tables end in 2100.
EARLIEST_DATE = date(1950, 1, 1)
LATEST_DATE = date(2099, 12, 31)


@dataclass(frozen=True, slots=True)
class CalendarChange:
    """A holiday that a bank has added or dropped, or a day on which it closed for an emergency."""

    day: date
    authority: Authority
    is_holiday: bool  # a day on which the bank opened and then closed early is none
    note: str  # the holiday's name, or treasury's reason

    @property
    def is_closure(self) -> bool:
        return self.authority is Authority.BANK


class Calendar:
    """Says which days are business days, and counts in them.

    A day is closed at the weekend, on a holiday of any of the authorities, or if it is among the
    `closing_days`. Of several changes to one authority's day, the last counts.
    """

    def __init__(
        self,
        authorities: Iterable[Authority],
        closing_days: Iterable[date] = (),
        changes: Iterable[CalendarChange] = (),
    ) -> None:
        self._authorities = tuple(authorities)
        self._closing_days = frozenset(closing_days)
        self._changed = {(each.authority, each.day): each.is_holiday for each in changes}
        self._closed_by_year: dict[int, frozenset[date]] = {}
        self._sums: dict[tuple[date, int], date] = {}  # every order asks for the same few

    def holidays(self, authority: Authority, year: int) -> frozenset[date]:
        """That authority's holidays from Monday to Friday, with the changes made."""
        changed = {
            day: is_holiday
            for (by, day), is_holiday in self._changed.items()
            if by is authority and day.year == year
        }
        days = built_in_holidays(authority, year).union(changed)
        return frozenset(day for day in days if changed.get(day, True))

    def is_business_day(self, day: date) -> bool:
        if (closed := self._closed_by_year.get(day.year)) is None:
            holidays = (self.holidays(authority, day.year) for authority in self._authorities)
            closed = self._closed_by_year[day.year] = self._closing_days.union(*holidays)
        return day.weekday() < 5 and day not in closed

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


# Contracts' dates and curves' nodes always follow the built-in table, in every bank.
TARGET = Calendar([Authority.TARGET])


def trading_calendar(
    closing_days: Iterable[date] = (), changes: Iterable[CalendarChange] = ()
) -> Calendar:
    return Calendar(Authority, closing_days, changes)
