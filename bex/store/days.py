"""The bank's days: which have opened and closed, and the report that each close published."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import Connection, bindparam, func, insert, select

from bex.circuit.transparency import Notice, ReportLine
from bex.store.engine.prepared import Prepared
from bex.store.engine.stand_ins import replaceable
from bex.store.tables.circuit import daily_reports, job_runs


class Job(StrEnum):
    OPEN = "open"
    REOPEN = "reopen"  # after the day's break
    CLOSE = "close"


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


_REPORT = TypeAdapter(ReportDocument)

_LAST_RUN = Prepared(select(func.max(job_runs.c.day)).where(job_runs.c.job == bindparam("job")))


@replaceable
def last_run(connection: Connection, job: Job) -> date | None:
    day: date | None = _LAST_RUN.rows(connection, job=job.value)[0][0]
    return day


@replaceable
def add_run(connection: Connection, job: Job, day: date, at: datetime) -> None:
    """The key (job, day) lets no job run twice, whatever the number of workers."""
    connection.execute(insert(job_runs), {"job": job.value, "day": day, "ran_at": at})


def report_json(document: ReportDocument) -> str:
    return _REPORT.dump_json(document).decode()


@replaceable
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
    """Lists the days that have a report, newest first."""
    return list(
        connection.scalars(select(daily_reports.c.day).order_by(daily_reports.c.day.desc()))
    )
