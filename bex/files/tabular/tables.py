"""Reads a table with one record a row: finds its header, settles its style, checks each cell."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path

from bex.conventions.errors import InputError, Message
from bex.files.source import Source, as_source
from bex.files.tabular.cells import Cell, Row, key_of, shown
from bex.files.tabular.dates import proven_order
from bex.files.tabular.fields import Field, Style
from bex.files.tabular.grid import HEAD_ROWS, Body, Grid, find_table
from bex.files.tabular.numbers import column_sign, only_sign, readings_of
from bex.files.tabular.options import IGNORE, DecimalSign, ReadOptions
from bex.files.tabular.records import Parsed, Problems, Record

# Units that a header may carry, or a row below it, without changing what the column means.
_HARMLESS_UNIT = re.compile(r"[ (\[]*(in )?(%|€|\beuro?\b|\bmesi\b|\bmonths\b)[)\]]*$", re.I)
_DASHES = frozenset(["-", "--", "\N{EN DASH}", "\N{EM DASH}"])  # how people write "none"
_LIKENESS = 0.8
_SHORTEST_STEM = 5


@dataclass(frozen=True, slots=True)
class Header:
    """The row that names a table's columns, and the field that each is taken for."""

    grid: Grid
    position: int
    names: list[str | None]  # each column's field, IGNORE, or None if it is unknown

    @property
    def cells(self) -> Row:
        return self.grid.rows[self.position]

    def label(self, index: int) -> str:
        return shown(self.cells[index]) or str(index + 1)


def _names_by_key(fields: Sequence[Field], mapping: Sequence[str]) -> dict[str, str]:
    names = {key: field.name for field in fields for key in field.keys}
    for entry in mapping:
        column, _, name = (part.strip() for part in entry.rpartition("="))
        if not key_of(column) or name.lower() not in {IGNORE, *names.values()}:
            raise InputError(
                Message(
                    "--map {entry!r} should be COLUMN=FIELD, with one of: {fields}",
                    entry=entry,
                    fields=", ".join([*(field.name for field in fields), IGNORE]),
                )
            )
        names[key_of(column)] = name.lower()
    return names


def likeliest_header(fields: Sequence[Field], mapping: Sequence[str], grid: Grid) -> Header:
    """The header: the first row with all required fields, else with most, else the fullest."""
    names = _names_by_key(fields, mapping)

    def name_of(cell: Cell) -> str | None:
        return names.get(key_of(cell)) or names.get(key_of(_HARMLESS_UNIT.sub("", shown(cell))))

    candidates = [list(map(name_of, row)) for row in grid.rows[:HEAD_ROWS]]
    merits = [len(set(found) - {None}) for found in candidates]
    if not any(merits):
        merits = [sum(map(bool, row)) for row in grid.rows[:HEAD_ROWS]]
    required = {field.name for field in fields if field.required}
    # A second table further down, with more columns, must not turn the first into a title.
    complete = (at for at, found in enumerate(candidates) if required and required <= set(found))
    position = next(complete, merits.index(max(merits)))
    header = Header(grid, position, candidates[position])
    mapped = {key_of(entry.rpartition("=")[0]) for entry in mapping}
    for field in fields:
        header = _with_halves_joined(header, field, mapped)
    return header


def _with_halves_joined(header: Header, field: Field, mapped: set[str]) -> Header:
    """Joins a field that comes in two columns: a day and a time, or a surname and a name."""
    keys = [key_of(cell) for cell in header.cells]
    for halves in field.halves:
        if all(key_of(half) in keys and key_of(half) not in mapped for half in halves):
            first, second = (keys.index(key_of(half)) for half in halves)
            rows, names = list(header.grid.rows), list(header.names)
            for at in range(header.position, len(rows)):
                cells = [*rows[at], *[""] * (len(keys) - len(rows[at]))]
                cells[first], cells[second] = field.kind.joined(cells[first], cells[second]), ""
                rows[at] = tuple(cells)
            names[first], names[second] = field.name, None
            return Header(replace(header.grid, rows=rows), header.position, names)
    return header


def _locate(fields: Sequence[Field], mapping: Sequence[str], grid: Grid) -> Header:
    header = likeliest_header(fields, mapping, grid)
    missing = [field.name for field in fields if field.required and field.name not in header.names]
    if missing and not any(header.names):
        raise grid.no_table(
            Message("no row is a header with the columns {columns}", columns=", ".join(missing))
        )
    if missing:
        messages = (
            Message(
                "the column {field} is missing; if it has another name, give --map 'NAME={field}'",
                field=name,
            )
            for name in missing
        )
        raise grid.no_table(*messages, at=header.position)
    return header


def _likeliest(cell: Cell, absent: Sequence[Field]) -> str | None:
    """The absent field that an unknown header could be meant for."""
    key = key_of(cell)
    names = {alias: field.name for field in absent for alias in field.keys}
    suspects = [
        *(names[alias] for alias in get_close_matches(key, names, 1, _LIKENESS)),
        *(name for alias, name in names.items() if len(alias) >= _SHORTEST_STEM and alias in key),
        *(field.name for field in absent if field.weighty),
    ]
    return suspects[0] if suspects else None


