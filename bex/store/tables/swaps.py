"""The bank's swaps, and their values by day."""

from sqlalchemy import Column, Date, Index, Table, Text

from bex.store.engine.types import Id, Instant, Scaled
from bex.store.tables.base import APPEND_ONLY, key, metadata, optional, required

swaps = Table(
    "swaps",
    metadata,
    key("id", Text),
    required("terms", Text),
    required("booked_at", Instant),
    info=APPEND_ONLY,
)

# A row has either the legs, or the reason why they could not be valued.
swap_values = Table(
    "swap_values",
    metadata,
    Column("id", Id, primary_key=True),
    required("swap", Text, "swaps.id"),
    required("day", Date),
    optional("receive_leg", Scaled(2)),
    optional("pay_leg", Scaled(2)),
    optional("failure", Text),
    required("market_version", Id),
    Index(None, "day"),
    info=APPEND_ONLY,
)
