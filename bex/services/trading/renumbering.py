"""After a restore, moves the ledger's numbers past any that the lost history can have used.

A copy cannot know how far its original went, but the clock can: the new numbers start from the
time, counted in steps shorter than any bank takes to book an entry.
"""

from datetime import UTC, datetime, timedelta
from secrets import randbelow

from bex.events.restores import BankRestored
from bex.services.kernel.bank import Work
from bex.store import ledger, restores

# The numbers have 15 digits at most until the year 2316, so a spreadsheet holds them exactly.
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_STEP = timedelta(microseconds=10)
_LEAST_JUMP = 10**9  # even if the clock is behind
_SCATTER = timedelta(seconds=10) // _STEP  # even if two restores read the same time


def record_restore(work: Work) -> None:
    by_the_clock = (work.now - _EPOCH) // _STEP
    entry_id = max(by_the_clock, ledger.last_id(work.connection) + _LEAST_JUMP)
    entry_id += randbelow(_SCATTER)
    ledger.skip_to(work.connection, entry_id, work.calendar_date, work.now)
    restores.clear(work.connection)
    work.record(BankRestored(entry_id))
