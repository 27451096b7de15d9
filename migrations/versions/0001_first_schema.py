"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_APPEND_ONLY = (
    "bond_terms",
    "bonds",
    "conditions",
    "daily_reports",
    "decisions",
    "fair_values",
    "job_runs",
    "journal",
    "ledger_entries",
    "ledger_postings",
    "market_imports",
    "market_values",
    "proposals",
    "reversals",
    "rulebooks",
    "suspensions",
    "swap_values",
    "swaps",
    "trades",
)


def upgrade() -> None:
    _create_tables()
    if op.get_bind().dialect.name == "sqlite":
        _guard_sqlite()
    else:
        _guard_postgresql()


def _guard_sqlite() -> None:
    for table in _APPEND_ONLY:
        for action in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            )


def _guard_postgresql() -> None:
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only'; "
        "END $$"
    )
    for table in _APPEND_ONLY:
        op.execute(
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )


def _create_tables() -> None:
    op.create_table(
        "bank",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("last_tick_at", sa.DateTime(), nullable=True),
        sa.PrimaryKeyConstraint("name", name="pk_bank"),
    )
    op.create_table(
        "bonds",
        sa.Column("isin", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("plain_vanilla", sa.Boolean(), nullable=False),
        sa.Column("issue_date", sa.Date(), nullable=False),
        sa.Column("maturity_date", sa.Date(), nullable=False),
        sa.Column("amount_issued", sa.BigInteger(), nullable=False),
        sa.Column("min_lot", sa.BigInteger(), nullable=False),
        sa.Column("opening_inventory", sa.BigInteger(), nullable=False),
        sa.Column("listed_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("isin", name="pk_bonds"),
    )
    op.create_table(
        "clients",
        sa.Column("code", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("branch", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("iban", sa.Text(), nullable=True),
        sa.Column("admitted", sa.Boolean(), nullable=False),
        sa.Column("search_text", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("code", name="pk_clients"),
    )
    op.create_table(
        "daily_reports",
        sa.Column("day", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.Column("closing_seq", _ID, nullable=False),
        sa.Column("closing_hash", sa.Text(), nullable=False),
        sa.Column("published_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("day", name="pk_daily_reports"),
    )
    op.create_table(
        "job_runs",
        sa.Column("job", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("day", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("ran_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("job", "day", name="pk_job_runs"),
    )
    op.create_table(
        "journal",
        sa.Column("seq", _ID, autoincrement=False, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("payload", sa.Text(), nullable=False),
        sa.Column("hash", sa.Text(), nullable=False),
        sa.Column("reference_seq", _ID, nullable=False),
        sa.PrimaryKeyConstraint("seq", name="pk_journal"),
    )
    op.create_index("ix_journal_actor_seq", "journal", ["actor", "seq"])
    op.create_index(
        "ix_journal_kind_seq",
        "journal",
        ["kind", "seq"],
        sqlite_where=sa.text("kind NOT IN ('order.placed', 'trade.executed', 'order.filled')"),
        postgresql_where=sa.text("kind NOT IN ('order.placed', 'trade.executed', 'order.filled')"),
    )
    op.create_index("ix_journal_subject", "journal", ["subject"])
    op.create_table(
        "login_attempts",
        sa.Column("id", _ID, nullable=False),
        sa.Column("name_digest", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_login_attempts"),
    )
    op.create_index("ix_login_attempts_at", "login_attempts", ["at"])
    op.create_table(
        "market_imports",
        sa.Column("version", _ID, nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("value_count", sa.Integer(), nullable=False),
        sa.Column("correction_count", sa.Integer(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("version", name="pk_market_imports"),
    )
    op.create_table(
        "proposals",
        sa.Column("id", _ID, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("payload", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("proposed_by", sa.Text(), nullable=False),
        sa.Column("proposed_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_proposals"),
    )
    op.create_table(
        "rulebooks",
        sa.Column("version", _ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("effective_date", sa.Date(), nullable=False),
        sa.Column("proposed_by", sa.Text(), nullable=False),
        sa.Column("approved_by", sa.Text(), nullable=True),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("version", name="pk_rulebooks"),
    )
    op.create_table(
        "swaps",
        sa.Column("id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("terms", sa.Text(), nullable=False),
        sa.Column("booked_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_swaps"),
    )
    op.create_table(
        "uploads",
        sa.Column("token", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("token", name="pk_uploads"),
    )
    op.create_table(
        "users",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("branch", sa.Text(), nullable=True),
        sa.Column("disabled", sa.Boolean(), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("name", name="pk_users"),
    )
    op.create_table(
        "valuation_failures",
        sa.Column("day", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("isin", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("day", "isin", name="pk_valuation_failures"),
    )
    op.create_table(
        "api_tokens",
        sa.Column("id", _ID, nullable=False),
        sa.Column("user_name", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("issued_at", sa.DateTime(), nullable=False),
        sa.Column("revoked_at", sa.DateTime(), nullable=True),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["user_name"], ["users.name"], name="fk_api_tokens_user_name"),
        sa.PrimaryKeyConstraint("id", name="pk_api_tokens"),
        sa.UniqueConstraint("digest", name="uq_api_tokens_digest"),
    )
    op.create_table(
        "bond_terms",
        sa.Column("version", _ID, nullable=False),
        sa.Column("isin", sa.Text(), nullable=False),
        sa.Column("effective_date", sa.Date(), nullable=False),
        sa.Column("terms", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["isin"], ["bonds.isin"], name="fk_bond_terms_isin"),
        sa.PrimaryKeyConstraint("version", name="pk_bond_terms"),
    )
    op.create_index("ix_bond_terms_isin", "bond_terms", ["isin"])
    op.create_table(
        "conditions",
        sa.Column("id", _ID, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("rulebook_version", _ID, nullable=False),
        sa.Column("market_version", _ID, nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.Column("assessed_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["rulebook_version"], ["rulebooks.version"], name="fk_conditions_rulebook_version"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_conditions"),
    )
    op.create_index("ix_conditions_day", "conditions", ["day"])
    op.create_table(
        "decisions",
        sa.Column("proposal_id", _ID, autoincrement=False, nullable=False),
        sa.Column("approved", sa.Boolean(), nullable=False),
        sa.Column("decided_by", sa.Text(), nullable=False),
        sa.Column("decided_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["proposal_id"], ["proposals.id"], name="fk_decisions_proposal_id"),
        sa.PrimaryKeyConstraint("proposal_id", name="pk_decisions"),
    )
    op.create_table(
        "holdings",
        sa.Column("client", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("isin", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("nominal", sa.BigInteger(), nullable=False),
        sa.Column("opening_nominal", sa.BigInteger(), nullable=True),
        sa.CheckConstraint("nominal >= 0", name="ck_holdings_never_short"),
        sa.ForeignKeyConstraint(["client"], ["clients.code"], name="fk_holdings_client"),
        sa.ForeignKeyConstraint(["isin"], ["bonds.isin"], name="fk_holdings_isin"),
        sa.PrimaryKeyConstraint("client", "isin", name="pk_holdings"),
    )
    op.create_index("ix_holdings_isin", "holdings", ["isin"])
    op.create_table(
        "inventory",
        sa.Column("isin", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("held_nominal", sa.BigInteger(), nullable=False),
        sa.Column("withheld_nominal", sa.BigInteger(), nullable=False),
        sa.Column("redeemed_on", sa.Date(), nullable=True),
        sa.CheckConstraint("held_nominal >= 0", name="ck_inventory_never_short"),
        sa.ForeignKeyConstraint(["isin"], ["bonds.isin"], name="fk_inventory_isin"),
        sa.PrimaryKeyConstraint("isin", name="pk_inventory"),
    )
    op.create_table(
        "market_values",
        sa.Column("day", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("series", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("version", _ID, autoincrement=False, nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.Column("corrected_value", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["version"], ["market_imports.version"], name="fk_market_values_version"
        ),
        sa.PrimaryKeyConstraint("day", "series", "version", name="pk_market_values"),
    )
    op.create_index("ix_market_values_series_day", "market_values", ["series", "day"])
    op.create_index("ix_market_values_version", "market_values", ["version"])
    op.create_table(
        "orders",
        sa.Column("id", _ID, autoincrement=False, nullable=False),
        sa.Column("ref", sa.Text(), nullable=False),
        sa.Column("client", sa.Text(), nullable=False),
        sa.Column("isin", sa.Text(), nullable=False),
        sa.Column("side", sa.Text(), nullable=False),
        sa.Column("quantity", sa.BigInteger(), nullable=False),
        sa.Column("limit_price", sa.BigInteger(), nullable=True),
        sa.Column("placed_at", sa.DateTime(), nullable=False),
        sa.Column("entry_date", sa.Date(), nullable=False),
        sa.Column("branch", sa.Text(), nullable=False),
        sa.Column("operator", sa.Text(), nullable=False),
        sa.Column("rulebook_version", _ID, nullable=False),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("deadline", sa.Date(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("filled_quantity", sa.BigInteger(), nullable=False),
        sa.Column("lasting", sa.Boolean(), nullable=False),
        sa.Column("ended_at", sa.DateTime(), nullable=True),
        sa.ForeignKeyConstraint(["client"], ["clients.code"], name="fk_orders_client"),
        sa.ForeignKeyConstraint(
            ["rulebook_version"], ["rulebooks.version"], name="fk_orders_rulebook_version"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_orders"),
        sa.UniqueConstraint(
            "operator", "idempotency_key", name="uq_orders_operator_idempotency_key"
        ),
    )
    op.create_index("ix_orders_branch_id", "orders", ["branch", "id"])
    op.create_index("ix_orders_client_id", "orders", ["client", "id"])
    op.create_index("ix_orders_entry_date", "orders", ["entry_date"])
    op.create_index("ix_orders_isin_id", "orders", ["isin", "id"])
    op.create_index(
        "ix_orders_open",
        "orders",
        ["id"],
        sqlite_where=sa.text("status = 'open'"),
        postgresql_where=sa.text("status = 'open'"),
    )
    op.create_index(
        "ix_orders_status_id",
        "orders",
        ["status", "id"],
        sqlite_where=sa.text("status <> 'filled'"),
        postgresql_where=sa.text("status <> 'filled'"),
    )
    op.create_table(
        "sessions",
        sa.Column("digest", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("user_name", sa.Text(), nullable=False),
        sa.Column("started_at", sa.DateTime(), nullable=False),
        sa.Column("last_seen_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["user_name"], ["users.name"], name="fk_sessions_user_name"),
        sa.PrimaryKeyConstraint("digest", name="pk_sessions"),
    )
    op.create_table(
        "suspensions",
        sa.Column("id", _ID, nullable=False),
        sa.Column("isin", sa.Text(), nullable=True),
        sa.Column("suspended", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["isin"], ["bonds.isin"], name="fk_suspensions_isin"),
        sa.PrimaryKeyConstraint("id", name="pk_suspensions"),
    )
    op.create_table(
        "swap_values",
        sa.Column("id", _ID, nullable=False),
        sa.Column("swap", sa.Text(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("receive_leg", sa.BigInteger(), nullable=True),
        sa.Column("pay_leg", sa.BigInteger(), nullable=True),
        sa.Column("failure", sa.Text(), nullable=True),
        sa.Column("market_version", _ID, nullable=False),
        sa.ForeignKeyConstraint(["swap"], ["swaps.id"], name="fk_swap_values_swap"),
        sa.PrimaryKeyConstraint("id", name="pk_swap_values"),
    )
    op.create_index("ix_swap_values_day", "swap_values", ["day"])
    op.create_table(
        "fair_values",
        sa.Column("id", _ID, autoincrement=False, nullable=False),
        sa.Column("isin", sa.Text(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("clean", sa.BigInteger(), nullable=False),
        sa.Column("accrued", sa.BigInteger(), nullable=False),
        sa.Column("terms_version", _ID, nullable=False),
        sa.Column("market_version", _ID, nullable=False),
        sa.ForeignKeyConstraint(["isin"], ["bonds.isin"], name="fk_fair_values_isin"),
        sa.ForeignKeyConstraint(
            ["terms_version"], ["bond_terms.version"], name="fk_fair_values_terms_version"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_fair_values"),
    )
    op.create_index("ix_fair_values_day", "fair_values", ["day"])
    op.create_index("ix_fair_values_isin_day", "fair_values", ["isin", "day"])
    op.create_table(
        "trades",
        sa.Column("id", _ID, autoincrement=False, nullable=False),
        sa.Column("contract_id", _ID, nullable=False),
        sa.Column("order_id", _ID, nullable=False),
        sa.Column("order_ref", sa.Text(), nullable=False),
        sa.Column("client", sa.Text(), nullable=False),
        sa.Column("branch", sa.Text(), nullable=False),
        sa.Column("operator", sa.Text(), nullable=False),
        sa.Column("isin", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("side", sa.Text(), nullable=False),
        sa.Column("counterparty", sa.Text(), nullable=False),
        sa.Column("quantity", sa.BigInteger(), nullable=False),
        sa.Column("price", sa.BigInteger(), nullable=False),
        sa.Column("outstanding_factor", sa.Text(), nullable=False),
        sa.Column("accrued_per_100", sa.BigInteger(), nullable=False),
        sa.Column("principal", sa.BigInteger(), nullable=False),
        sa.Column("accrued_amount", sa.BigInteger(), nullable=False),
        sa.Column("fee", sa.BigInteger(), nullable=False),
        sa.Column("total", sa.BigInteger(), nullable=False),
        sa.Column("currency", sa.Text(), nullable=False),
        sa.Column("ordered_at", sa.DateTime(), nullable=False),
        sa.Column("executed_at", sa.DateTime(), nullable=False),
        sa.Column("trade_date", sa.Date(), nullable=False),
        sa.Column("settlement_date", sa.Date(), nullable=False),
        sa.Column("rulebook_version", _ID, nullable=False),
        sa.Column("conditions_id", _ID, nullable=False),
        sa.Column("terms_version", _ID, nullable=False),
        sa.Column("market_version", _ID, nullable=False),
        sa.Column("fair_value_id", _ID, nullable=True),
        sa.Column("fair_value", sa.BigInteger(), nullable=True),
        sa.Column("price_date", sa.Date(), nullable=True),
        sa.Column("spread_bp", sa.Text(), nullable=True),
        sa.Column("spread_reason", sa.Text(), nullable=True),
        sa.Column("correction", sa.BigInteger(), nullable=True),
        sa.Column("issue_held_nominal", sa.BigInteger(), nullable=True),
        sa.Column("total_held_eur", sa.Text(), nullable=True),
        sa.Column("total_outstanding_eur", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["conditions_id"], ["conditions.id"], name="fk_trades_conditions_id"
        ),
        sa.ForeignKeyConstraint(
            ["fair_value_id"], ["fair_values.id"], name="fk_trades_fair_value_id"
        ),
        sa.ForeignKeyConstraint(["isin"], ["bonds.isin"], name="fk_trades_isin"),
        sa.ForeignKeyConstraint(["order_id"], ["orders.id"], name="fk_trades_order_id"),
        sa.ForeignKeyConstraint(
            ["terms_version"], ["bond_terms.version"], name="fk_trades_terms_version"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_trades"),
    )
    op.create_index("ix_trades_branch_id", "trades", ["branch", "id"])
    op.create_index("ix_trades_client_id", "trades", ["client", "id"])
    op.create_index("ix_trades_isin_id", "trades", ["isin", "id"])
    op.create_index("ix_trades_order_id", "trades", ["order_id"])
    op.create_index("ix_trades_settlement_date", "trades", ["settlement_date"])
    op.create_index("ix_trades_trade_date", "trades", ["trade_date"])
    op.create_table(
        "ledger_entries",
        sa.Column("id", _ID, autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("trade_id", _ID, nullable=True),
        sa.Column("value_date", sa.Date(), nullable=False),
        sa.Column("booked_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["trade_id"], ["trades.id"], name="fk_ledger_entries_trade_id"),
        sa.PrimaryKeyConstraint("id", name="pk_ledger_entries"),
        sa.UniqueConstraint("trade_id", "kind", name="uq_ledger_entries_trade_id_kind"),
    )
    op.create_index("ix_ledger_entries_value_date", "ledger_entries", ["value_date"])
    op.create_table(
        "reversals",
        sa.Column("trade_id", _ID, autoincrement=False, nullable=False),
        sa.Column("proposal_id", _ID, nullable=False),
        sa.Column("reversed_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["proposal_id"], ["proposals.id"], name="fk_reversals_proposal_id"),
        sa.ForeignKeyConstraint(["trade_id"], ["trades.id"], name="fk_reversals_trade_id"),
        sa.PrimaryKeyConstraint("trade_id", name="pk_reversals"),
    )
    op.create_table(
        "ledger_postings",
        sa.Column("entry_id", _ID, autoincrement=False, nullable=False),
        sa.Column("line", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("account", sa.Text(), nullable=False),
        sa.Column("client", sa.Text(), nullable=True),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("iban", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["entry_id"], ["ledger_entries.id"], name="fk_ledger_postings_entry_id"
        ),
        sa.PrimaryKeyConstraint("entry_id", "line", name="pk_ledger_postings"),
    )
