"""The bank's own row: its name, its first day, and what is known of its clock."""

from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, insert, select, update

from bex.conventions.errors import Message, Refusal
from bex.store.days import Job
from bex.store.engine.prepared import Prepared
from bex.store.engine.streams import stream
from bex.store.tables.circuit import bank, job_runs
from bex.store.tables.trading import orders


class BankProfile(NamedTuple):
    name: str
    first_day: date
    simulated: bool  # built by the demo or the simulator, on a clock of its own
    last_tick_at: datetime | None = None


class ClockState(NamedTuple):
    doubted_from: datetime | None
    confirmed_at: datetime | None
    last_traded_at: datetime | None  # the last opening, close or order


_PROFILE = select(*(bank.c[name] for name in BankProfile._fields))
_CLOCK = Prepared(
    select(
        bank.c.clock_doubted_from,
        bank.c.clock_confirmed_at,
        select(orders.c.placed_at)
        .where(orders.c.id == select(func.max(orders.c.id)).scalar_subquery())
        .scalar_subquery()
        .label("ordered_at"),
        *(
            select(job_runs.c.ran_at)
            .where(job_runs.c.job == job.value)
            .order_by(job_runs.c.day.desc())
            .limit(1)
            .scalar_subquery()
            .label(f"{job}_at")
            for job in (Job.OPEN, Job.CLOSE)
        ),
    )
)


def profile(connection: Connection) -> BankProfile | None:
    """A damaged value comes as it is stored, so that the bank still opens to be verified."""
    rows = list(stream(connection, _PROFILE))
    return BankProfile(*rows[0]) if rows else None


def require_no_bank(connection: Connection) -> None:
    if existing := profile(connection):
        taken = Message("This database already holds {name}", name=existing.name)
        raise Refusal("already_initialised", taken)


def add_profile(connection: Connection, new: BankProfile) -> None:
    connection.execute(insert(bank), new._asdict())


def note_tick(connection: Connection, at: datetime) -> None:
    connection.execute(update(bank), {"last_tick_at": at})


def clock_state(connection: Connection) -> ClockState:
    doubted_from, confirmed_at, *instants = _CLOCK.rows(connection)[0]
    return ClockState(doubted_from, confirmed_at, max(filter(None, instants), default=None))


def doubt_clock_from(connection: Connection, instant: datetime | None) -> None:
    connection.execute(update(bank), {"clock_doubted_from": instant})


def confirm_clock(connection: Connection, at: datetime) -> None:
    connection.execute(update(bank), {"clock_doubted_from": None, "clock_confirmed_at": at})
