"""The supervisor's permissions to buy back."""

import sqlalchemy as sa
from alembic import op

from bex.store.engine.guards import guard

revision = "0008"
down_revision = "0007"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "buyback_permissions",
        sa.Column("id", _ID, nullable=False),
        sa.Column("seniority", sa.Text(), nullable=False),
        sa.Column("reference", sa.Text(), nullable=False),
        sa.Column("amount", sa.BigInteger(), nullable=False),
        sa.Column("first_day", sa.Date(), nullable=False),
        sa.Column("expiry", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_buyback_permissions"),
    )
    guard(op.get_bind(), "buyback_permissions")
