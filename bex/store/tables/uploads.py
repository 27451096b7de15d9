"""Files that wait between their preview and their confirmation. They are not part of the record."""

from sqlalchemy import LargeBinary, Table, Text

from bex.store.engine.types import Instant
from bex.store.tables.base import key, metadata, required

uploads = Table(
    "uploads",
    metadata,
    key("token", Text),
    required("actor", Text),
    required("at", Instant),
    required("kind", Text),
    required("name", Text),
    required("content", LargeBinary),
)
