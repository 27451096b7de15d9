"""The series that a close lacks, although they came in the days before it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bex.conventions.calendars import ONE_DAY, TARGET, Calendar
from bex.market.closes import FilledClose
from bex.market.data import MarketData, Observation, Value
from bex.market.provider import PRICE_PREFIX
from bex.market.series import has_tenor, tenor_of

WATCHED_BUSINESS_DAYS = 20  # a series that has been absent for longer was dropped on purpose
NOT_DAILY = ("rating.", "cpi")

_DAILY_WITHIN_BUSINESS_DAYS = 3  # a daily series may skip a day or two, and a weekly one skips more
# These stand until the next decision or auction, so some banks import them only then.
_STANDING = ("ecb", "bot")
# The rates that show how a family has moved, when none of its own is left to show it.
_FOLLOWS = {"overnight": ("euribor",), "ecb": ("overnight", "euribor"), "bot": ("euribor",)}


class Gap(NamedTuple):
    """A series that has stopped coming, and the day of its last value."""

    series: str
    last_day: date

    @property
    def family(self) -> str:
        return self.series.rpartition(".")[0] or self.series


class _Completed(FilledClose):
    """A close whose stand-ins count as that day's values, for a rate that stands too."""

    def latest(self, series: str, day: date) -> Observation | None:
        found = super().latest(series, day)
        if found and found.day < self._day <= day and series in self._close:
            return Observation(self._day, series, self._close[series])
        return found


@dataclass(frozen=True, slots=True)
class PartialClose:
    """One day's close, and what is missing from it. With no gaps, it is whole."""

    market: MarketData
    day: date
    gaps: tuple[Gap, ...]

    def completions(self, gaps: Iterable[Gap]) -> list[MarketData]:
        """The market with those gaps filled, in each of two ways where the two differ.

        Nobody knows the missing value. It may have stayed where it was, or moved as the other
        tenors of its curve did.
        """
        stayed, moved = {}, {}
        for gap in gaps:
            stayed[gap.series] = last = self.market.on(gap.last_day)[gap.series]
            moved[gap.series] = Decimal(last) + self._move_of_neighbours(gap)
        guesses: list[Mapping[str, Value]] = [stayed] if moved == stayed else [stayed, moved]
        return [_Completed(self.market, self.day, guess) for guess in guesses]

    def bridged(self) -> MarketData:
        """The market with a best guess for each daily series that the close lacks."""
        daily = [gap for gap in self.gaps if comes_daily(self.market, *gap)]
        return self.completions(daily)[-1] if daily else self.market

    def _move_of_neighbours(self, gap: Gap) -> Decimal:
        own_curve = [gap.family] if has_tenor(gap.series) else []
        for family in (*own_curve, *_FOLLOWS.get(gap.family, ())):
            if (move := self._move_of(family, gap)) is not None:
                return move
        return Decimal(0)

    def _move_of(self, family: str, gap: Gap) -> Decimal | None:
        """How that curve, at the gap's tenor, or that one rate has moved since the gap began."""
        days = gap.last_day, self.day
        was, is_now = (self.market.number(family, day) for day in days)
        if was is not None and is_now is not None:
            return is_now - was
        then, now = (self.market.by_tenor(family, day) for day in days)
        moves = [(tenor.years, float(now[tenor] - then[tenor])) for tenor in now if tenor in then]
        if not moves:
            return None
        years, sizes = zip(*moves, strict=True)
        at_years = tenor_of(gap.series).years if has_tenor(gap.series) else 0
        return Decimal(f"{np.interp(at_years, years, sizes):.6f}")


def comes_daily(market: MarketData, series: str, last_day: date) -> bool:
    """Whether the value of `last_day` came closely after another."""
    before = market.latest(series, last_day - ONE_DAY)
    return before is not None and before.day >= TARGET.add(last_day, -_DAILY_WITHIN_BUSINESS_DAYS)


def partial_close(market: MarketData, day: date, calendar: Calendar) -> PartialClose:
    """What that day's close lacks of the series that came in the 20 business days before."""
    close = market.on(day)
    seen = market.last_days(calendar.add(day, -WATCHED_BUSINESS_DAYS), day - ONE_DAY)
    absent = (Gap(*each) for each in sorted(seen.items()) if each[0] not in close)
    # A provider's price is no input to any other value, and its own bond fails without it.
    gaps = (gap for gap in absent if not gap.series.startswith((*NOT_DAILY, PRICE_PREFIX)))
    due = (gap for gap in gaps if gap.family not in _STANDING or comes_daily(market, *gap))
    return PartialClose(market, day, tuple(due))
