"""The mark that a backup carries."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "restore_marks",
        sa.Column("journal_seq", _ID, autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("journal_seq", name="pk_restore_marks"),
    )
