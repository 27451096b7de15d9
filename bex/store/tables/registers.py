"""What changes holdings and listings outside trading."""

from sqlalchemy import BigInteger, Boolean, Date, Index, Table, Text, UniqueConstraint

from bex.circuit.movements import MovementKind
from bex.store.engine.types import Code, Id, Instant, Price, Scaled
from bex.store.tables.base import APPEND_ONLY, key, metadata, optional, required

movements = Table(
    "movements",
    metadata,
    key("id", Id),
    required("ref", Text),
    required("kind", Code(MovementKind)),
    required("client", Text, "clients.code"),
    optional("to_client", Text, "clients.code"),
    required("isin", Text, "bonds.isin"),
    required("nominal", BigInteger),
    optional("reason", Text),
    required("moved_at", Instant),
    UniqueConstraint("ref"),
    Index(None, "client"),
    Index(None, "to_client"),
    info=APPEND_ONLY,
)

# A bond's last row here takes the place of its row in `bonds`.
listing_changes = Table(
    "listing_changes",
    metadata,
    key("id", Id),
    required("isin", Text, "bonds.isin"),
    required("description", Text),
    required("issue_date", Date),
    required("maturity_date", Date),
    required("amount_issued", BigInteger),
    required("min_lot", BigInteger),
    required("opening_inventory", BigInteger),
    optional("placement_end", Date),
    optional("last_trading_day", Date),
    optional("call_price", Price),
    required("withdrawn", Boolean),
    info=APPEND_ONLY,
)

swap_unwinds = Table(
    "swap_unwinds",
    metadata,
    key("swap", Text, "swaps.id"),
    required("day", Date),
    optional("amount_eur", Scaled(2)),
    info=APPEND_ONLY,
)
