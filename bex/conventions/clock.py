"""One clock interface for live and simulated runs. Instants are UTC; days are Rome's."""

from datetime import UTC, date, datetime, time
from typing import Protocol
from zoneinfo import ZoneInfo

ROME = ZoneInfo("Europe/Rome")


class Clock(Protocol):
    def now(self) -> datetime: ...


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)


class SimulatedClock:
    """A clock that stands still until it is moved, and never moves back."""

    def __init__(self, start: datetime) -> None:
        self._now = start.astimezone(UTC)

    def now(self) -> datetime:
        return self._now

    def advance_to(self, instant: datetime) -> None:
        self._now = max(self._now, instant.astimezone(UTC))


def rome_date(instant: datetime) -> date:
    return instant.astimezone(ROME).date()


def rome_instant(day: date, wall_time: time) -> datetime:
    return datetime.combine(day, wall_time, ROME).astimezone(UTC)
