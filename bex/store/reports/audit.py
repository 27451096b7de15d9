"""Whole tables in the order in which they were written, and the sums that must hold over them."""

from collections.abc import Generator, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import (
    BigInteger,
    Connection,
    case,
    cast,
    func,
    null,
    or_,
    select,
    type_coerce,
    union_all,
)

from bex.circuit.contracts import Trade
from bex.circuit.ledger import Account, EntryKind
from bex.circuit.orders import Side
from bex.store.engine.schema import all_tables
from bex.store.engine.streams import Row, stream
from bex.store.tables.circuit import job_runs
from bex.store.tables.market import fair_values, market_values
from bex.store.tables.trading import (
    IS_REVERSED,
    IS_SETTLED,
    holdings,
    ledger_entries,
    ledger_postings,
    trades,
)

_TABLES = all_tables().tables
_IDS_PER_QUERY = 5000
_CENTS_PER_UNIT = 100

# Where the primary key is not the order of writing.
_WRITTEN_BY = {
    job_runs.name: (job_runs.c.day, job_runs.c.job.desc()),
    market_values.name: (market_values.c.version, market_values.c.day),
}


class TableScan(NamedTuple):
    columns: list[str]
    key: list[str]
    rows: Generator[Row, None, None]


class HoldingGap(NamedTuple):
    """A holding beside its history. None is a row, or a history, that is not there."""

    client: str
    isin: str
    stored_nominal: int | None
    stored_opening: int | None
    nominal: int | None
    opening: int | None


def scan(connection: Connection, table_name: str) -> TableScan:
    table = _TABLES[table_name]
    query = select(table).order_by(*_WRITTEN_BY.get(table_name, table.primary_key))
    return TableScan(table.c.keys(), table.primary_key.columns.keys(), stream(connection, query))


def trades_by_id(connection: Connection, ids: Sequence[int]) -> Iterator[Trade]:
    """In the order given. Raises KeyError for one that is not there."""
    for start in range(0, len(ids), _IDS_PER_QUERY):
        wanted = ids[start : start + _IDS_PER_QUERY]
        rows = stream(connection, select(trades).where(trades.c.id.in_(wanted)))
        found = {row[0]: row for row in rows}
        yield from (Trade(*found[trade_id]) for trade_id in wanted)


def fair_values_known(
    connection: Connection, day: date, last_id: int
) -> dict[str, tuple[int, Decimal]]:
    """By ISIN, the id and clean price in force for that day when `last_id` was the newest."""
    values = fair_values.c
    query = select(values.isin, values.id, values.clean).where(values.day == day)
    rows = connection.execute(query.order_by(values.id))
    return {isin: (value_id, clean) for isin, value_id, clean in rows if value_id <= last_id}


def first_overdue_trade(connection: Connection, last_close: date) -> int | None:
    """A trade that should have settled by that close, and has not."""
    overdue = (trades.c.settlement_date <= last_close, ~IS_SETTLED, ~IS_REVERSED)
    trade_id: int | None = connection.scalar(select(func.min(trades.c.id)).where(*overdue))
    return trade_id


def first_holding_gap(connection: Connection) -> HoldingGap | None:
    """A holding is its opening position, plus the trades that stand, less what has matured.

    The database does the sum, because there can be as many holdings as trades.
    """
    postings, entries = ledger_postings.c, ledger_entries.c
    none = cast(null(), BigInteger)
    posted = type_coerce(postings.amount, BigInteger) // _CENTS_PER_UNIT
    traded = case((trades.c.side == Side.BUY, trades.c.quantity), else_=-trades.c.quantity)
    parts = union_all(
        select(
            holdings.c.client,
            holdings.c.isin,
            holdings.c.nominal.label("stored_nominal"),
            holdings.c.opening_nominal.label("stored_opening"),
            none.label("nominal"),
            none.label("opening"),
        ),
        select(
            trades.c.client, trades.c.isin, none, none, case((~IS_REVERSED, traded), else_=0), none
        ),
        select(
            postings.client,
            postings.asset,
            none,
            none,
            posted,
            case((entries.kind == EntryKind.OPENING, posted)),
        )
        .join_from(ledger_entries, ledger_postings)
        .where(entries.trade_id.is_(None), postings.account == Account.CLIENT),
    ).subquery()
    client, isin, *figures = parts.c
    stored, stored_opening, nominal, opening = sums = [func.sum(each) for each in figures]
    differs = or_(stored.is_distinct_from(nominal), stored_opening.is_distinct_from(opening))
    query = select(client, isin, *sums).group_by(client, isin).having(differs)
    row = connection.execute(query.order_by(client, isin).limit(1)).first()
    return HoldingGap(*row) if row else None
