"""Whether the installation is alive and has its data: for a monitor."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from bex.conventions.calendars import ONE_DAY
from bex.services.kernel.bank import Bank
from bex.services.kernel.clock_doubts import ClockFault, clock_doubt
from bex.store import bank as bank_row
from bex.store import market
from bex.store.engine.database import DatabaseBusy, DatabaseUnavailable
from bex.store.journal import read_head

_TICK_OVERDUE = timedelta(minutes=5)
_LOCK_TRY_SECONDS = 0.5


class Health(NamedTuple):
    last_tick_at: datetime | None
    tick_overdue: bool
    market_data_date: date | None
    market_data_age_days: int | None
    market_data_stale: bool  # the close that today's state rests on is not in
    clock: ClockFault | None
    writable: bool


def check_health(bank: Bank) -> Health:
    writable = _is_writable(bank)
    with bank.read() as view:
        doubt = clock_doubt(view)
        profile = bank_row.profile(view.connection)
        ticked_at = profile.last_tick_at if profile else None
        latest = market.latest_day(view.connection)
        calendar, today = view.day.rules.market_calendar, view.calendar_date
        last_business_day = calendar.add(today + ONE_DAY, -1)
        return Health(
            last_tick_at=ticked_at,
            tick_overdue=not bank.profile.simulated
            and (ticked_at is None or view.now - ticked_at > _TICK_OVERDUE),
            market_data_date=latest,
            market_data_age_days=(today - latest).days if latest else None,
            market_data_stale=latest is None or latest < calendar.add(last_business_day, -1),
            clock=doubt.fault if doubt else None,
            writable=writable,
        )


def _is_writable(bank: Bank) -> bool:
    """Tries the writers' lock for a moment. If it is taken, others must be getting through."""
    database = bank.database
    with database.reading() as connection:
        head = read_head(connection)
    try:
        database.try_the_lock(database.deadline(_LOCK_TRY_SECONDS))
    except DatabaseBusy:
        with database.reading() as connection:
            return read_head(connection) != head
    except DatabaseUnavailable:
        return False
    return not database.last_write_failed
