"""The days and hours in which the branches take orders."""

from datetime import date, time
from itertools import pairwise
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from bex.circuit.sections.values import Flag, Section, WallTime


class Session(NamedTuple):
    """A stretch of trading, in Rome time. Its last minute is outside it."""

    opens: time
    closes: time


class Hours(Section):
    """The keys of `[trading]` that say when the circuit is open."""

    opens: WallTime
    closes: WallTime
    break_starts: WallTime | None = None
    break_ends: WallTime | None = None
    half_days: tuple[date, ...] = Field(default=(), max_length=1000)
    half_day_closes: WallTime | None = None
    closing_days: tuple[date, ...] = Field(default=(), max_length=1000)
    open_on_target_holidays: Flag = False  # those that are not Italy's too: Good Friday

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if (self.break_starts is None) != (self.break_ends is None):
            raise ValueError("a break needs both break_starts and break_ends")
        if self.half_days and self.half_day_closes is None:
            raise ValueError("half_days need half_day_closes, such as 11:30:00")
        self._require_in_order("opens", "break_starts", "break_ends", "closes")
        self._require_in_order("opens", "half_day_closes", "closes")
        return self

    def _require_in_order(self, *keys: str) -> None:
        given = [(key, at) for key in keys if (at := getattr(self, key)) is not None]
        for (first, first_at), (second, second_at) in pairwise(given):
            if first_at >= second_at:
                raise ValueError(f"{first} ({first_at}) must be before {second} ({second_at})")

    def sessions(self, day: date) -> list[Session]:
        """The day's one stretch of trading, or the two on either side of its break."""
        closes = (
            self.half_day_closes if self.half_day_closes and day in self.half_days else self.closes
        )
        if self.break_starts is None or self.break_ends is None:
            return [Session(self.opens, closes)]
        morning = Session(self.opens, min(self.break_starts, closes))
        return (
            [morning, Session(self.break_ends, closes)] if self.break_ends < closes else [morning]
        )
