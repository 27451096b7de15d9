"""The bank, its journal, its rules and its days."""

from sqlalchemy import Boolean, Column, Date, Index, Table, Text, text

from bex.circuit.state.conditions import State
from bex.events.trading import OrderFilled, OrderPlaced, TradeExecuted
from bex.store.engine.types import Code, Id, Instant
from bex.store.tables.base import APPEND_ONLY, key, metadata, optional, required

# Most entries are of these kinds, so a search for them needs no index, and an order writes none.
COMMON_KINDS = (OrderPlaced.KIND, TradeExecuted.KIND, OrderFilled.KIND)
IS_UNCOMMON = text(f"kind NOT IN {COMMON_KINDS}")

bank = Table(
    "bank",
    metadata,
    key("name", Text),
    required("first_day", Date),
    required("simulated", Boolean),
    optional("last_tick_at", Instant),
    optional("clock_doubted_from", Instant),  # a server saw its clock jump to about then
    optional("clock_confirmed_at", Instant),
)

journal = Table(
    "journal",
    metadata,
    key("seq", Id),
    required("at", Instant),
    required("actor", Text),
    required("kind", Text),
    required("subject", Text),
    required("payload", Text),
    required("hash", Text),
    required("reference_seq", Id),  # the last entry that changed reference data
    Index(None, "subject"),
    Index(None, "actor", "seq"),
    Index(None, "kind", "seq", sqlite_where=IS_UNCOMMON, postgresql_where=IS_UNCOMMON),
    info=APPEND_ONLY,
)

editions = Table(
    "editions",
    metadata,
    key("number", Id),
    required("last_fair_value_id", Id),  # of the edition before, as is the next
    required("last_trade_id", Id),
    required("adopted_at", Instant),
    info=APPEND_ONLY,
)

rulebooks = Table(
    "rulebooks",
    metadata,
    Column("version", Id, primary_key=True),
    required("name", Text),
    required("settings", Text),
    optional("source", Text),
    required("effective_date", Date),
    required("proposed_by", Text),
    optional("approved_by", Text),
    required("recorded_at", Instant),
    info=APPEND_ONLY,
)

proposals = Table(
    "proposals",
    metadata,
    Column("id", Id, primary_key=True),
    required("kind", Text),
    required("payload", Text),
    required("reason", Text),
    required("proposed_by", Text),
    required("proposed_at", Instant),
    info=APPEND_ONLY,
)

decisions = Table(
    "decisions",
    metadata,
    key("proposal_id", Id, "proposals.id"),
    required("approved", Boolean),
    required("decided_by", Text),
    required("decided_at", Instant),
    info=APPEND_ONLY,
)

job_runs = Table(
    "job_runs",
    metadata,
    key("job", Text),
    key("day", Date),
    required("ran_at", Instant),
    info=APPEND_ONLY,
)

conditions = Table(
    "conditions",
    metadata,
    Column("id", Id, primary_key=True),
    required("day", Date),
    required("state", Code(State)),
    required("rulebook_version", Id, "rulebooks.version"),
    required("market_version", Id),
    required("detail", Text),
    required("assessed_at", Instant),
    Index(None, "day"),
    info=APPEND_ONLY,
)

suspensions = Table(
    "suspensions",
    metadata,
    Column("id", Id, primary_key=True),
    optional("isin", Text, "bonds.isin"),  # null is the whole circuit
    required("suspended", Boolean),  # false is a resumption
    required("reason", Text),
    required("actor", Text),
    required("at", Instant),
    info=APPEND_ONLY,
)

daily_reports = Table(
    "daily_reports",
    metadata,
    key("day", Date),
    required("document", Text),
    required("closing_seq", Id),
    required("closing_hash", Text),
    required("published_at", Instant),
    info=APPEND_ONLY,
)
