"""Closing values by series and day: what pricing and the circuit are handed."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple, TypeVar

from bex.conventions.tenors import Tenor
from bex.market.series import tenor_of

Value = Decimal | str  # a number in the series' unit, or a rating's letters

_T = TypeVar("_T")


class Observation(NamedTuple):
    """The closing value of one series on one day."""

    day: date
    series: str
    value: Value


class MarketData(ABC):
    """An unchanging view of the market, in memory or in the database."""

    @abstractmethod
    def on(self, day: date) -> Mapping[str, Value]:
        """Every series that closed on that day."""

    @abstractmethod
    def latest(self, series: str, day: date) -> Observation | None:
        """The series' last value on or before that day."""

    def number(self, series: str, day: date) -> Decimal | None:
        value = self.on(day).get(series)
        return value if isinstance(value, Decimal) else None

    def last_days(self, first: date, last: date) -> dict[str, date]:
        """Each series that closed between those days, both included, and its last day there."""
        days = (first + timedelta(offset) for offset in range((last - first).days + 1))
        return {series: day for day in days for series in self.on(day)}

    def by_tenor(self, family: str, day: date) -> dict[Tenor, Decimal]:
        """A family such as `irs` or `zero.riskfree` on that day, shortest tenor first."""
        found = {
            tenor_of(series): value
            for series, value in self.on(day).items()
            if series.rpartition(".")[0] == family and isinstance(value, Decimal)
        }
        return dict(sorted(found.items(), key=lambda item: item[0].years))

    def remembered(self, key: Hashable, work_out: Callable[[], _T]) -> _T:
        """A result that depends only on the key and this market. One that runs share keeps it."""
        return work_out()


class MarketHistory(MarketData):
    """Market data held in memory. Of two values for one series and day, the later one counts."""

    def __init__(self, observations: Iterable[Observation] = ()) -> None:
        self._closes: dict[date, dict[str, Value]] = {}
        for day, series, value in observations:
            self._closes.setdefault(day, {})[series] = value
        self._days_of: dict[str, list[date]] = defaultdict(list)
        for day in sorted(self._closes):
            for series in self._closes[day]:
                self._days_of[series].append(day)

    def on(self, day: date) -> Mapping[str, Value]:
        return self._closes.get(day, {})

    def latest(self, series: str, day: date) -> Observation | None:
        days = self._days_of.get(series, [])
        position = bisect_right(days, day)
        if position == 0:
            return None
        found = days[position - 1]
        return Observation(found, series, self._closes[found][series])

    def __iter__(self) -> Iterator[Observation]:
        """By day, then series."""
        for day in sorted(self._closes):
            for series, value in sorted(self._closes[day].items()):
                yield Observation(day, series, value)
