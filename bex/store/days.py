"""The bank's days: which jobs have run, each day's conditions, suspensions and reports."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import Connection, bindparam, func, insert, select, update

from bex.circuit.conditions import Conditions
from bex.circuit.transparency import Notice, ReportLine
from bex.conventions.errors import Message, Refusal
from bex.store.prepared import Prepared
from bex.store.tables.circuit import bank, conditions, daily_reports, job_runs, suspensions


class Job(StrEnum):
    OPEN = "open"
    CLOSE = "close"


class BankProfile(NamedTuple):
    name: str
    first_day: date
    simulated: bool  # built by the demo or the simulator, on a clock of its own
    last_tick_at: datetime | None = None


class Assessment(NamedTuple):
    id: int
    rulebook_version: int
    market_version: int
    conditions: Conditions


@dataclass(frozen=True, slots=True)
class ReportDocument:
    lines: list[ReportLine]
    notices: list[Notice]


class StoredReport(NamedTuple):
    day: date
    document: ReportDocument
    closing_seq: int
    closing_hash: str
    published_at: datetime


_CONDITIONS = TypeAdapter(Conditions)
_REPORT = TypeAdapter(ReportDocument)

_PROFILE = Prepared(select(bank))
_LAST_RUN = Prepared(select(func.max(job_runs.c.day)).where(job_runs.c.job == bindparam("job")))
_ASSESSMENTS = select(
    conditions.c.id, conditions.c.rulebook_version, conditions.c.market_version, conditions.c.detail
)
_LAST_ASSESSMENT = Prepared(
    _ASSESSMENTS.where(conditions.c.day <= bindparam("day"))
    .order_by(conditions.c.day.desc(), conditions.c.id.desc())
    .limit(1)
)
_SUSPENSIONS = Prepared(
    select(suspensions.c.isin, suspensions.c.suspended, suspensions.c.reason).order_by("id")
)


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


def last_run(connection: Connection, job: Job) -> date | None:
    day: date | None = _LAST_RUN.rows(connection, job=job.value)[0][0]
    return day


def add_run(connection: Connection, job: Job, day: date, at: datetime) -> None:
    """The key (job, day) lets no job run twice, whatever the number of workers."""
    connection.execute(insert(job_runs), {"job": job.value, "day": day, "ran_at": at})


@lru_cache(maxsize=16)
def _conditions(detail: str) -> Conditions:
    return _CONDITIONS.validate_json(detail)


def _assessment(row: Any) -> Assessment:
    assessment_id, rulebook_version, market_version, detail = row
    return Assessment(assessment_id, rulebook_version, market_version, _conditions(detail))


def last_assessment(connection: Connection, up_to: date = date.max) -> Assessment | None:
    rows = _LAST_ASSESSMENT.rows(connection, day=up_to)
    return _assessment(rows[0]) if rows else None


def assessment_by_id(connection: Connection, assessment_id: int) -> Assessment:
    return _assessment(
        connection.execute(_ASSESSMENTS.where(conditions.c.id == assessment_id)).one()
    )


def conditions_between(connection: Connection, first: date, last: date) -> list[Conditions]:
    """Each business day's, as they stood at its end."""
    query = _ASSESSMENTS.where(conditions.c.day.between(first, last)).order_by(conditions.c.id)
    found = (_assessment(row).conditions for row in connection.execute(query))
    return list({each.day: each for each in found}.values())


def add_assessment(
    connection: Connection,
    assessed: Conditions,
    rulebook_version: int,
    market_version: int,
    at: datetime,
) -> dict[str, Any]:
    """Returns the row, for the journal."""
    row = {
        "day": assessed.day,
        "state": assessed.state,
        "rulebook_version": rulebook_version,
        "market_version": market_version,
        "detail": _CONDITIONS.dump_json(assessed).decode(),
        "assessed_at": at,
    }
    return {"id": connection.scalar(insert(conditions).returning(conditions.c.id), row), **row}


def suspensions_in_force(connection: Connection) -> dict[str | None, str]:
    last = {isin: (suspended, reason) for isin, suspended, reason in _SUSPENSIONS.rows(connection)}
    return {isin: reason for isin, (suspended, reason) in last.items() if suspended}


def add_suspension(
    connection: Connection, isin: str | None, suspended: bool, reason: str, actor: str, at: datetime
) -> None:
    connection.execute(
        insert(suspensions),
        {"isin": isin, "suspended": suspended, "reason": reason, "actor": actor, "at": at},
    )


def report_json(document: ReportDocument) -> str:
    return _REPORT.dump_json(document).decode()


def add_report(connection: Connection, report: StoredReport) -> None:
    row = {**report._asdict(), "document": report_json(report.document)}
    connection.execute(insert(daily_reports), row)


def report_of(connection: Connection, day: date) -> StoredReport | None:
    row = connection.execute(select(daily_reports).where(daily_reports.c.day == day)).first()
    if row is None:
        return None
    document = _REPORT.validate_json(row.document)
    return StoredReport(day, document, row.closing_seq, row.closing_hash, row.published_at)


def report_days(connection: Connection) -> list[date]:
    """Newest first."""
    return list(
        connection.scalars(select(daily_reports.c.day).order_by(daily_reports.c.day.desc()))
    )
