"""A seed's closes, made known a day at a time. Every rulebook's run reads the same ones."""

from collections.abc import Callable, Hashable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from bex.conventions.tenors import Tenor
from bex.market.data import MarketData, Observation, Value
from bex.store.market import MarketVersion

_T = TypeVar("_T")


class KnownCloses(MarketVersion):
    """The closes up to one day. Whatever one run works out from them is there for the next."""

    def __init__(self, whole: MarketData, last_day: date, version: int) -> None:
        self.version = version
        self.last_day = last_day
        self._whole = whole
        self._results: dict[Hashable, Any] = {}

    def on(self, day: date) -> Mapping[str, Value]:
        return self._whole.on(day) if day <= self.last_day else {}

    def number(self, series: str, day: date) -> Decimal | None:
        return self._whole.number(series, day) if day <= self.last_day else None

    def latest(self, series: str, day: date) -> Observation | None:
        return self._whole.latest(series, min(day, self.last_day))

    def last_days(self, first: date, last: date) -> dict[str, date]:
        span = first, min(last, self.last_day)
        return self.remembered(span, lambda: self._whole.last_days(*span))

    def by_tenor(self, family: str, day: date) -> dict[Tenor, Decimal]:
        if day > self.last_day:
            return {}
        return dict(self.remembered((family, day), lambda: self._whole.by_tenor(family, day)))

    def remembered(self, key: Hashable, work_out: Callable[[], _T]) -> _T:
        try:
            result: _T = self._results[key]
        except KeyError:
            result = self._results[key] = work_out()
        return result
