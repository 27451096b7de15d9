"""A day's cash postings, for the core banking system."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from bex.conventions.errors import Message, Refusal
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.registers.client_history import clients_at
from bex.store import days
from bex.store.reports import postings
from bex.store.reports.postings import CashPosting, CashTotals

_READERS = (Role.COMPLIANCE, Role.TREASURY)
_ENTRIES_SHOWN = 100
_ENTRIES_PER_BATCH = 1000


@dataclass(frozen=True, slots=True)
class CashDay:
    day: date
    final: bool  # the day has closed, so nothing more can be booked on it
    totals: list[CashTotals]
    first_postings: list[CashPosting]


def cash_day(bank: Bank, actor: Actor, day: date | None = None) -> CashDay:
    """Sums up a day's cash: by default, that of the last day that has closed."""
    actor.require(*_READERS)
    with bank.read() as view:
        day, final = _chosen(view, day)
        shown = _as_issued(view, day, 0, _ENTRIES_SHOWN)
        return CashDay(day, final, postings.cash_totals(view.connection, day), shown)


def final_postings(
    bank: Bank, actor: Actor, day: date | None = None
) -> tuple[date, Iterator[CashPosting]]:
    """Gives a closed day's postings only, so that one file a day holds each exactly once."""
    actor.require(*_READERS)
    with bank.read() as view:
        day, final = _chosen(view, day)
    if not final:
        raise Refusal(
            "day_not_closed",
            Message("{day} has not closed: its cash postings are not final yet", day=day),
        )
    return day, _batches(bank, day)


def _chosen(view: View, day: date | None) -> tuple[date, bool]:
    last_close = days.last_run(view.connection, days.Job.CLOSE)
    day = day or last_close or view.day.business_date
    # A holiday that is still to come may yet be dropped from the calendar.
    return day, day < view.snapshot.next_step.day and day <= max(
        view.calendar_date, last_close or date.min
    )


def _as_issued(view: View, day: date, after_entry: int, entries: int) -> list[CashPosting]:
    """A closed day's postings name each client as at that close, whatever has changed since."""
    found = postings.cash_on(view.connection, day, after_entry, entries)
    report = days.report_of(view.connection, day) if found else None
    if report is None:
        return found
    then = clients_at(view, {each.client for each in found if each.client}, report.closing_seq)
    return [
        each._replace(client_name=then[each.client].name) if each.client else each for each in found
    ]


def _batches(bank: Bank, day: date) -> Iterator[CashPosting]:
    last_entry = 0
    while True:
        with bank.read() as view:
            batch = _as_issued(view, day, last_entry, _ENTRIES_PER_BATCH)
        if not batch:
            return
        yield from batch
        last_entry = batch[-1].entry_id
