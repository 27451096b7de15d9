"""What a branch looks up: its clients' names, and how a contract ended."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, select

from bex.store.tables.trading import (
    IS_REVERSED,
    IS_SETTLED,
    clients,
    trades,
)


class TradeFate(NamedTuple):
    settled: bool = False
    reversed: bool = False


def client_names(connection: Connection, codes: Collection[str]) -> dict[str, str]:
    query = select(clients.c.code, clients.c.name).where(clients.c.code.in_(codes))
    return dict(connection.execute(query).all())


def outcomes_of(connection: Connection, order_id: int) -> dict[int, TradeFate]:
    """Returns what became of each trade of an order, by trade id."""
    query = select(trades.c.id, IS_SETTLED, IS_REVERSED)
    rows = connection.execute(query.where(trades.c.order_id == order_id))
    return {trade_id: TradeFate(settled, undone) for trade_id, settled, undone in rows}
