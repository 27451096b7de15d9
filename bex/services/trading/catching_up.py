"""Someone says that the clock is right, and the days that waited for that open and close."""

from datetime import date, datetime
from typing import NamedTuple

from bex.conventions.calendars import LATEST_DATE
from bex.conventions.clock import rome_instant
from bex.conventions.errors import Message, Refusal
from bex.events.calendar import ClockConfirmed
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.clock_doubts import (
    ClockDoubt,
    clock_doubt,
    is_before_the_record,
    last_day_on_record,
)
from bex.services.trading.day_cycle import run_due_until
from bex.store import bank as bank_row


class Backlog(NamedTuple):
    """What catching up would do, by the clock as it is."""

    now: datetime
    today: date
    last_day: date  # on record
    days_to_close: list[date]
    doubt: ClockDoubt | None


def backlog(bank: Bank, actor: Actor) -> Backlog:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return _backlog(view)


def catch_up(bank: Bank, actor: Actor, today: date) -> Backlog:
    """`today` is the date that the person saw, or knows. The clock must still say the same."""
    actor.require(Role.TREASURY)
    with bank.write(actor) as work:
        waiting = _backlog(work)
        if waiting.doubt and is_before_the_record(work):
            raise waiting.doubt.refusal()
        if today != waiting.today:
            differs = Message(
                "The clock says that today is {found}, and not {given}: nothing was done",
                found=waiting.today,
                given=today,
            )
            raise Refusal("clock_differs", differs)
        if today > LATEST_DATE:
            raise Refusal("clock_in_doubt", Message("The clock's year cannot be right"))
        bank_row.confirm_clock(work.connection, work.now)
        if waiting.doubt and waiting.doubt.awaits_confirmation:
            work.record(ClockConfirmed(waiting.doubt.fault, waiting.last_day, today))
    run_due_until(bank, waiting.now)
    return waiting


def _backlog(view: View) -> Backlog:
    today, day = view.calendar_date, view.day
    days = list(day.calendar.business_days(view.snapshot.next_step.day, min(today, LATEST_DATE)))
    if days and days[-1] == today and view.now < rome_instant(today, day.rules.trading.closes):
        days.pop()
    return Backlog(view.now, today, last_day_on_record(view), days, clock_doubt(view))
