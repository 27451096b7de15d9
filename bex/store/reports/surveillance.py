"""The rows that the exceptions report looks through."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import BigInteger, Connection, case, cast, func, or_, select

from bex.circuit.contracts import Trade
from bex.circuit.orders import Order, Status
from bex.circuit.surveillance import Deal, Slice
from bex.conventions.clock import rome_date
from bex.store.engine.streams import stream
from bex.store.tables.circuit import suspensions
from bex.store.tables.market import fair_values, market_imports, market_values
from bex.store.tables.trading import IS_REVERSED, orders, reversals, trades


class SuspensionStep(NamedTuple):
    isin: str | None
    suspended: bool
    reason: str
    actor: str
    at: datetime


class DataImport(NamedTuple):
    version: int
    source: str
    reason: str | None  # None if the import only added values
    actor: str
    at: datetime


class CorrectedValue(NamedTuple):
    day: date
    series: str
    old: str
    new: str


def past_deadline(connection: Connection, first: date, last: date) -> Iterator[Order]:
    """Orders that were not done when their deadline, between those days, closed."""
    missed = or_(orders.c.status == Status.EXPIRED, orders.c.lasting)
    query = select(orders).where(orders.c.deadline.between(first, last), missed)
    return (
        Order(*row) for row in stream(connection, query.order_by(orders.c.deadline, orders.c.id))
    )


def slices(connection: Connection, first: date, last: date) -> Iterator[Slice]:
    """Streams orders by client, bond and side, each for what it has traded or still may."""
    undone = (
        select(trades.c.order_id, func.sum(trades.c.quantity).label("quantity"))
        .where(trades.c.id.in_(select(reversals.c.trade_id)))
        .group_by(trades.c.order_id)
        .subquery()
    )
    asked = case(
        (orders.c.status == Status.OPEN, orders.c.quantity), else_=orders.c.filled_quantity
    )
    standing = cast(asked - func.coalesce(undone.c.quantity, 0), BigInteger)
    group = orders.c["client", "isin", "side"]
    query = (
        select(*group, *orders.c["id", "entry_date", "rulebook_version", "quantity"], standing)
        .outerjoin(undone, undone.c.order_id == orders.c.id)
        .where(orders.c.entry_date.between(first, last), standing > 0)
        .order_by(*group, orders.c.id)
    )
    return map(Slice._make, stream(connection, query))


def deals(connection: Connection, first: date, last: date) -> Iterator[Deal]:
    """The trades that stand, by client and bond."""
    query = (
        select(*trades.c[Deal._fields])
        .where(trades.c.trade_date.between(first, last), ~IS_REVERSED)
        .order_by(trades.c.client, trades.c.isin, trades.c.id)
    )
    return map(Deal._make, stream(connection, query))


def standing_contracts(connection: Connection, first: date, last: date) -> Iterator[Trade]:
    """One trade of each contract that stands. Of a cross, it is the incoming order's."""
    query = (
        select(trades)
        .where(trades.c.trade_date.between(first, last), ~IS_REVERSED)
        .where(trades.c.id == trades.c.contract_id)
        .order_by(trades.c.id)
    )
    return (Trade(*row) for row in stream(connection, query))


def suspension_steps(connection: Connection) -> list[SuspensionStep]:
    query = select(*suspensions.c[SuspensionStep._fields]).order_by(suspensions.c.id)
    return list(map(SuspensionStep._make, connection.execute(query)))


def corrections(connection: Connection) -> list[DataImport]:
    imports = market_imports.c
    query = select(*imports[DataImport._fields]).where(imports.correction_count > 0)
    return list(map(DataImport._make, connection.execute(query.order_by(imports.version))))


def imports_between(
    connection: Connection, first: datetime, last: datetime
) -> list[tuple[DataImport, date]]:
    """Every import made between those instants, with the earliest day that it has a value for."""
    imports, values = market_imports.c, market_values.c
    earliest = select(func.min(values.day)).where(values.version == imports.version)
    query = select(*imports[DataImport._fields], earliest.scalar_subquery())
    rows = connection.execute(
        query.where(imports.at >= first, imports.at < last).order_by(imports.version)
    )
    return [(DataImport._make(row[:-1]), row[-1]) for row in rows]


def corrected_values(connection: Connection, version: int) -> list[CorrectedValue]:
    values = market_values.c
    query = select(*values["day", "series", "corrected_value", "value"]).where(
        values.version == version, values.corrected_value.is_not(None)
    )
    return sorted(map(CorrectedValue._make, connection.execute(query)))


def trades_before(
    connection: Connection, correction: DataImport, after_day: date
) -> Iterator[tuple[Trade, int]]:
    """Streams the standing trades made before a correction, with their orders' quantities."""
    query = (
        select(trades, orders.c.quantity)
        .join(orders)
        .where(trades.c.trade_date.between(after_day, rome_date(correction.at)), ~IS_REVERSED)
        .where(trades.c.market_version < correction.version)
        .order_by(trades.c.id)
    )
    return ((Trade(*row[:-1]), row[-1]) for row in stream(connection, query))


def bank_trades_in(
    connection: Connection, isin: str, first_terms_version: int
) -> Iterator[tuple[Trade, int]]:
    """Those that stand, on those terms or later ones, each with its order's quantity."""
    query = (
        select(trades, orders.c.quantity)
        .join(orders)
        .where(trades.c.isin == isin, trades.c.terms_version >= first_terms_version)
        .where(trades.c.fair_value_id.is_not(None), ~IS_REVERSED)
        .order_by(trades.c.id)
    )
    return ((Trade(*row[:-1]), row[-1]) for row in stream(connection, query))


def clean_prices_at(connection: Connection, day: date, market_version: int) -> dict[str, Decimal]:
    """That day's fair values by ISIN, as that version of the market data left them."""
    values = fair_values.c
    known = (values.day == day, values.market_version <= market_version)
    query = select(values.isin, values.clean).where(*known).order_by(values.id)
    return dict(connection.execute(query).all())
