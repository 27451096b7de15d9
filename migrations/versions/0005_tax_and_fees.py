"""A client's tax exemption; who gave an order, and what its fee has been charged on."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column(
        "clients", sa.Column("tax_exempt", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("orders", sa.Column("given_by", sa.Text(), nullable=True))
    op.add_column("orders", sa.Column("fee_basis_eur", sa.BigInteger(), nullable=True))
