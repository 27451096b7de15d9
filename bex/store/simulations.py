"""Simulations and their reports, kept in the database so that any worker can show or stop one."""

from collections.abc import Collection, Mapping
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from bex.store.tables.simulations import simulation_reports, simulations

_reports = simulation_reports.c


class Progress(StrEnum):
    """How far a simulation has come."""

    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Simulation(NamedTuple):
    """A draft rulebook, tried beside an adopted version on a copy of the bank."""

    id: int
    actor: str
    at: datetime
    request: str  # JSON: the scenario, its settings and the seeds
    baseline_version: int
    draft_settings: str
    draft_source: str
    status: Progress
    steps_done: int
    heard_at: datetime  # on the wall clock: its server's last sign of life
    failure: str | None  # a message, as JSON


def add(connection: Connection, simulation: Simulation) -> None:
    connection.execute(insert(simulations), simulation._asdict())


def newest_first(connection: Connection) -> list[Simulation]:
    rows = connection.execute(select(simulations).order_by(simulations.c.id.desc()))
    return [Simulation(*row)._replace(status=Progress(row.status)) for row in rows]


def change_if_running(connection: Connection, simulation_id: int, **values: object) -> bool:
    running = (simulations.c.id == simulation_id) & (simulations.c.status == Progress.RUNNING)
    return bool(connection.execute(update(simulations).where(running).values(values)).rowcount)


def add_report(connection: Connection, simulation_id: int, parts: Mapping[str, str]) -> None:
    rows = [
        {"simulation_id": simulation_id, "part": part, "content": content}
        for part, content in parts.items()
    ]
    connection.execute(insert(simulation_reports), rows)


def report_part(connection: Connection, simulation_id: int, part: str) -> str | None:
    wanted = (_reports.simulation_id == simulation_id) & (_reports.part == part)
    content: str | None = connection.scalar(select(_reports.content).where(wanted))
    return content


def remove(connection: Connection, simulation_ids: Collection[int]) -> None:
    connection.execute(delete(simulation_reports).where(_reports.simulation_id.in_(simulation_ids)))
    connection.execute(delete(simulations).where(simulations.c.id.in_(simulation_ids)))
