"""What is known of the clock, and logins that wait for their place in the journal."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("bank", sa.Column("clock_doubted_from", sa.DateTime(), nullable=True))
    op.add_column("bank", sa.Column("clock_confirmed_at", sa.DateTime(), nullable=True))
    op.add_column("sessions", sa.Column("credentials_entry", sa.Text(), nullable=True))
    op.create_table(
        "unjournalled_logins",
        sa.Column("id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("failure", sa.Text(), nullable=True),
        sa.Column("identity", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_unjournalled_logins"),
    )
