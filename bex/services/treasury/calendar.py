"""The bank's calendar: adopting new holidays, and closing for an emergency.

No change reaches back, and none rewrites a date that a client has been given. An order or a trade
that is due on a day that becomes a holiday is dealt with on the next business day.
"""

from dataclasses import dataclass
from datetime import date, timedelta

from bex.conventions.calendars import ONE_DAY, CalendarChange
from bex.conventions.errors import Message, Refusal
from bex.events.calendar import BankClosed, CalendarAdopted
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.text import checked_reason
from bex.services.trading.day_cycle import change, close_day
from bex.services.trading.fills import retry_waiting_orders
from bex.services.treasury.holiday_library import installed_library
from bex.services.valuation.revaluation import revalue_from
from bex.store import calendar, days
from bex.store.calendar import RecordedChange

_LOOK_AHEAD = timedelta(days=366)


@dataclass(frozen=True, slots=True)
class CalendarState:
    """The calendar as treasury sees it."""

    version: int
    today: date
    may_close_today: bool
    in_session: bool
    closed_weekdays: list[date]  # from today, for a year
    history: list[RecordedChange]  # newest version first
    library_version: str | None  # None if it cannot be read
    differences: list[CalendarChange]
    # What is already due on a day that adopting the differences would close.
    orders_due: int
    trades_due: int


def calendar_state(bank: Bank, actor: Actor) -> CalendarState:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        today, connection = view.calendar_date, view.connection
        library, differences = installed_library(today.year), library_differences(view)
        closing = {each.day for each in differences if each.is_holiday}
        ahead = (today + ONE_DAY * count for count in range(_LOOK_AHEAD.days))
        unsettled = view.blotter.unsettled(connection, today, max(closing)) if closing else []
        return CalendarState(
            version=calendar.latest_version(connection),
            today=today,
            may_close_today=_may_close_today(view),
            in_session=view.day.in_session,
            closed_weekdays=[
                day
                for day in ahead
                if day.weekday() < 5 and not view.day.calendar.is_business_day(day)
            ],
            history=sorted(calendar.history(connection), key=lambda each: -each.version),
            library_version=library.version if library else None,
            differences=differences,
            orders_due=sum(each.deadline in closing for each in view.trading.book.orders.values()),
            trades_due=sum(each.settlement_date in closing for each in unsettled),
        )


def library_differences(view: View) -> list[CalendarChange]:
    """Where the installed library disagrees with the bank about a day that is still to come."""
    library = installed_library(view.calendar_date.year)
    if library is None:
        return []
    # With the clock set back, days after today may have opened already.
    last_opened = days.last_run(view.connection, days.Job.OPEN) or date.min
    return library.differences(view.day.calendar, max(view.calendar_date, last_opened))


def adopt_library(bank: Bank, actor: Actor) -> CalendarAdopted:
    """Makes the bank's future holidays those of the installed library."""
    actor.require(Role.TREASURY)
    installed_library(bank.clock.now().year)  # read before taking the writers' lock
    with change(bank, actor) as work:
        library = installed_library(work.calendar_date.year)
        if library is None:
            unreadable = Message("The installed holidays library cannot be read")
            raise Refusal("library_unreadable", unreadable)
        if not (differences := library_differences(work)):
            agrees = Message("The calendar already agrees with the installed library")
            raise Refusal("nothing_to_adopt", agrees)
        adopted = CalendarAdopted(_next_version(work), library.version, tuple(differences))
        _record(work, adopted)
        if work.day.in_session:
            retry_waiting_orders(work)  # a new trade's settlement date may have moved
        return adopted


def close_today(bank: Bank, actor: Actor, reason: str) -> BankClosed:
    """Before the opening, today becomes a holiday. After it, the day's close runs now.

    The public is shown the reason. It cannot be undone, since the day's cash file is then final.
    """
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor) as work:
        if not _may_close_today(work):
            raise Refusal("already_closed", Message("The bank is already closed for today"))
        closed = BankClosed(_next_version(work), work.calendar_date, work.day.in_session, reason)
        _record(work, closed)
        if closed.had_opened:
            close_day(work, closed.day)
        return closed


def _may_close_today(view: View) -> bool:
    return view.snapshot.next_step.day == view.calendar_date


def _next_version(work: Work) -> int:
    return calendar.latest_version(work.connection) + 1


def _record(work: Work, event: CalendarAdopted | BankClosed) -> None:
    calendar.add(work.connection, event, work.actor.name, work.now)
    work.record(event)
    # A bond about to be issued may now need a value from an earlier close.
    revalue_from(work, work.day.oldest_price_date)
