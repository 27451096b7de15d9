"""The bank's calendar and its clock."""

from bex.conventions.errors import Message
from bex.events import calendar as events
from bex.web.labels.journal.base import sentence


@sentence.register
def _calendar_adopted(event: events.CalendarAdopted) -> Message:
    return Message(
        "The holidays of release {release} were adopted. Days changed: {count}.",
        release=event.library_version,
        count=len(event.changes),
    )


@sentence.register
def _bank_closed(event: events.BankClosed) -> Message:
    if event.had_opened:
        return Message("The bank closed early on {day}.", day=event.day)
    return Message("The bank was declared closed on {day}.", day=event.day)


@sentence.register
def _clock_confirmed(event: events.ClockConfirmed) -> Message:
    return Message(
        "The date {today} was confirmed as right. The last business day had been {last_day}.",
        today=event.today,
        last_day=event.last_day,
    )
