"""The bank at a glance: for the head of every page, and for a monitor."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from bex.circuit.conditions import State
from bex.conventions.calendars import ONE_DAY
from bex.services.bank import Bank
from bex.store import days, market, states

TICK_INTERVAL = timedelta(seconds=5)
_TICK_OVERDUE = timedelta(minutes=5)


class Glance(NamedTuple):
    now: datetime
    is_open: bool
    suspended: bool
    state: State
    data_missing: bool


class Health(NamedTuple):
    last_tick_at: datetime | None
    tick_overdue: bool
    market_data_date: date | None
    market_data_age_days: int | None
    market_data_stale: bool  # the close that today's state rests on is not in


def glance(bank: Bank) -> Glance:
    with bank.read() as view:
        day, conditions = view.day, view.day.conditions
        is_open, suspended = day.is_open(view.now), day.is_suspended()
        return Glance(view.now, is_open, suspended, conditions.state, conditions.data_missing)


def states_since(bank: Bank, first: date) -> list[tuple[date, State]]:
    """Each business day's, as it stood at its end."""
    with bank.read() as view:
        return states.since(view.connection, first)


def health(bank: Bank) -> Health:
    with bank.read() as view:
        profile = days.profile(view.connection)
        ticked_at = profile.last_tick_at if profile else None
        latest = market.latest_day(view.connection)
        calendar, today = view.day.rules.calendar, view.calendar_date
        last_business_day = calendar.add(today + ONE_DAY, -1)
        return Health(
            last_tick_at=ticked_at,
            tick_overdue=not bank.profile.simulated
            and (ticked_at is None or view.now - ticked_at > _TICK_OVERDUE),
            market_data_date=latest,
            market_data_age_days=(today - latest).days if latest else None,
            market_data_stale=latest is None or latest < calendar.add(last_business_day, -1),
        )
