"""Orders, their trades, and which trades have been reversed."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime

from sqlalchemy import Connection, bindparam, func, insert, select, update

from bex.circuit.contracts import Trade
from bex.circuit.orders import Order, OrderChange
from bex.store.engine.prepared import Prepared
from bex.store.engine.types import is_possible_id
from bex.store.tables.trading import (
    IS_OPEN,
    IS_REVERSED,
    IS_SETTLED,
    bonds,
    orders,
    reversals,
    trades,
)

_ORDER = Prepared(select(orders).where(orders.c.id == bindparam("id")))
_OPEN_ORDERS = Prepared(select(orders).where(IS_OPEN).order_by(orders.c.id))
_BY_KEY = Prepared(
    select(orders).where(
        orders.c.operator == bindparam("operator"), orders.c.idempotency_key == bindparam("key")
    )
)
_LAST_IDS = Prepared(
    select(*(select(func.max(table.c.id)).scalar_subquery() for table in (orders, trades)))
)
_VERSIONS_IN_USE = Prepared(select(orders.c.rulebook_version).where(IS_OPEN).distinct())
_ADD_ORDER = Prepared(insert(orders))
_CHANGE_ORDER = Prepared(
    update(orders)
    .where(orders.c.id == bindparam("order_id"))
    .values({name: bindparam(name) for name in OrderChange.__slots__ if name != "order_id"})
)
_ADD_TRADE = Prepared(insert(trades))
_TRADE = Prepared(select(trades).where(trades.c.id == bindparam("id")))
_TRADES_OF = Prepared(
    select(trades).where(trades.c.order_id == bindparam("id")).order_by(trades.c.id)
)
_TRADES_ON = Prepared(
    select(trades).where(trades.c.trade_date == bindparam("day")).order_by(trades.c.id)
)
_UNSETTLED = Prepared(
    select(trades)
    .where(trades.c.settlement_date.between(bindparam("first"), bindparam("last")))
    .where(~IS_SETTLED, ~IS_REVERSED)
    .order_by(trades.c.settlement_date, trades.c.id)
)
_LAST_OF_BOND = (
    select(trades.c.id)
    .where(trades.c.isin == bonds.c.isin, ~IS_REVERSED)
    .order_by(trades.c.id.desc())
    .limit(1)
    .scalar_subquery()
)
_LAST = trades.alias()
_LAST_TRADES = select(_LAST).where(
    _LAST.c.id.in_(
        select(_LAST_OF_BOND).where(bonds.c.isin.in_(bindparam("isins", expanding=True)))
    )
)


def find(connection: Connection, order_id: int) -> Order | None:
    rows = _ORDER.rows(connection, id=order_id) if is_possible_id(order_id) else []
    return Order(*rows[0]) if rows else None


def find_by_key(connection: Connection, operator: str, idempotency_key: str) -> Order | None:
    rows = _BY_KEY.rows(connection, operator=operator, key=idempotency_key)
    return Order(*rows[0]) if rows else None


def open_orders(connection: Connection) -> list[Order]:
    """Lists the open orders, oldest first."""
    return [Order(*row) for row in _OPEN_ORDERS.rows(connection)]


def rulebook_versions_in_use(connection: Connection) -> set[int]:
    return {version for (version,) in _VERSIONS_IN_USE.rows(connection)}


def last_ids(connection: Connection) -> tuple[int, int]:
    """Returns the last order's id and the last trade's."""
    order_id, trade_id = _LAST_IDS.rows(connection)[0]
    return order_id or 0, trade_id or 0


def add(connection: Connection, new: Iterable[Order]) -> None:
    _ADD_ORDER.run_for(connection, new)


def apply_changes(connection: Connection, changes: Iterable[OrderChange]) -> None:
    _CHANGE_ORDER.run_for(connection, changes)


def add_trades(connection: Connection, new: Iterable[Trade]) -> None:
    _ADD_TRADE.run_for(connection, new)


def find_trade(connection: Connection, trade_id: int) -> Trade | None:
    rows = _TRADE.rows(connection, id=trade_id) if is_possible_id(trade_id) else []
    return Trade(*rows[0]) if rows else None


def trades_of(connection: Connection, order_id: int) -> list[Trade]:
    return [Trade(*row) for row in _TRADES_OF.rows(connection, id=order_id)]


def trades_on(connection: Connection, day: date) -> list[Trade]:
    return [Trade(*row) for row in _TRADES_ON.rows(connection, day=day)]


def reversed_trades_on(connection: Connection, day: date) -> list[Trade]:
    query = select(trades).join(reversals).where(trades.c.trade_date == day).order_by(trades.c.id)
    return [Trade(*row) for row in connection.execute(query)]


def last_trades(connection: Connection, isins: Sequence[str]) -> dict[str, Trade]:
    """The last contract that stands of each of those bonds."""
    rows = connection.execute(_LAST_TRADES, {"isins": list(isins)})
    return {row.isin: Trade(*row) for row in rows}


def unsettled(connection: Connection, first: date, last: date) -> list[Trade]:
    """Trades to settle between those days. One that is reversed before its day never settles."""
    return [Trade(*row) for row in _UNSETTLED.rows(connection, first=first, last=last)]


def proposal_that_reversed(connection: Connection, trade_id: int) -> int | None:
    query = select(reversals.c.proposal_id).where(reversals.c.trade_id == trade_id)
    proposal_id: int | None = connection.scalar(query)
    return proposal_id


def add_reversal(connection: Connection, trade_id: int, proposal_id: int, at: datetime) -> None:
    connection.execute(
        insert(reversals), {"trade_id": trade_id, "proposal_id": proposal_id, "reversed_at": at}
    )


def bank_has_traded(connection: Connection, isin: str, first_terms_version: int) -> bool:
    """Whether a fair value of that bond, on those terms or later ones, has priced a trade."""
    priced = (trades.c.terms_version >= first_terms_version, trades.c.fair_value_id.is_not(None))
    query = select(trades.c.id).where(trades.c.isin == isin, *priced).limit(1)
    return connection.execute(query).first() is not None
