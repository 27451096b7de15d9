"""The journal, the book and the bank's trading as a past day began."""

from collections.abc import Collection, Iterator
from datetime import date, time
from typing import Any

from sqlalchemy import Connection, Row, case, func, or_, select

from bex.circuit.contracts import Counterparty
from bex.circuit.orders import Order, Side, Status
from bex.conventions.clock import rome_instant
from bex.store.tables.circuit import COMMON_KINDS, IS_UNCOMMON, journal
from bex.store.tables.trading import IS_OPEN, orders, trades

_ENTRIES_PER_QUERY = 500


def entries(connection: Connection, kinds: Collection[str], numbers: range) -> Iterator[Row[Any]]:
    """The journal's entries of those kinds among those numbers, oldest first."""
    query = select(journal).where(journal.c.kind.in_(kinds), journal.c.seq < numbers.stop)
    if set(COMMON_KINDS).isdisjoint(kinds):
        query = query.where(IS_UNCOMMON)  # a partial index serves only a query that repeats it
    query, first = query.order_by(journal.c.seq).limit(_ENTRIES_PER_QUERY), numbers.start
    while rows := connection.execute(query.where(journal.c.seq >= first)).all():
        yield from rows
        first = rows[-1].seq + 1


def bought_before(connection: Connection, day: date) -> dict[str, int]:
    """By ISIN, the nominal that the bank had bought from clients, less what it had sold them."""
    bought = case((trades.c.side == Side.SELL, trades.c.quantity), else_=-trades.c.quantity)
    query = select(trades.c.isin, func.sum(bought)).group_by(trades.c.isin)
    query = query.where(trades.c.counterparty == Counterparty.BANK, trades.c.trade_date < day)
    return {isin: int(nominal) for isin, nominal in connection.execute(query)}


def open_at_start_of(connection: Connection, day: date) -> list[Order]:
    """Oldest first, each filled only as far as it then was."""
    filled = select(func.sum(trades.c.quantity))
    filled = filled.where(trades.c.order_id == orders.c.id, trades.c.trade_date < day)
    was_open = or_(IS_OPEN, orders.c.ended_at >= rome_instant(day, time.min))
    query = select(orders, filled.scalar_subquery()).where(orders.c.entry_date < day, was_open)
    found = []
    for *fields, filled_quantity in connection.execute(query.order_by(orders.c.id)):
        order = Order(*fields)
        order.status, order.ended_at = Status.OPEN, None
        order.filled_quantity = int(filled_quantity or 0)
        found.append(order)
    return found
