"""Simulations started from the browser, with their reports. They are not part of the record."""

from sqlalchemy import Integer, Table, Text

from bex.store.engine.types import Instant
from bex.store.tables.base import key, metadata, optional, required

simulations = Table(
    "simulations",
    metadata,
    key("id", Integer),
    required("actor", Text),
    required("at", Instant),
    required("request", Text),
    required("baseline_version", Integer),
    required("draft_settings", Text),
    required("draft_source", Text),
    required("status", Text),
    required("steps_done", Integer),
    required("heard_at", Instant),
    optional("failure", Text),
)

simulation_reports = Table(
    "simulation_reports",
    metadata,
    key("simulation_id", Integer, "simulations.id"),
    key("part", Text),
    required("content", Text),
)
