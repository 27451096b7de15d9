"""Opens and closes business days, in order, however late."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from bex.circuit.transparency import notices, report_lines
from bex.events.trading import DayClosed, DayOpened, DayReopened
from bex.services.kernel.actors import SCHEDULER, Actor
from bex.services.kernel.bank import Bank, Work
from bex.services.trading.fills import new_matcher, retry_waiting_orders, store_events
from bex.services.trading.renumbering import record_restore
from bex.services.trading.settlement import redeem_matured_bonds, settle
from bex.services.valuation.market_state import assess_new_day
from bex.services.valuation.revaluation import value_at_opening
from bex.store import bank as bank_row
from bex.store import days
from bex.store.days import Job


@contextmanager
def change(bank: Bank, actor: Actor) -> Iterator[Work]:
    """A use case's transaction. Whatever is due runs first, so nothing depends on the tick."""
    while True:
        with bank.write(actor) as work:
            if work.snapshot.is_restored:
                work.actor = SCHEDULER
                record_restore(work)
                continue
            step = work.snapshot.next_step
            if work.now < step.due_at:
                yield work
                return
            work.actor = SCHEDULER
            {Job.OPEN: _open, Job.REOPEN: _reopen, Job.CLOSE: close_day}[step.job](work, step.day)


def run_due(bank: Bank) -> None:
    """The scheduler's tick."""
    with change(bank, SCHEDULER) as work:
        bank_row.note_tick(work.connection, work.now)


def _open(work: Work, day: date) -> None:
    days.add_run(work.connection, Job.OPEN, day, work.now)
    settle(work, day)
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
    lines = report_lines(work.blotter.trades_on(work.connection, day))
    document = days.ReportDocument(lines, notices(work.day, work.trading.inventory))
    days.add_run(work.connection, Job.CLOSE, day, work.now)
    work.record(DayClosed(day, days.report_json(document)))
    report = days.StoredReport(day, document, work.head.seq, work.head.hash, work.now)
    days.add_report(work.connection, report)
