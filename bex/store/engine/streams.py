"""Reads any number of rows in bounded memory, on both databases."""

from collections.abc import Callable, Generator
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, Select, type_coerce
from sqlalchemy.types import NullType

Row = tuple[Any, ...]

_BATCH_ROWS = 1000
_REMEMBERED_VALUES = 1024


def stream(connection: Connection, query: Select[*Row]) -> Generator[Row, None, None]:
    """Several streams may be open on one connection. Close one that is not read to its end.

    A value that its column's type cannot read comes as it is stored, for the caller to name.
    """
    dialect = connection.dialect
    columns = list(query.selected_columns)
    readers = [
        _reader(c.type.dialect_impl(dialect).result_processor(dialect, None)) for c in columns
    ]
    raw = query.with_only_columns(*(type_coerce(c, NullType()).label(None) for c in columns))
    with connection.execute(raw, execution_options={"yield_per": _BATCH_ROWS}) as result:
        for batch in result.partitions():
            # By column, so that the loops run in C: dates, codes and prices repeat a great deal.
            by_column = zip(readers, zip(*batch, strict=True), strict=True)
            yield from zip(*(map(r, cells) if r else cells for r, cells in by_column), strict=True)


def _reader(process: Callable[[Any], Any] | None) -> Callable[[Any], Any] | None:
    if process is None:
        return None

    @lru_cache(maxsize=_REMEMBERED_VALUES)
    def read(stored: Any) -> Any:
        try:
            return process(stored)
        except (ValueError, TypeError, ArithmeticError):
            return stored

    return read
