"""Opens and closes business days, in order, however late."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime

from bex.circuit.transparency import notices, report_lines
from bex.events.trading import DayClosed, DayOpened, DayReopened
from bex.services.kernel.actors import SCHEDULER, Actor
from bex.services.kernel.bank import Bank, Work
from bex.services.kernel.clock_doubts import (
    ClockDoubt,
    clock_doubt,
    is_before_the_record,
    share_jump,
)
from bex.services.registers.issues import close_placements
from bex.services.trading.fills import new_matcher, retry_waiting_orders, store_events
from bex.services.trading.renumbering import record_restore
from bex.services.trading.settlement import redeem_matured_bonds, settle
from bex.services.valuation.market_state import assess_new_day
from bex.services.valuation.revaluation import value_at_opening
from bex.store import bank as bank_row
from bex.store import days
from bex.store.days import Job


class _Rehearsed(Exception):
    """Rolls a rehearsal back."""


@contextmanager
def change(
    bank: Bank, actor: Actor, *, despite_clock: bool = False, deadline: float | None = None
) -> Iterator[Work]:
    """A use case's transaction. Whatever is due runs first, so nothing depends on the tick.

    While a doubt about the clock holds the days, it is refused, unless it works `despite_clock`.
    """
    while True:
        with bank.write(actor, deadline) as work:
            if not _ran_a_step(work, despite_clock):
                yield work
                return
        deadline = None  # its turn has come once, and the step took however long it took


@contextmanager
def rehearsal(bank: Bank, actor: Actor, *, despite_clock: bool = False) -> Iterator[Work]:
    """What `change` would see. All of it is rolled back, with any day that fell due."""
    with suppress(_Rehearsed), bank.write(actor) as work:
        run_due_in(work, despite_clock=despite_clock)
        yield work
        raise _Rehearsed


def run_due_in(work: Work, *, despite_clock: bool = False) -> None:
    """Runs what is due inside this transaction, where `change` would commit each step apart."""
    actor = work.actor
    while _ran_a_step(work, despite_clock):
        work.actor = actor


def run_due(bank: Bank) -> ClockDoubt | None:
    """The scheduler's tick. Returns any doubt about the clock."""
    with change(bank, SCHEDULER, despite_clock=True) as work:
        bank_row.note_tick(work.connection, work.now)
        doubt = clock_doubt(work)
        share_jump(work)
    return doubt


def run_due_until(bank: Bank, confirmed: datetime) -> None:
    """Runs what was due at an instant that someone has vouched for, however long the gap."""
    while True:
        with bank.write(SCHEDULER) as work:
            if work.snapshot.is_restored:
                record_restore(work)
            elif work.snapshot.next_step.due_at <= min(confirmed, work.now):
                _run_step(work)
            else:
                return


def _ran_a_step(work: Work, despite_clock: bool) -> bool:
    if work.snapshot.is_restored:
        work.actor = SCHEDULER
        record_restore(work)
        return True
    is_due = work.now >= work.snapshot.next_step.due_at
    if not is_due and not is_before_the_record(work):
        return False
    doubt = clock_doubt(work)
    # What is due even by a clock that is slow is due.
    if doubt is None or (is_due and not doubt.awaits_confirmation):
        _run_step(work)
        return True
    if despite_clock:
        return False
    raise doubt.refusal()


def _run_step(work: Work) -> None:
    step, work.actor = work.snapshot.next_step, SCHEDULER
    {Job.OPEN: _open, Job.REOPEN: _reopen, Job.CLOSE: close_day}[step.job](work, step.day)


def _open(work: Work, day: date) -> None:
    days.add_run(work.connection, Job.OPEN, day, work.now)
    settle(work, day)
    close_placements(work, day)
    redeem_matured_bonds(work, day)
    assess_new_day(work, day)
    work.record(DayOpened(day))
    value_at_opening(work)
    retry_waiting_orders(work)


def _reopen(work: Work, day: date) -> None:
    """Serves the queue before any new order, since the break may have unblocked it."""
    days.add_run(work.connection, Job.REOPEN, day, work.now)
    work.record(DayReopened(day))
    retry_waiting_orders(work)


def close_day(work: Work, day: date) -> None:
    matcher = new_matcher(work)
    # Catching up after downtime never books a trade into a day that has passed.
    matcher.close(may_trade=work.calendar_date == day)
    store_events(work, matcher.events)
    settle(work, day)
    document = days.ReportDocument([], [])
    if work.blotter.is_journalled:  # a run that is not kept has no public to report to
        lines = report_lines(work.blotter.trades_on(work.connection, day))
        document = days.ReportDocument(lines, notices(work.day, work.trading.inventory))
    days.add_run(work.connection, Job.CLOSE, day, work.now)
    work.record(DayClosed(day, days.report_json(document)))
    report = days.StoredReport(day, document, work.head.seq, work.head.hash, work.now)
    days.add_report(work.connection, report)
