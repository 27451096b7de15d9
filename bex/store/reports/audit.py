"""Whole tables in the order in which they were written, for verification."""

from collections.abc import Generator, Iterator, Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from sqlalchemy import (
    Connection,
    func,
    select,
)

from bex.circuit.contracts import Trade
from bex.store.engine.schema import all_tables
from bex.store.engine.streams import Row, stream
from bex.store.tables.market import market_values
from bex.store.tables.trading import (
    IS_REVERSED,
    IS_SETTLED,
    trades,
)

_TABLES = all_tables().tables
_IDS_PER_QUERY = 5000

# Where the primary key is not the order of writing.
_WRITTEN_BY = {market_values.name: (market_values.c.version, market_values.c.day)}


class TableScan(NamedTuple):
    columns: list[str]
    key: list[str]
    rows: Generator[Row, None, None]


@cache
def key_columns(table_name: str) -> list[str]:
    return _TABLES[table_name].primary_key.columns.keys()


def no_rows(table_name: str) -> TableScan:
    nothing: tuple[Row, ...] = ()
    return TableScan(_TABLES[table_name].c.keys(), key_columns(table_name), (r for r in nothing))


def scan(connection: Connection, table_name: str) -> TableScan:
    table = _TABLES[table_name]
    query = select(table).order_by(*_WRITTEN_BY.get(table_name, table.primary_key))
    return TableScan(table.c.keys(), key_columns(table_name), stream(connection, query))


def trades_by_id(connection: Connection, ids: Sequence[int]) -> Iterator[Trade]:
    """Reads trades in the order given, and raises KeyError for one that is not there."""
    for start in range(0, len(ids), _IDS_PER_QUERY):
        wanted = ids[start : start + _IDS_PER_QUERY]
        rows = stream(connection, select(trades).where(trades.c.id.in_(wanted)))
        found = {row[0]: row for row in rows}
        yield from (Trade(*found[trade_id]) for trade_id in wanted)


def first_overdue_trade(connection: Connection, last_close: date) -> int | None:
    """A trade that should have settled by that close, and has not."""
    overdue = (trades.c.settlement_date <= last_close, ~IS_SETTLED, ~IS_REVERSED)
    trade_id: int | None = connection.scalar(select(func.min(trades.c.id)).where(*overdue))
    return trade_id