def _check_header(header: Header, fields: Sequence[Field], problems: Problems) -> None:
    """Reports repeated columns, and unknown ones that look like a misspelt field."""
    row = header.grid.row_numbers[header.position]
    absent = [field for field in fields if field.name not in header.names]
    for index, (cell, name) in enumerate(zip(header.cells, header.names, strict=True)):
        if name not in (None, IGNORE) and header.names.index(name) < index:
            message = Message(
                "{field} is already in the column {other!r}: remove one, or give "
                "--map '{column}=ignore'",
                field=name,
                other=header.label(header.names.index(name)),
                column=header.label(index),
            )
            problems.add(message, row, header.label(index))
        elif name is None and cell and (suspect := _likeliest(cell, absent)):
            message = Message(
                "this column is unknown, but may be {field}: rename it, or give "
                "--map '{column}={field}' or --map '{column}=ignore'",
                field=suspect,
                column=header.label(index),
            )
            problems.add(message, row, header.label(index))


def _body(header: Header, fields: Sequence[Field]) -> Body:
    first = header.position + 1
    below = header.grid.rows[first : first + 1]
    if below and all(c in ("", "-") or _HARMLESS_UNIT.match(shown(c)) for c in below[0]):
        first += 1
    return header.grid.body(header.cells, first, full_row=sum(f.required for f in fields))


def _styles(
    columns: dict[Field, list[Cell]], grid: Grid, options: ReadOptions
) -> dict[Field, Style]:
    distinct = {field: list(filter(None, dict.fromkeys(cells))) for field, cells in columns.items()}
    numbers = {
        field: [part for cell in cells for part in field.kind.numbers(cell)]
        for field, cells in distinct.items()
    }
    order = options.date_order or proven_order(
        part for field, cells in distinct.items() for c in cells for part in field.kind.dates(c)
    )

    @cache
    def file_sign() -> DecimalSign | None:
        return only_sign(part for parts in numbers.values() for part in parts)

    return {
        field: Style(
            options.decimal
            or column_sign(list(map(readings_of, parts)), field.kind.measure, file_sign),
            order,
        )
        for field, parts in numbers.items()
    }


def _read_cell(field: Field, style: Style, cell: Cell) -> object:
    if cell and (cell not in _DASHES or field.required or field.weighty):
        return field.kind.read(cell, style)
    if field.required:
        raise InputError(Message("a value is needed here"))
    return None


def read_table(
    file: Source | Path,
    options: ReadOptions,
    fields: Sequence[Field],
    build: Callable[..., Record],
    *,
    unique: Sequence[str] = (),
) -> Parsed[Record]:
    """One record a row, which `build` makes from the row's non-empty values, or refuses.

    No two rows may agree on all the `unique` fields.
    """
    header = find_table(as_source(file), options, partial(_locate, fields, options.mapping))
    problems = Problems(header.grid.file)
    _check_header(header, fields, problems)
    body = _body(header, fields)
    used = {f: header.names.index(f.name) for f in fields if f.name in header.names}
    labels = {field.name: header.label(index) for field, index in used.items()}
    if header.grid.separator:
        width = max(index for index, cell in enumerate(header.cells) if cell) + 1
        problems.check_width(body.numbered(), width)
    columns = {field: body.column(index) for field, index in used.items()}
    values = {
        field.name: _read_column(field, columns[field], style, body, labels[field.name], problems)
        for field, style in _styles(columns, header.grid, options).items()
    }
    records = _build_records(values, body, build, unique, labels, problems)
    problems.raise_any()
    ignored = tuple(
        header.label(index)
        for index, name in enumerate(header.names)
        if name in (None, IGNORE) and (header.cells[index] or any(body.column(index)))
    )
    return Parsed(header.grid.file, records, body.row_numbers, labels, ignored, body.footnote_rows)


_FAULTY = object()


def _read_column(
    field: Field, cells: list[Cell], style: Style, body: Body, label: str, problems: Problems
) -> list[object]:
    values = problems.parse_column(
        cells, partial(_read_cell, field, style), lambda at: (body.row_numbers[at], label)
    )
    return [values.get(cell, _FAULTY) for cell in cells]


def _build_records(
    columns: dict[str, list[object]],
    body: Body,
    build: Callable[..., Record],
    unique: Sequence[str],
    labels: dict[str, str],
    problems: Problems,
) -> list[Record]:
    records = []
    first_rows: dict[tuple[object, ...], int] = {}
    for row, *cells in zip(body.row_numbers, *columns.values(), strict=True):
        values = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        key = tuple(values.get(name) for name in unique)
        complete = key and None not in key and _FAULTY not in key
        if complete and (first := first_rows.setdefault(key, row)) != row:
            what = " / ".join(map(str, key))
            message = Message("{what} is already in row {row}", what=what, row=first)
            problems.add(message, row, labels.get(unique[-1]))
        if any(cell is _FAULTY for cell in cells):
            continue
        try:
            records.append(build(**values))
        except InputError as error:
            for fault in error.problems:
                problems.add(fault.message, row, labels.get(fault.column or "", fault.column))
    return records
