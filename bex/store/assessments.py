"""Each day's market state, as assessed. Of several rows for a day, the last is in force."""

from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import Connection, bindparam, insert, select

from bex.circuit.state.conditions import Conditions, State
from bex.events.valuation import StateAssessed
from bex.store.engine.prepared import Prepared
from bex.store.engine.stand_ins import replaceable
from bex.store.tables.circuit import conditions


class Assessment(NamedTuple):
    """A day's conditions, with the versions of the rules and data that gave them."""

    id: int
    rulebook_version: int
    market_version: int
    conditions: Conditions


_CONDITIONS = TypeAdapter(Conditions)

_ASSESSMENTS = select(
    conditions.c.id, conditions.c.rulebook_version, conditions.c.market_version, conditions.c.detail
)

_LAST_ASSESSMENT = Prepared(
    _ASSESSMENTS.where(conditions.c.day <= bindparam("day"))
    .order_by(conditions.c.day.desc(), conditions.c.id.desc())
    .limit(1)
)


@lru_cache(maxsize=16)
def from_json(detail: str) -> Conditions:
    return _CONDITIONS.validate_json(detail)


def to_json(assessed: Conditions) -> str:
    return _CONDITIONS.dump_json(assessed).decode()


def _assessment(row: Any) -> Assessment:
    assessment_id, rulebook_version, market_version, detail = row
    return Assessment(assessment_id, rulebook_version, market_version, from_json(detail))


@replaceable
def last_assessment(connection: Connection, up_to: date = date.max) -> Assessment | None:
    rows = _LAST_ASSESSMENT.rows(connection, day=up_to)
    return _assessment(rows[0]) if rows else None


def assessment_by_id(connection: Connection, assessment_id: int) -> Assessment:
    return _assessment(
        connection.execute(_ASSESSMENTS.where(conditions.c.id == assessment_id)).one()
    )


def conditions_between(connection: Connection, first: date, last: date) -> list[Conditions]:
    """Returns each business day's conditions, as they stood at its end."""
    query = _ASSESSMENTS.where(conditions.c.day.between(first, last)).order_by(conditions.c.id)
    found = (_assessment(row).conditions for row in connection.execute(query))
    return list({each.day: each for each in found}.values())


@replaceable
def add_assessment(
    connection: Connection,
    assessed: Conditions,
    rulebook_version: int,
    market_version: int,
    at: datetime,
) -> StateAssessed:
    row: dict[str, Any] = {
        "day": assessed.day,
        "state": assessed.state,
        "rulebook_version": rulebook_version,
        "market_version": market_version,
        "detail": to_json(assessed),
        "assessed_at": at,
    }
    added = connection.execute(insert(conditions).returning(conditions.c.id), row)
    return StateAssessed(added.scalar_one(), **row)


def states_since(connection: Connection, first: date) -> list[tuple[date, State]]:
    """Each day's state, without the cost of reading its indicators."""
    query = select(conditions.c.day, conditions.c.state).where(conditions.c.day >= first)
    return list(dict(connection.execute(query.order_by(conditions.c.id)).all()).items())
