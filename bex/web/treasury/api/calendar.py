"""The bank's calendar: its holidays, the library's, and closing for an emergency."""

from datetime import date, datetime

from pydantic import Field

from bex.conventions.holiday_tables import Authority
from bex.services.kernel.actors import Role
from bex.services.treasury import calendar
from bex.web.call import ThisCall
from bex.web.routers import api
from bex.web.schemas import Document
from bex.web.treasury.api.documents import Reasoned

reading = api(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/calendar", tag="Treasury")
acting = api(Role.TREASURY, prefix="/treasury/calendar", tag="Treasury")


class ChangedDay(Document):
    day: date
    authority: Authority
    is_holiday: bool = Field(description="False for a holiday dropped, or the bank's early close")
    note: str = Field(description="The holiday's name, or treasury's reason")


class RecordedDay(Document):
    version: int
    change: ChangedDay
    actor: str
    at: datetime


class BankCalendar(Document):
    version: int = Field(description="0 until the bank departs from the built-in holidays")
    today: date
    may_close_today: bool
    in_session: bool
    closed_weekdays: list[date] = Field(description="From today, for a year")
    history: list[RecordedDay]
    library_version: str | None = Field(description="Null if the library cannot be read")
    differences: list[ChangedDay] = Field(description="What adopting the library would change")
    orders_due: int = Field(description="Open orders due on a day that adopting would close")
    trades_due: int = Field(description="Trades that settle on such a day")


class NewCalendarVersion(Document):
    version: int
    changes: list[ChangedDay]


@reading.get("")
def show_calendar(call: ThisCall) -> BankCalendar:
    """The coming closing days, every change so far, and where the installed library differs."""
    return BankCalendar.model_validate(calendar.calendar_state(call.bank, call.actor))


@acting.post("/adopt")
def adopt_library(call: ThisCall) -> NewCalendarVersion:
    """Take on the installed library's holidays, for the days after today."""
    return NewCalendarVersion.model_validate(calendar.adopt_library(call.bank, call.actor))


@acting.post("/close")
def close_today(call: ThisCall, body: Reasoned) -> NewCalendarVersion:
    """Close the bank for the rest of today. It cannot be undone, and the public sees the reason."""
    closed = calendar.close_today(call.bank, call.actor, body.reason)
    return NewCalendarVersion.model_validate(closed)
