"""Bonds, clients, positions, orders, trades and the ledger."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
    false,
    select,
    text,
)

from bex.circuit.clients import Category
from bex.circuit.contracts import Counterparty
from bex.circuit.ledger import Account, EntryKind
from bex.circuit.orders import Reason, Side, Status
from bex.circuit.quotes import SpreadReason
from bex.store.engine.types import Code, ExactDecimal, Id, Instant, Price, Scaled
from bex.store.tables.base import APPEND_ONLY, key, metadata, optional, required

# Written out, not bound: a database uses a partial index only if it can see the value.
IS_OPEN = text("status = 'open'")
IS_NOT_FILLED = text("status <> 'filled'")

bonds = Table(
    "bonds",
    metadata,
    key("isin", Text),
    required("description", Text),
    required("plain_vanilla", Boolean),
    required("issue_date", Date),
    required("maturity_date", Date),
    required("amount_issued", BigInteger),
    required("min_lot", BigInteger),
    required("opening_inventory", BigInteger),
    required("listed_at", Instant),
    info=APPEND_ONLY,
)

bond_terms = Table(
    "bond_terms",
    metadata,
    Column("version", Id, primary_key=True),
    required("isin", Text, "bonds.isin"),
    required("effective_date", Date),
    required("terms", Text),
    Index(None, "isin"),
    info=APPEND_ONLY,
)

inventory = Table(
    "inventory",
    metadata,
    key("isin", Text, "bonds.isin"),
    required("held_nominal", BigInteger),
    required("withheld_nominal", BigInteger),
    optional("redeemed_on", Date),
    CheckConstraint("held_nominal >= 0", name="never_short"),
)

clients = Table(
    "clients",
    metadata,
    key("code", Text),
    required("name", Text),
    required("branch", Text),
    required("category", Code(Category)),
    optional("iban", Text),
    required("admitted", Boolean),
    required("search_text", Text),
    Column("tax_exempt", Boolean, nullable=False, server_default=false()),
    optional("block_reason", Text),
)

holdings = Table(
    "holdings",
    metadata,
    key("client", Text, "clients.code"),
    key("isin", Text, "bonds.isin"),
    required("nominal", BigInteger),  # unsettled trades included
    optional("opening_nominal", BigInteger),  # null if the holding began with a trade
    CheckConstraint("nominal >= 0", name="never_short"),
    Index(None, "isin"),
)

orders = Table(
    "orders",
    metadata,
    key("id", Id),
    required("ref", Text),
    required("client", Text, "clients.code"),
    required("isin", Text),  # a rejected order may name a bond that does not exist
    required("side", Code(Side)),
    required("quantity", BigInteger),
    optional("limit_price", Price),
    required("placed_at", Instant),
    required("entry_date", Date),
    required("branch", Text),
    required("operator", Text),
    required("rulebook_version", Id, "rulebooks.version"),
    optional("idempotency_key", Text),
    optional("deadline", Date),
    required("status", Code(Status)),
    optional("reason", Code(Reason)),
    required("filled_quantity", BigInteger),
    required("lasting", Boolean),
    optional("ended_at", Instant),
    optional("given_by", Text),
    optional("fee_basis_eur", Scaled(2)),
    UniqueConstraint("operator", "idempotency_key"),
    Index("ix_orders_open", "id", sqlite_where=IS_OPEN, postgresql_where=IS_OPEN),
    Index(None, "client", "id"),
    Index(None, "isin", "id"),
    Index(None, "branch", "id"),
    Index(None, "status", "id", sqlite_where=IS_NOT_FILLED, postgresql_where=IS_NOT_FILLED),
    Index(None, "entry_date"),
)

trades = Table(
    "trades",
    metadata,
    key("id", Id),
    required("contract_id", Id),
    required("order_id", Id, "orders.id"),
    required("order_ref", Text),
    required("client", Text),
    required("branch", Text),
    required("operator", Text),
    required("isin", Text, "bonds.isin"),
    required("description", Text),
    required("side", Code(Side)),
    required("counterparty", Code(Counterparty)),
    required("quantity", BigInteger),
    required("price", Price),
    required("outstanding_factor", ExactDecimal),
    required("accrued_per_100", Scaled(5)),
    required("principal", Scaled(2)),
    required("accrued_amount", Scaled(2)),
    required("fee", Scaled(2)),
    required("total", Scaled(2)),
    required("currency", Text),
    required("ordered_at", Instant),
    required("executed_at", Instant),
    required("trade_date", Date),
    required("settlement_date", Date),
    required("rulebook_version", Id),
    required("conditions_id", Id, "conditions.id"),
    required("terms_version", Id, "bond_terms.version"),
    required("market_version", Id),
    optional("fair_value_id", Id, "fair_values.id"),
    optional("fair_value", Scaled(5)),
    optional("price_date", Date),
    optional("spread_bp", ExactDecimal),
    optional("spread_reason", Code(SpreadReason)),
    optional("correction", Scaled(5)),
    optional("issue_held_nominal", BigInteger),
    optional("total_held_eur", ExactDecimal),
    optional("total_outstanding_eur", ExactDecimal),
    Index(None, "order_id"),
    Index(None, "isin", "id"),
    Index(None, "client", "id"),
    Index(None, "branch", "id"),
    Index(None, "trade_date"),
    Index(None, "settlement_date"),
    info=APPEND_ONLY,
)

reversals = Table(
    "reversals",
    metadata,
    key("trade_id", Id, "trades.id"),
    required("proposal_id", Id, "proposals.id"),
    required("reversed_at", Instant),
    info=APPEND_ONLY,
)

ledger_entries = Table(
    "ledger_entries",
    metadata,
    key("id", Id),
    required("kind", Code(EntryKind)),
    optional("trade_id", Id, "trades.id"),
    required("value_date", Date),
    required("booked_at", Instant),
    UniqueConstraint("trade_id", "kind"),  # a trade settles once
    Index(None, "value_date"),
    info=APPEND_ONLY,
)

ledger_postings = Table(
    "ledger_postings",
    metadata,
    key("entry_id", Id, "ledger_entries.id"),
    key("line", Integer),
    required("account", Code(Account)),
    optional("client", Text),
    required("asset", Text),
    required("amount", Scaled(2)),
    optional("iban", Text),  # on a client's cash line: the reference account at that time
    info=APPEND_ONLY,
)

# Of a row of `trades`, in a query on that table.
IS_REVERSED = select(reversals).where(reversals.c.trade_id == trades.c.id).exists()
IS_SETTLED = (
    select(ledger_entries)
    .where(ledger_entries.c.trade_id == trades.c.id, ledger_entries.c.kind == EntryKind.SETTLEMENT)
    .exists()
)
