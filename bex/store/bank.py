"""The bank's own row: its name, its first day and the scheduler's last tick."""

from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, insert, select, update

from bex.conventions.errors import Message, Refusal
from bex.store.engine.prepared import Prepared
from bex.store.tables.circuit import bank


class BankProfile(NamedTuple):
    name: str
    first_day: date
    simulated: bool  # built by the demo or the simulator, on a clock of its own
    last_tick_at: datetime | None = None


_PROFILE = Prepared(select(bank))


def profile(connection: Connection) -> BankProfile | None:
    rows = _PROFILE.rows(connection)
    return BankProfile(*rows[0]) if rows else None


def require_no_bank(connection: Connection) -> None:
    if existing := profile(connection):
        taken = Message("This database already holds {name}", name=existing.name)
        raise Refusal("already_initialised", taken)


def add_profile(connection: Connection, new: BankProfile) -> None:
    connection.execute(insert(bank), new._asdict())


def note_tick(connection: Connection, at: datetime) -> None:
    connection.execute(update(bank), {"last_tick_at": at})
