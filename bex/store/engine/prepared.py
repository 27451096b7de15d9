"""Statements compiled once and sent straight to the driver.

An order is a dozen small statements, and SQLAlchemy's work around each costs several times what
the database does. The hot ones are still written in Core, with the same column types.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from typing import Any

from sqlalchemy import Connection, Dialect, Insert, Select, Update
from sqlalchemy.sql.compiler import SQLCompiler

Values = Mapping[str, Any]
Row = Sequence[Any]
_Converters = list[tuple[int, Callable[[Any], Any]]]

# From so many rows on, it pays to convert each of a column's values only once.
_MANY_ROWS = 12
_ROWS_PER_FETCH = 2000


@dataclass(frozen=True, slots=True)
class _Compiled:
    sql: str
    names: list[str]
    positional: bool
    constants: Values
    from_mapping: Callable[[Values], Row]
    from_object: Callable[[object], Row]
    to_database: _Converters
    from_database: _Converters

    def bound(self, rows: Sequence[Row]) -> Sequence[Any]:
        # By identity, because 1.0 equals 1.00 and yet is stored differently.
        converted = _converted(rows, self.to_database, _once_per_object)
        if self.positional:
            return converted
        return [dict(zip(self.names, row, strict=True)) for row in converted]

    def picked(self, values: Values) -> Row:
        return self.from_mapping({**self.constants, **values} if self.constants else values)


class Prepared:
    """A statement compiled once. Its parameters are its `bindparam`s, or a table's columns."""

    def __init__(self, statement: Select[*tuple[Any, ...]] | Insert | Update) -> None:
        self._statement = statement
        self._by_dialect: dict[str, _Compiled] = {}

    def rows(self, connection: Connection, **values: object) -> list[Any]:
        compiled = self._compiled(connection.dialect)
        found: list[Row] = []
        cursor = connection.connection.cursor()
        try:
            cursor.execute(compiled.sql, compiled.bound([compiled.picked(values)])[0])
            while fetched := cursor.fetchmany(_ROWS_PER_FETCH):
                found += _converted(fetched, compiled.from_database, _once_per_value)
            return found
        finally:
            cursor.close()

    def run(self, connection: Connection, batch: Iterable[Values]) -> None:
        compiled = self._compiled(connection.dialect)
        _execute(connection, compiled, list(map(compiled.picked, batch)))

    def run_for(self, connection: Connection, batch: Iterable[object]) -> None:
        """Runs the statement for each object, whose attributes are the parameters."""
        compiled = self._compiled(connection.dialect)
        _execute(connection, compiled, list(map(compiled.from_object, batch)))

    def _compiled(self, dialect: Dialect) -> _Compiled:
        if dialect.name not in self._by_dialect:
            self._by_dialect[dialect.name] = _compile(self._statement, dialect)
        return self._by_dialect[dialect.name]


def _compile(statement: Select[*tuple[Any, ...]] | Insert | Update, dialect: Dialect) -> _Compiled:
    compiled = statement.compile(dialect=dialect)
    assert isinstance(compiled, SQLCompiler)
    names = list(compiled.positiontup or compiled.params)
    parameters = [compiled.binds[name].type.dialect_impl(dialect) for name in names]
    results = [column.type.dialect_impl(dialect) for column in statement.exported_columns]
    several = len(names) > 1  # a getter of one name gives no tuple
    return _Compiled(
        sql=compiled.string,
        names=names,
        positional=dialect.positional,
        constants={name: value for name, value in compiled.params.items() if value is not None},
        from_mapping=itemgetter(*names) if several else lambda each: [each[n] for n in names],
        from_object=attrgetter(*names) if several else lambda o: [getattr(o, n) for n in names],
        to_database=_numbered(each.bind_processor(dialect) for each in parameters),
        from_database=_numbered(each.result_processor(dialect, None) for each in results),
    )


def _numbered(converters: Iterable[Callable[[Any], Any] | None]) -> _Converters:
    return [(position, convert) for position, convert in enumerate(converters) if convert]


def _execute(connection: Connection, compiled: _Compiled, rows: Sequence[Row]) -> None:
    if rows:
        cursor = connection.connection.cursor()
        try:
            cursor.executemany(compiled.sql, compiled.bound(rows))
        finally:
            cursor.close()


def _converted(
    rows: Sequence[Row],
    converters: _Converters,
    convert_column: Callable[[Row, Callable[[Any], Any]], Iterable[Any]],
) -> Sequence[Row]:
    if not converters:
        return rows
    if len(rows) >= _MANY_ROWS:
        columns: list[Any] = list(zip(*rows, strict=True))
        for position, convert in converters:
            columns[position] = convert_column(columns[position], convert)
        return list(zip(*columns, strict=True))
    copies = list(map(list, rows))
    for row in copies:
        for position, convert in converters:
            if row[position] is not None:
                row[position] = convert(row[position])
    return copies


def _once_per_value(column: Row, convert: Callable[[Any], Any]) -> Iterable[Any]:
    known = {value: None if value is None else convert(value) for value in set(column)}
    return map(known.__getitem__, column)


def _once_per_object(column: Row, convert: Callable[[Any], Any]) -> Iterable[Any]:
    ids = list(map(id, column))
    distinct = dict(zip(ids, column, strict=True))
    known = {key: None if value is None else convert(value) for key, value in distinct.items()}
    return map(known.__getitem__, ids)
