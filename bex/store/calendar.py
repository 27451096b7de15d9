"""The versions of the bank's calendar, each a few days that it closed or opened."""

from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, insert, select

from bex.conventions.calendars import CalendarChange
from bex.conventions.holiday_tables import Authority
from bex.events.calendar import BankClosed, CalendarAdopted
from bex.store.engine.documents import fields_of
from bex.store.engine.prepared import Prepared
from bex.store.tables.calendar import calendar_changes

_ALL = Prepared(select(calendar_changes).order_by(*calendar_changes.primary_key))


class RecordedChange(NamedTuple):
    version: int
    change: CalendarChange
    actor: str
    at: datetime


def history(connection: Connection) -> list[RecordedChange]:
    """Lists every change, oldest first."""
    return [
        RecordedChange(version, CalendarChange(*change), actor, at)
        for version, _, *change, actor, at in _ALL.rows(connection)
    ]


def changes(connection: Connection) -> tuple[CalendarChange, ...]:
    return tuple(each.change for each in history(connection))


def latest_version(connection: Connection) -> int:
    return max((each.version for each in history(connection)), default=0)


def adopted_target_holidays(connection: Connection) -> frozenset[date]:
    last = {c.day: c.is_holiday for c in changes(connection) if c.authority is Authority.TARGET}
    return frozenset(day for day, is_holiday in last.items() if is_holiday)


def rows_of(event: CalendarAdopted | BankClosed, actor: str, at: datetime) -> list[dict[str, Any]]:
    return [
        {"version": event.version, "line": line, **fields_of(change), "actor": actor, "at": at}
        for line, change in enumerate(event.changes, start=1)
    ]


def add(
    connection: Connection, event: CalendarAdopted | BankClosed, actor: str, at: datetime
) -> None:
    connection.execute(insert(calendar_changes), rows_of(event, actor, at))
