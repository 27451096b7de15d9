"""The series that a close lacks, although they came in the days before it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bex.conventions.calendars import ONE_DAY, Calendar
from bex.market.closes import FilledClose
from bex.market.data import MarketData, Value
from bex.market.provider import PRICE_PREFIX
from bex.market.series import has_tenor, tenor_of

WATCHED_BUSINESS_DAYS = 20  # a series that has been absent for longer was dropped on purpose
NOT_DAILY = ("rating.", "cpi")


class Gap(NamedTuple):
    """A series that has stopped coming, and the day of its last value."""

    series: str
    last_day: date

    @property
    def family(self) -> str:
        return self.series.rpartition(".")[0] or self.series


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
        return [FilledClose(self.market, self.day, guess) for guess in guesses]

    def _move_of_neighbours(self, gap: Gap) -> Decimal:
        if not has_tenor(gap.series):
            return Decimal(0)
        then, now = (self.market.by_tenor(gap.family, day) for day in (gap.last_day, self.day))
        moves = [(tenor.years, float(now[tenor] - then[tenor])) for tenor in now if tenor in then]
        if not moves:
            return Decimal(0)
        years, sizes = zip(*moves, strict=True)
        return Decimal(f"{np.interp(tenor_of(gap.series).years, years, sizes):.6f}")


def partial_close(market: MarketData, day: date, calendar: Calendar) -> PartialClose:
    """What that day's close lacks of the series that came in the 20 business days before."""
    close = market.on(day)
    seen = market.last_days(calendar.add(day, -WATCHED_BUSINESS_DAYS), day - ONE_DAY)
    absent = (Gap(*each) for each in sorted(seen.items()) if each[0] not in close)
    # A provider's price is no input to any other value, and its own bond fails without it.
    gaps = (gap for gap in absent if not gap.series.startswith((*NOT_DAILY, PRICE_PREFIX)))
    return PartialClose(market, day, tuple(gaps))
