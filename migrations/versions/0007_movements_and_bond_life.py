"""Movements of holdings, blocks on clients, changes to listings, and swaps that end early."""

import sqlalchemy as sa
from alembic import op

from bex.store.engine.guards import guard

revision = "0007"
down_revision = "0006"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("clients", sa.Column("block_reason", sa.Text(), nullable=True))
    op.create_table(
        "movements",
        sa.Column("id", _ID, autoincrement=False, nullable=False),
        sa.Column("ref", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("client", sa.Text(), nullable=False),
        sa.Column("to_client", sa.Text(), nullable=True),
        sa.Column("isin", sa.Text(), nullable=False),
        sa.Column("nominal", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("moved_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["client"], ["clients.code"], name="fk_movements_client"),
        sa.ForeignKeyConstraint(["to_client"], ["clients.code"], name="fk_movements_to_client"),
        sa.ForeignKeyConstraint(["isin"], ["bonds.isin"], name="fk_movements_isin"),
        sa.PrimaryKeyConstraint("id", name="pk_movements"),
        sa.UniqueConstraint("ref", name="uq_movements_ref"),
    )
    op.create_index("ix_movements_client", "movements", ["client"])
    op.create_index("ix_movements_to_client", "movements", ["to_client"])
    op.create_table(
        "listing_changes",
        sa.Column("id", _ID, autoincrement=False, nullable=False),
        sa.Column("isin", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=False),
        sa.Column("issue_date", sa.Date(), nullable=False),
        sa.Column("maturity_date", sa.Date(), nullable=False),
        sa.Column("amount_issued", sa.BigInteger(), nullable=False),
        sa.Column("min_lot", sa.BigInteger(), nullable=False),
        sa.Column("opening_inventory", sa.BigInteger(), nullable=False),
        sa.Column("placement_end", sa.Date(), nullable=True),
        sa.Column("last_trading_day", sa.Date(), nullable=True),
        sa.Column("call_price", sa.BigInteger(), nullable=True),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["isin"], ["bonds.isin"], name="fk_listing_changes_isin"),
        sa.PrimaryKeyConstraint("id", name="pk_listing_changes"),
    )
    op.create_table(
        "swap_unwinds",
        sa.Column("swap", sa.Text(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("amount_eur", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["swap"], ["swaps.id"], name="fk_swap_unwinds_swap"),
        sa.PrimaryKeyConstraint("swap", name="pk_swap_unwinds"),
    )
    for table in ("movements", "listing_changes", "swap_unwinds"):
        guard(op.get_bind(), table)
