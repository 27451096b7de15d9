"""Builds the circuit's in-memory picture from the database."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import NamedTuple

from sqlalchemy import Connection

from bex.circuit.book import Book
from bex.circuit.inventory import Inventory
from bex.circuit.matching import TradingState
from bex.circuit.permissions import PermissionRecord
from bex.circuit.rulebook import Rulebook
from bex.circuit.state.conditions import Carried, assess
from bex.circuit.trading_day import FairValue, TradingDay
from bex.conventions.calendars import ONE_DAY
from bex.conventions.clock import rome_instant
from bex.conventions.editions import Edition
from bex.services.kernel.prices import KnownPrices
from bex.store import (
    assessments,
    bonds,
    days,
    editions,
    fair_values,
    market,
    orders,
    permissions,
    restores,
    rulebooks,
    suspensions,
)
from bex.store.blotter import Blotter
from bex.store.days import Job
from bex.store.engine.stand_ins import replaceable
from bex.store.rulebooks import RulebookVersion


class Step(NamedTuple):
    """The opening, reopening or close that comes next, and when it is due."""

    job: Job
    day: date
    due_at: datetime


@dataclass(frozen=True)
class DaySnapshot:
    """The bank's reference data at one journal entry, with the prices looked up so far."""

    day: TradingDay
    next_step: Step
    bond_changes: int
    prices: KnownPrices
    is_restored: bool  # from a backup, and that is not yet in the journal


class StandingData(NamedTuple):
    """The reference data that the passing of days does not change."""

    history: list[RulebookVersion]
    versions_in_use: set[int]  # by open orders
    bond_changes: int
    suspensions: dict[str | None, str]
    edition: Edition
    permissions: PermissionRecord
    is_restored: bool


@replaceable
def standing_data(connection: Connection) -> StandingData:
    return StandingData(
        rulebooks.versions(connection),
        orders.rulebook_versions_in_use(connection),
        bonds.change_count(connection),
        suspensions.in_force(connection),
        editions.in_force(connection),
        permissions.record_of(connection),
        restores.is_marked(connection),
    )


def load_snapshot(
    connection: Connection, first_day: date, earlier: DaySnapshot | None = None
) -> DaySnapshot:
    """Reads the reference data, taking from `earlier` whatever has not changed since."""
    standing = standing_data(connection)
    history, bond_changes = standing.history, standing.bond_changes
    market_version = market.latest_version(connection)
    assessment = assessments.last_assessment(connection)
    if assessment is None:
        next_step = next_opening(history, first_day)
        current = rulebooks.in_force(history, next_step.day)
        known_market = market.as_of(connection, market_version)
        conditions = assess(current.rules, known_market, next_step.day, Carried())
    else:
        conditions = assessment.conditions
        current = rulebooks.in_force(history, conditions.day)
        if days.last_run(connection, Job.CLOSE) == conditions.day:
            next_step = next_opening(history, conditions.day + ONE_DAY)
        else:
            next_step = _next_in_session(connection, current.rules, conditions.day)
    in_use = standing.versions_in_use | {current.version}
    # Terms and listings are only ever added to, so the same count means the same bonds.
    same_bonds = earlier and earlier.bond_changes == bond_changes
    day = TradingDay(
        conditions=conditions,
        conditions_id=assessment.id if assessment else 0,
        in_session=next_step.job is not Job.OPEN,
        rulebook_version=current.version,
        rulebooks={each.version: each.rules for each in history if each.version in in_use},
        market_version=market_version,
        bonds=earlier.day.bonds if earlier and same_bonds else bonds.listed(connection),
        suspensions=standing.suspensions,
        edition=standing.edition,
        permissions=standing.permissions,
    )
    last_id = fair_values.last_id(connection)
    known = (
        _still_true(connection, earlier, day)
        if earlier and earlier.prices.last_fair_value_id <= last_id
        else {}
    )
    unvalued = fair_values.failed_since(connection, day.oldest_price_date)
    prices = KnownPrices(day, last_id, known, unvalued)
    return DaySnapshot(day, next_step, bond_changes, prices, standing.is_restored)


def _still_true(
    connection: Connection, earlier: DaySnapshot, day: TradingDay
) -> dict[date, dict[str, FairValue]]:
    """Keeps the fair values already read for recent days that have not been valued again."""
    revalued = fair_values.days_valued_after(connection, earlier.prices.last_fair_value_id)
    oldest = day.oldest_price_date
    read = dict(earlier.prices.fair_values)  # other threads go on adding to it
    return {on: values for on, values in read.items() if on >= oldest and on not in revalued}


def load_trading_state(connection: Connection, blotter: Blotter, day: TradingDay) -> TradingState:
    inventory = Inventory(day.business_date, day.bonds, blotter.positions(connection))
    return TradingState(
        Book(blotter.open_orders(connection)), inventory, *blotter.last_ids(connection)
    )


def next_opening(history: list[RulebookVersion], earliest: date) -> Step:
    day = earliest
    while not (rules := rulebooks.in_force(history, day).rules).calendar.is_business_day(day):
        day += ONE_DAY
    return _step(Job.OPEN, day, rules.trading.opens)


def _next_in_session(connection: Connection, rules: Rulebook, day: date) -> Step:
    *before_the_break, last = rules.trading.sessions(day)
    if before_the_break and days.last_run(connection, Job.REOPEN) != day:
        return _step(Job.REOPEN, day, last.opens)
    return _step(Job.CLOSE, day, last.closes)


def _step(job: Job, day: date, wall_time: time) -> Step:
    return Step(job, day, rome_instant(day, wall_time))
