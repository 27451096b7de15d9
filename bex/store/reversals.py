"""Which trades have been undone."""

from datetime import datetime

from sqlalchemy import Connection, insert, select

from bex.store.tables.trading import reversals


def proposal_that_reversed(connection: Connection, trade_id: int) -> int | None:
    query = select(reversals.c.proposal_id).where(reversals.c.trade_id == trade_id)
    proposal_id: int | None = connection.scalar(query)
    return proposal_id


def add(connection: Connection, trade_id: int, proposal_id: int, at: datetime) -> None:
    connection.execute(
        insert(reversals), {"trade_id": trade_id, "proposal_id": proposal_id, "reversed_at": at}
    )
