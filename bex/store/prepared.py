"""Statements compiled once and sent straight to the driver.

An order is a dozen small statements, and SQLAlchemy's work around each costs several times what
the database does. The hot ones are still written in Core, with the same column types.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Dialect, Insert, Select, Update
from sqlalchemy.sql.compiler import SQLCompiler

Values = Mapping[str, Any]
_Processors = list[tuple[int, Callable[[Any], Any]]]


@dataclass(frozen=True, slots=True)
class _Compiled:
    sql: str
    bind: Callable[[Values], Any]
    result_processors: _Processors


class Prepared:
    """Parameters are named by `bindparam`, or by the columns of a bare `insert(table)`."""

    def __init__(self, statement: Select[*tuple[Any, ...]] | Insert | Update) -> None:
        self._statement = statement
        self._by_dialect: dict[str, _Compiled] = {}

    def rows(self, connection: Connection, **values: object) -> list[list[Any]]:
        compiled = self._compiled(connection.dialect)
        cursor = connection.connection.cursor()
        try:
            cursor.execute(compiled.sql, compiled.bind(values))
            return [_processed(row, compiled.result_processors) for row in cursor.fetchall()]
        finally:
            cursor.close()

    def run(self, connection: Connection, batch: Iterable[Values]) -> None:
        compiled = self._compiled(connection.dialect)
        if parameters := [compiled.bind(values) for values in batch]:
            cursor = connection.connection.cursor()
            try:
                cursor.executemany(compiled.sql, parameters)
            finally:
                cursor.close()

    def _compiled(self, dialect: Dialect) -> _Compiled:
        if dialect.name not in self._by_dialect:
            compiled = self._statement.compile(dialect=dialect)
            assert isinstance(compiled, SQLCompiler)
            results = [
                column.type.dialect_impl(dialect).result_processor(dialect, None)
                for column in self._statement.exported_columns
            ]
            self._by_dialect[dialect.name] = _Compiled(
                compiled.string, _binder(compiled, dialect), _numbered(results)
            )
        return self._by_dialect[dialect.name]


def _binder(compiled: SQLCompiler, dialect: Dialect) -> Callable[[Values], Any]:
    names = list(compiled.positiontup or compiled.params)
    constants = {name: value for name, value in compiled.params.items() if value is not None}
    processors = _numbered(
        [compiled.binds[name].type.dialect_impl(dialect).bind_processor(dialect) for name in names]
    )
    pick = itemgetter(*names) if len(names) > 1 else lambda values: [values[n] for n in names]

    def bind(values: Values) -> Any:
        row = _processed(pick({**constants, **values} if constants else values), processors)
        return row if dialect.positional else dict(zip(names, row, strict=True))

    return bind


def _numbered(processors: Iterable[Callable[[Any], Any] | None]) -> _Processors:
    return [(position, process) for position, process in enumerate(processors) if process]


def _processed(values: Iterable[Any], processors: _Processors) -> list[Any]:
    row = list(values)
    for position, process in processors:
        if row[position] is not None:
            row[position] = process(row[position])
    return row
