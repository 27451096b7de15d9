"""Notices that the system's clock has jumped, by holding it to the time that has really passed."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple


class Reading(NamedTuple):
    """The clock, and beside it the monotonic counter, which nobody can set."""

    now: datetime
    steady_seconds: float


class _Trusted(NamedTuple):
    reading: Reading
    since: datetime  # the clock has run evenly from then
    last_confirmation: datetime | None  # the bank's, as it stood at that reading


@dataclass
class ClockWatch:
    """One process's memory of its clock. It knows nothing until a reading has been trusted."""

    longest_gap_days: int
    tolerance: timedelta
    noted_in_bank: datetime | None = None  # what this process told the others about its jump
    _trusted: _Trusted | None = None

    def jump(self, reading: Reading, confirmed_at: datetime | None) -> timedelta | None:
        """How far the clock is from where it should be, unless someone has since confirmed it."""
        trusted = self._trusted
        if trusted is None:
            return None
        passed = timedelta(seconds=reading.steady_seconds - trusted.reading.steady_seconds)
        jump = reading.now - (trusted.reading.now + passed)
        if abs(jump) <= self.tolerance:
            return None
        # A confirmation from another host may be of another clock: it must fit this one.
        if (
            confirmed_at != trusted.last_confirmation
            and confirmed_at is not None
            and -self.tolerance <= reading.now - confirmed_at <= passed + self.tolerance
        ):
            self._trusted = None
            return None
        return jump

    def trust(self, reading: Reading, confirmed_at: datetime | None) -> None:
        since = self._trusted.since if self._trusted else reading.now
        self._trusted = _Trusted(reading, since, confirmed_at)

    def saw_it_come(self, instant: datetime) -> bool:
        """Whether this clock ran evenly from before that instant."""
        return self._trusted is not None and self._trusted.since < instant
