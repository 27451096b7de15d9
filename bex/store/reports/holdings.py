"""Where each holding came from, what has settled, and the trades that a change touches."""

from collections import Counter
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, exists, func, select

from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.ledger import Account, EntryKind
from bex.circuit.orders import Side
from bex.conventions.money import CURRENCY
from bex.store.engine.streams import stream
from bex.store.tables.trading import (
    IS_REVERSED,
    IS_SETTLED,
    holdings,
    ledger_entries,
    ledger_postings,
    orders,
    reversals,
    trades,
)

_entries, _postings = ledger_entries.c, ledger_postings.c
_OF_CLIENTS_BONDS = (_postings.account == Account.CLIENT, _postings.asset != CURRENCY)


class ClientTrade(NamedTuple):
    trade: Trade
    settled: bool
    reversed_at: datetime | None


class Booking(NamedTuple):
    booked_at: datetime
    kind: EntryKind
    isin: str
    nominal: int


def nominals(connection: Connection) -> Counter[tuple[str, str]]:
    """Every holding by client and ISIN, unsettled trades included."""
    query = select(*holdings.c["client", "isin", "nominal"]).where(holdings.c.nominal > 0)
    return Counter({(client, isin): held for client, isin, held in stream(connection, query)})


def booked_after(connection: Connection, day: date) -> Counter[tuple[str, str]]:
    """What the ledger has added to each holding with a later value date."""
    query = (
        select(*_postings["client", "asset", "amount"])
        .join_from(ledger_entries, ledger_postings)
        .where(_entries.value_date > day, *_OF_CLIENTS_BONDS)
    )
    added: Counter[tuple[str, str]] = Counter()
    for client, isin, amount in stream(connection, query):
        added[client, isin] += int(amount)
    return added


def trades_of_client(connection: Connection, code: str) -> list[ClientTrade]:
    """Oldest first."""
    undone_at = select(reversals.c.reversed_at).where(reversals.c.trade_id == trades.c.id)
    query = select(trades, IS_SETTLED, undone_at.scalar_subquery()).where(trades.c.client == code)
    rows = connection.execute(query.order_by(trades.c.id))
    return [ClientTrade(Trade(*row[:-2]), *row[-2:]) for row in rows]


def openings_and_closings(connection: Connection, code: str) -> list[Booking]:
    """A client's opening holdings, and those closed by a maturity or a withdrawal."""
    kinds = (EntryKind.OPENING, EntryKind.MATURITY, EntryKind.WITHDRAWAL)
    untraded = select(_entries.id).where(_entries.trade_id.is_(None), _entries.kind.in_(kinds))
    query = (
        select(*_entries["booked_at", "kind"], *_postings["asset", "amount"])
        .join_from(ledger_entries, ledger_postings)
        .where(_postings.entry_id.in_(untraded.correlate(None)), _postings.client == code)
        .order_by(_entries.id)
    )
    return [Booking(at, kind, isin, int(n)) for at, kind, isin, n in connection.execute(query)]


def has_traded(connection: Connection, isin: str) -> bool:
    return bool(connection.scalar(select(exists().where(trades.c.isin == isin))))


def bought_back_since(connection: Connection, day: date) -> dict[str, int]:
    """By ISIN, the last standing trade in which the bank bought, on that day or later."""
    bought = (trades.c.side == Side.SELL, trades.c.counterparty == Counterparty.BANK, ~IS_REVERSED)
    query = select(trades.c.isin, func.max(trades.c.id)).where(trades.c.trade_date >= day, *bought)
    return dict(connection.execute(query.group_by(trades.c.isin)).all())


def trades_in_flight(connection: Connection, day: date) -> list[Trade]:
    """The standing trades that had been made, and had not settled, at that day's close."""
    in_flight = (trades.c.trade_date <= day, trades.c.settlement_date > day, ~IS_REVERSED)
    query = select(trades).where(*in_flight).order_by(trades.c.id)
    return [Trade(*row) for row in connection.execute(query)]


def sales_unpaid_at(connection: Connection, code: str, at: datetime) -> list[Trade]:
    """A client's sales that had been made at that instant, and neither settled nor reversed."""
    booked = exists().where(_entries.trade_id == trades.c.id, _entries.booked_at <= at)
    undone = exists().where(reversals.c.trade_id == trades.c.id, reversals.c.reversed_at <= at)
    sold = (trades.c.client == code, trades.c.side == Side.SELL, trades.c.executed_at <= at)
    query = select(trades).where(*sold, ~booked, ~undone).order_by(trades.c.id)
    return [Trade(*row) for row in connection.execute(query)]


def trades_on_terms(connection: Connection, isin: str, versions: range) -> list[tuple[Trade, int]]:
    """The standing trades on those versions of a bond's terms, each with its order's quantity."""
    on_them = trades.c.terms_version.between(versions.start, versions.stop - 1)
    query = select(trades, orders.c.quantity).join(orders).order_by(trades.c.id)
    rows = connection.execute(query.where(trades.c.isin == isin, on_them, ~IS_REVERSED))
    return [(Trade(*row[:-1]), row[-1]) for row in rows]
