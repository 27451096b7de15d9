"""Assesses and stores the day's market state."""

from datetime import date

from bex.circuit.state.conditions import Carried, Conditions, assess, carried_into, carried_within
from bex.conventions.calendars import ONE_DAY
from bex.services.kernel.bank import Work
from bex.store import assessments, market, rulebooks


def assess_new_day(work: Work, day: date) -> None:
    previous = assessments.last_assessment(work.connection)
    _assess(work, day, carried_into(day, previous.conditions if previous else None), None)


def reassess_today(work: Work, decided: Carried | None = None) -> None:
    """Assesses today again, after late or corrected data or a decision of treasury's."""
    current = work.day.conditions
    if decided is None:
        yesterday = assessments.last_assessment(work.connection, current.day - ONE_DAY)
        decided = carried_within(current.carried, yesterday.conditions if yesterday else None)
    _assess(work, current.day, decided, current)


def _assess(work: Work, day: date, carried: Carried, current: Conditions | None) -> None:
    connection = work.connection
    rulebook = rulebooks.in_force(rulebooks.versions(connection), day)
    known = market.as_of(connection, market.latest_version(connection))
    conditions = assess(rulebook.rules, known, day, carried)
    if conditions != current:
        versions = rulebook.version, known.version
        work.record(assessments.add_assessment(connection, conditions, *versions, work.now))
