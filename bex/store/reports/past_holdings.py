"""What moved holdings, and when. A trade counts from its trade date, settled or not."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import BigInteger, ColumnElement, Connection, case, cast, func, select

from bex.circuit.clients import Client
from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.ledger import Account, EntryKind
from bex.circuit.movements import MovementKind
from bex.circuit.orders import Side
from bex.conventions.clock import rome_date
from bex.conventions.money import CURRENCY
from bex.store import movements
from bex.store.tables.trading import clients, ledger_entries, ledger_postings, reversals, trades

_BOUGHT = case((trades.c.side == Side.BUY, trades.c.quantity), else_=-trades.c.quantity)
_NET_BOUGHT = cast(func.sum(_BOUGHT), BigInteger).label("bought")


class Change(NamedTuple):
    """A change in one holder's nominal of a bond. A client of None is the bank."""

    day: date
    client: str | None
    isin: str
    nominal: int
    kind: EntryKind | MovementKind
    trade_id: int | None = None


class Horizon(NamedTuple):
    """How far the record went at some moment. Reads held to it agree, whatever happens since."""

    last_trade_id: int
    last_entry_id: int
    last_movement_id: int
    at: datetime


def horizon(connection: Connection, now: datetime) -> Horizon:
    last_trade_id, last_entry_id = (
        connection.scalar(select(func.max(table.c.id))) or 0 for table in (trades, ledger_entries)
    )
    return Horizon(last_trade_id, last_entry_id, movements.last_id(connection), now)


def changes_of_the_bank(connection: Connection, after: date) -> list[Change]:
    """Oldest first. A day's trades in a bond are added up."""
    with_bank, group = trades.c.counterparty == Counterparty.BANK, trades.c["trade_date", "isin"]
    traded = select(*group, _NET_BOUGHT).where(with_bank, trades.c.trade_date > after)
    changes = [
        Change(row.trade_date, None, row.isin, -row.bought, EntryKind.SETTLEMENT)
        for row in connection.execute(traded.group_by(*group))
    ]
    changes += [
        each._replace(client=None, nominal=-each.nominal)
        for each in _reversed(connection, with_bank)
    ]
    changes += _booked(connection, ledger_postings.c.account == Account.BANK)
    return sorted((each for each in changes if each.day > after), key=lambda each: each.day)


def changes_besides_trades(
    connection: Connection, codes: Sequence[str], within: Horizon
) -> list[Change]:
    """Those clients' reversals, movements, and all else that the ledger moved without a trade."""
    undone = (trades.c.client.in_(codes), reversals.c.reversed_at <= within.at)
    booked = (
        ledger_postings.c.account == Account.CLIENT,
        ledger_postings.c.client.in_(codes),
        ledger_entries.c.id <= within.last_entry_id,
        ledger_entries.c.kind != EntryKind.MOVEMENT,  # the ledger does not say of which kind
    )
    known_trade = trades.c.id <= within.last_trade_id
    wanted = set(codes)
    moved = (
        Change(rome_date(at), client, movement.isin, nominal, movement.kind)
        for at, movement in movements.of_clients(connection, codes, within.last_movement_id)
        for client, nominal in movement.changes.items()
        if client in wanted
    )
    return [*_booked(connection, *booked), *moved, *_reversed(connection, *undone, known_trade)]


def net_bought_before(
    connection: Connection, codes: Sequence[str], day: date
) -> Iterator[tuple[str, str, int]]:
    """By client and bond."""
    group = trades.c["client", "isin"]
    query = select(*group, _NET_BOUGHT).where(trades.c.client.in_(codes), trades.c.trade_date < day)
    return (
        (row.client, row.isin, row.bought) for row in connection.execute(query.group_by(*group))
    )


def trades_between(
    connection: Connection, codes: Sequence[str], first: date, last: date, within: Horizon
) -> list[Trade]:
    query = select(trades).where(trades.c.client.in_(codes), trades.c.id <= within.last_trade_id)
    query = query.where(trades.c.trade_date.between(first, last)).order_by(trades.c.id)
    return [Trade(*row) for row in connection.execute(query)]


def client_count(connection: Connection, equal_to: dict[str, str]) -> int:
    return connection.scalar(select(func.count()).select_from(clients).filter_by(**equal_to)) or 0


def clients_after(
    connection: Connection, equal_to: dict[str, str], code: str, limit: int
) -> list[Client]:
    query = select(*clients.c[Client.__slots__]).filter_by(**equal_to)
    query = query.where(clients.c.code > code).order_by(clients.c.code).limit(limit)
    return [Client(*row) for row in connection.execute(query)]


def _reversed(connection: Connection, *conditions: ColumnElement[bool]) -> Iterator[Change]:
    query = select(
        reversals.c.reversed_at, *trades.c["client", "isin", "id"], _BOUGHT.label("bought")
    )
    rows = connection.execute(query.join_from(reversals, trades).where(*conditions))
    for row in rows:
        day = rome_date(row.reversed_at)
        yield Change(day, row.client, row.isin, -row.bought, EntryKind.REVERSAL, row.id)


def _booked(connection: Connection, *conditions: ColumnElement[bool]) -> Iterator[Change]:
    entry, posting = ledger_entries.c, ledger_postings.c
    query = (
        select(entry.value_date, posting.client, posting.asset, posting.amount, entry.kind)
        .join_from(ledger_entries, ledger_postings)
        .where(entry.trade_id.is_(None), posting.asset != CURRENCY, *conditions)
        .order_by(entry.id, posting.line)
    )
    for day, client, isin, amount, kind in connection.execute(query):
        yield Change(day, client, isin, int(amount), kind)
