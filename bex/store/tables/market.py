"""Market data and fair values. A correction is a new row with a higher version."""

from sqlalchemy import Column, Date, Index, Integer, Table, Text, func, select

from bex.store.engine.types import Id, Instant, Scaled
from bex.store.tables.base import APPEND_ONLY, key, metadata, optional, required

market_imports = Table(
    "market_imports",
    metadata,
    Column("version", Id, primary_key=True),
    required("source", Text),
    required("value_count", Integer),
    required("correction_count", Integer),
    optional("reason", Text),
    required("actor", Text),
    required("at", Instant),
    info=APPEND_ONLY,
)

market_values = Table(
    "market_values",
    metadata,
    key("day", Date),
    key("series", Text),
    key("version", Id),  # above the latest import's, the row is only a draft
    required("value", Text),
    optional("corrected_value", Text),  # the value that this one replaces
    Index(None, "series", "day"),
    Index(None, "version"),
    info=APPEND_ONLY,
)
IS_PUBLISHED = market_values.c.version <= (
    select(func.max(market_imports.c.version)).correlate(None).scalar_subquery()
)

market_drafts = Table(
    "market_drafts",
    metadata,
    key("version", Id),
    required("owner", Text),
    required("touched_at", Instant),
    optional("unvalued_from", Date),
    optional("unvalued_until", Date),
)

fair_values = Table(
    "fair_values",
    metadata,
    key("id", Id),
    required("isin", Text, "bonds.isin"),
    required("day", Date),
    required("clean", Scaled(5)),
    required("accrued", Scaled(5)),
    required("terms_version", Id, "bond_terms.version"),
    required("market_version", Id),
    Index(None, "day"),
    Index(None, "isin", "day"),
    info=APPEND_ONLY,
)

valuation_failures = Table(
    "valuation_failures",
    metadata,
    key("day", Date),
    key("isin", Text),
    required("message", Text),
)
