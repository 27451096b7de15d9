"""The bank's calendar: no change reached back, and the days that opened are those that it gives."""

from datetime import date

from bex.conventions.calendars import ONE_DAY
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.events.calendar import BankClosed, CalendarAdopted
from bex.events.trading import DayOpened
from bex.services.kernel.snapshot import next_opening
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check, Differences
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store import calendar


class CalendarReplay(Replay):
    def __init__(self, past: Past, tables: Tables, differences: Differences) -> None:
        super().__init__(past, tables, differences)
        self._last_opened: date | None = None

    @replays
    def adopted(self, event: CalendarAdopted, entry: JournalRow) -> None:
        first = min(change.day for change in event.changes)
        if first <= max(rome_date(entry.at), self._last_opened or date.min):
            too_late = Message("The calendar changed for {day}, which had already come", day=first)
            self._differences.add(Check.RECOMPUTATION, too_late)
        self._apply(event, entry)

    @replays
    def bank_closed(self, event: BankClosed, entry: JournalRow) -> None:
        due = {"day": rome_date(entry.at), "had_opened": self._last_opened == event.day}
        what = Message("The emergency closure of {day}", day=event.day)
        self._differences.expect_recomputed(what, vars(event), due)
        self._apply(event, entry)

    @replays
    def opened(self, event: DayOpened, entry: JournalRow) -> None:
        history, last = self._past.rulebooks, self._last_opened
        due = next_opening(history, last + ONE_DAY if last else history[0].effective_date)
        what = Message("The opening of {day}", day=event.day)
        self._differences.expect_recomputed(what, vars(event), {"day": due.day})
        self._last_opened = event.day

    def _apply(self, event: CalendarAdopted | BankClosed, entry: JournalRow) -> None:
        for row in calendar.rows_of(event, entry.actor, entry.at):
            self._tables.expect_at_the_end("calendar_changes", row)
        self._past.change_calendar(event.changes)
