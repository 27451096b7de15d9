"""Where the bank's calendar departs from the built-in holidays."""

from sqlalchemy import Boolean, Date, Integer, Table, Text

from bex.conventions.holiday_tables import Authority
from bex.store.engine.types import Code, Id, Instant
from bex.store.tables.base import APPEND_ONLY, key, metadata, required

calendar_changes = Table(
    "calendar_changes",
    metadata,
    key("version", Id),
    key("line", Integer),
    required("day", Date),
    required("authority", Code(Authority)),
    required("is_holiday", Boolean),
    required("note", Text),
    required("actor", Text),
    required("at", Instant),
    info=APPEND_ONLY,
)
