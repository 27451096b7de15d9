"""A large import's values go in before their import is published, and out again if it fails."""

import sqlalchemy as sa
from alembic import op

from bex.store.engine.guards import guard_all_but_drafts

revision = "0009"
down_revision = "0008"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "market_drafts",
        sa.Column("version", _ID, autoincrement=False, nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("touched_at", sa.DateTime(), nullable=False),
        sa.Column("unvalued_from", sa.Date(), nullable=True),
        sa.Column("unvalued_until", sa.Date(), nullable=True),
        sa.PrimaryKeyConstraint("version", name="pk_market_drafts"),
    )
    # On SQLite this copies the table, and its triggers go with the old one.
    with op.batch_alter_table("market_values") as table:
        table.drop_constraint("fk_market_values_version", type_="foreignkey")
    if op.get_bind().dialect.name == "postgresql":
        op.execute("DROP TRIGGER IF EXISTS market_values_append_only ON market_values")
    guard_all_but_drafts(op.get_bind())
