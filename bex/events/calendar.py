"""The bank's calendar. Each of these entries is its next version; version 0 is the built-in one."""

from datetime import date

from bex.conventions.calendars import CalendarChange
from bex.conventions.holiday_tables import Authority
from bex.events.base import Event


class CalendarAdopted(
    Event, kind="calendar.adopted", subject="calendar:{version}", changes_reference_data=True
):
    """Treasury took on the future holidays of that release of the `holidays` library."""

    version: int
    library_version: str
    changes: tuple[CalendarChange, ...]


class BankClosed(
    Event, kind="calendar.bank_closed", subject="calendar:{version}", changes_reference_data=True
):
    """Treasury closed the bank for the day. If it had opened, the day's close follows at once."""

    version: int
    day: date
    had_opened: bool
    reason: str

    @property
    def changes(self) -> tuple[CalendarChange, ...]:
        return (CalendarChange(self.day, Authority.BANK, not self.had_opened, self.reason),)


class ClockConfirmed(Event, kind="clock.confirmed", subject="clock", changes_reference_data=False):
    """After a `jumped` clock or a long `gap`, someone vouched for the date."""

    doubt: str
    last_day: date
    today: date
