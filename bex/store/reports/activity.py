"""A period's orders and trades, for the report to the board."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from bex.circuit.contracts import Trade
from bex.circuit.orders import Status
from bex.store.engine.streams import stream
from bex.store.tables.trading import IS_REVERSED, orders, trades


class Execution(NamedTuple):
    """When an order was placed, and when the last of it filled."""

    placed_at: datetime
    ended_at: datetime


def standing_trades(connection: Connection, first: date, last: date) -> Iterator[Trade]:
    query = select(trades).where(trades.c.trade_date.between(first, last), ~IS_REVERSED)
    return (Trade(*row) for row in stream(connection, query.order_by(trades.c.id)))


def orders_by_status(connection: Connection, first: date, last: date) -> dict[Status, int]:
    entered = orders.c.entry_date.between(first, last)
    query = select(orders.c.status, func.count()).where(entered).group_by(orders.c.status)
    return dict.fromkeys(Status, 0) | dict(connection.execute(query).all())


def executions(connection: Connection, first: date, last: date) -> Iterator[Execution]:
    filled = (orders.c.entry_date.between(first, last), orders.c.status == Status.FILLED)
    query = select(*orders.c[Execution._fields]).where(*filled)
    return map(Execution._make, stream(connection, query))
