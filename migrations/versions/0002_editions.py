"""The editions of the arithmetic that a bank has adopted."""

import sqlalchemy as sa
from alembic import op

from bex.store.engine.guards import guard

revision = "0002"
down_revision = "0001"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "editions",
        sa.Column("number", _ID, autoincrement=False, nullable=False),
        sa.Column("last_fair_value_id", _ID, nullable=False),
        sa.Column("last_trade_id", _ID, nullable=False),
        sa.Column("adopted_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_editions"),
    )
    guard(op.get_bind(), "editions")
