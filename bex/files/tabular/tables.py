"""Reads a table with one record a row: finds its header, settles its style, checks each cell."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bex.conventions.errors import InputError, Message, Problem
from bex.files.source import Source, as_source
from bex.files.tabular.body import (
    Body,
    Likeness,
    body_of,
    check_above,
    check_shown,
    notes_of,
    without_bare_totals,
)
from bex.files.tabular.cells import (
    Cell,
    Row,
    cell_at,
    check_computed,
    shown,
    text_of,
    tidy,
    used_width,
)
from bex.files.tabular.dates import contradicted_day, half_swapped, wholly_swapped
from bex.files.tabular.fields import Field, Style, Text
from bex.files.tabular.grid import find_table
from bex.files.tabular.headers import Header, Vocabulary, locate_header, wrong_unit
from bex.files.tabular.meanings import belied_by, doubtful_cells, other_quantity
from bex.files.tabular.numbers import is_number
from bex.files.tabular.options import AUTOMATIC, IGNORE, ReadOptions
from bex.files.tabular.records import Parsed, Problems, Record
from bex.files.tabular.styles import (
    Column,
    check_declared_units,
    column_unit,
    dates_of,
    label_unit,
    styles_of,
    units_row,
    with_file_unit,
)
from bex.files.tabular.unread import check_repeated, check_unknown

_DASHES = frozenset(["-", "--", "\N{EN DASH}", "\N{EM DASH}"])  # how people write "none"
_FAULTY = object()


class _Setting(NamedTuple):
    """What one `--set` entry gives every row."""

    value: object
    label: str


def read_table(
    file: Source | Path,
    options: ReadOptions,
    fields: Sequence[Field],
    build: Callable[..., Record],
    *,
    unique: Sequence[str] = (),
    affects_price: re.Pattern[str] | None = None,
    alarming: re.Pattern[str] | None = None,
) -> Parsed[Record]:
    """One record a row, which `build` makes from the row's non-empty values, or refuses.

    No two rows may agree on all the `unique` fields. An unknown column is doubted if it says
    something under a header in which `affects_price` is found, or if one of its cells has
    something `alarming`. Some words are alarming in any table with figures.
    """
    settings = _settings(fields, options)
    fields = [replace(f, required=False) if f.name in settings else f for f in fields]
    found = find_table(as_source(file), options, partial(locate_header, fields, options.mapping))
    header, grid = found.layout, found.layout.grid
    problems = Problems(grid.file)
    places = {f: header.names.index(f.name) for f in fields if f.name in header.names}
    body, likeness = _body(header, places, problems)
    unread = _unread_columns(header, body, places, problems)
    absent = [field for field in fields if field not in places and field.name not in settings]
    unknown = {index: cells for index, cells in unread.items() if not _name_at(header, index)}
    check_repeated(header, problems)
    check_unknown(header, places, absent, unknown, affects_price, alarming, problems)

    columns = {
        field: Column(header.label(at), body.column(at), column_unit(header, field, at, problems))
        for field, at in places.items()
    }
    used = [*found.used_options, *options.settings, *(m.entry for m in header.mapped.values())]
    options.account(grid.file, used + ["unit"] * with_file_unit(columns, options))
    notes = notes_of(grid, body)
    check_declared_units(notes, columns, problems)
    _check_titles(notes, columns, settings.get("date"), problems)
    _check_dates(columns, body, problems)
    values = {
        field.name: _read_column(field, columns[field], style, body, problems)
        for field, style in styles_of(columns, options).items()
    }
    _check_meanings(columns, values, body, problems)
    labels = {field.name: column.label for field, column in columns.items()}
    for name, setting in settings.items():
        label = labels.setdefault(name, setting.label)
        values[name] = list(_with_setting(values.get(name), setting, body, label, problems))
    records = _build_records(values, body, build, _key(fields, unique), labels, problems)
    sheets = found.unread_sheets(likeness.is_record_anywhere, problems)
    problems.raise_any()
    return Parsed(
        *(grid.file, records, body.row_numbers, labels, tuple(map(header.label, unread))),
        note_rows=body.note_rows,
        hidden_rows=body.hidden_rows,
        unread_sheets=sheets,
        idle_options=tuple(_idle_options(options, columns, used)),
        doubts=tuple(problems.doubts),
    )


def read_values(
    fields: Sequence[Field], texts: Mapping[str, str], options: ReadOptions = AUTOMATIC
) -> dict[str, object]:
    """One record's values by field, from texts by header, each read as a file's cell would be."""
    vocabulary, columns, problems = Vocabulary(fields), {}, []
    for label, text in texts.items():
        field = vocabulary.any_choice(label)
        unit = label_unit(field, label) if field and field.kind.units else None
        if field is None or field in columns:
            message = Message("is not a column of this table, or is given twice")
            problems.append(Problem(message, column=label))
        elif unit and unit not in field.kind.units:
            problems.append(Problem(wrong_unit(field, label), column=label))
        else:
            columns[field] = Column(label, [tidy(text)], unit)
    values = {}
    for field, style in styles_of(columns, options).items():
        try:
            values[field.name] = _read_cell(field, style, columns[field].cells[0])
        except InputError as error:
            problems.append(Problem(error.message, column=columns[field].label))
    InputError.raise_any(problems)
    return values


def _settings(fields: Sequence[Field], options: ReadOptions) -> dict[str, _Setting]:
    settings: dict[str, _Setting] = {}
    for entry in options.settings:
        column, _, text = (part.strip() for part in entry.partition("="))
        if not (text and Vocabulary(fields).any_choice(column)):
            raise InputError(
                Message(
                    "--set {entry!r} should be COLUMN=VALUE, with one of: {fields}",
                    entry=entry,
                    fields=", ".join(field.name for field in fields),
                )
            )
        try:
            [(name, value)] = _typed_value(fields, column, text, options).items()
        except InputError as error:
            message = Message("--set {entry!r}: {fault}", entry=entry, fault=error.message)
            raise InputError(message) from None
        if settings.setdefault(name, _Setting(value, f"--set {column}")).value != value:
            raise InputError(Message("--set {entry!r} contradicts an earlier one", entry=entry))
    return settings


def _typed_value(
    fields: Sequence[Field], column: str, text: str, options: ReadOptions
) -> dict[str, object]:
    """The options describe the file, so they are asked only about a value that is unclear."""
    try:
        return read_values(fields, {column: text})
    except InputError:
        return read_values(fields, {column: text}, options)


def _with_setting(
    own: Sequence[object] | None, setting: _Setting, body: Body, label: str, problems: Problems
) -> Iterator[object]:
    """The set value for each row. A column that the file has may be empty, but may not differ."""
    for row, value in zip(body.row_numbers, own or [None] * len(body.rows), strict=True):
        if value not in (None, setting.value):
            message = Message(
                "this differs from {option}: leave that out, or give --map '{column}=ignore'",
                option=setting.label,
                column=label,
            )
            problems.add(message, row, label)
        yield setting.value if value is None else value


def _body(header: Header, places: Mapping[Field, int], problems: Problems) -> tuple[Body, Likeness]:
    grid, first = header.grid, header.position + 1 + bool(units_row(header))
    needed = [index for field, index in places.items() if field.required]
    likeness = Likeness(header.cells, grid.rows[first:], needed)
    body = body_of(
        *(grid, header.position, first, likeness.may_be_record),
        full_row=max(2, len(needed)),
        is_total=likeness.is_total,
    )
    amounts = [index for field, index in places.items() if field.is_additive]
    if len(needed) > len(amounts) == 1:
        body = without_bare_totals(body, amounts[0], needed)
    check_above(grid, header.position, likeness.is_record, problems)
    labels = {index: header.label(index) for index in places.values()}
    check_shown(grid, body, labels, amounts, problems)
    return body, likeness


def _name_at(header: Header, index: int) -> str | None:
    return header.names[index] if index < len(header.names) else None


def _unread_columns(
    header: Header, body: Body, places: Mapping[Field, int], problems: Problems
) -> dict[int, list[Cell]]:
    """The distinct cells of each column that is not read. Refuses rows that have slipped."""
    width = max(map(len, [header.cells, *body.rows]))
    if header.grid.separator:
        width = _text_width(header, body, places)
        problems.check_width(body.numbered(), width)
    unread = {}
    for index in range(width):
        if _name_at(header, index) in (None, IGNORE):
            cells = list(filter(None, dict.fromkeys(body.column(index))))
            if cells or cell_at(header.cells, index):
                unread[index] = cells
    return unread


def _text_width(header: Header, body: Body, places: Mapping[Field, int]) -> int:
    """How many columns a text file has: the last may have no name, unless rows have slipped.

    A stray separator pushes a row's cells to the right. That shows in a checked column, but not
    in free text, nor where a comma has split a number.
    """
    named = max(used_width(header.cells), max(header.mapped, default=-1) + 1)
    beyond = [row[named:] for row in body.rows if any(row[named:])]
    is_checked = any(at == named - 1 and not isinstance(f.kind, Text) for f, at in places.items())
    is_split = header.grid.separator == "," and any(shown(r[0])[:1].isdigit() for r in beyond)
    if is_split or not (is_checked or len(beyond) == len(body.rows)):
        return named
    return max(named, len(header.cells))


def _check_titles(
    notes: Sequence[tuple[int, Row]],
    columns: Mapping[Field, Column],
    set_day: _Setting | None,
    problems: Problems,
) -> None:
    if set_day and (found := contradicted_day(str(set_day.value), notes)):
        problems.doubt(*found)
    for field in (field for field in columns if field.is_close):
        for number, row in notes:
            text = " ".join(text_of(cell) for cell in row if cell)
            if not any(map(is_number, row)) and (doubt := belied_by(field, text, is_title=True)):
                message = Message(
                    "the file says {text!r}, but {doubt}", text=shown(text), doubt=doubt
                )
                problems.doubt(message, number, columns[field].label)


def _check_dates(columns: Mapping[Field, Column], body: Body, problems: Problems) -> None:
    days = {cell for field in columns if field.name == "date" for cell in columns[field].cells}
    if swapped := half_swapped(dates_of(columns)) or wholly_swapped(sorted(days, key=text_of)):
        cell, message = swapped
        column = next(column for column in columns.values() if cell in column.cells)
        problems.doubt(message, body.row_numbers[column.cells.index(cell)], column.label)


def _check_meanings(
    columns: Mapping[Field, Column],
    values: Mapping[str, Sequence[object]],
    body: Body,
    problems: Problems,
) -> None:
    for field, column in columns.items():
        if doubt := other_quantity(field, column.label):
            problems.doubt(doubt, column=column.label)
        for at, doubt in doubtful_cells(field, column.cells, values[field.name]):
            problems.doubt(doubt, body.row_numbers[at], column.label)


def _idle_options(
    options: ReadOptions, columns: Mapping[Field, Column], used: Collection[str]
) -> Iterator[str]:
    """Options that changed nothing, but are no fault: one set of them may serve many files."""
    if options.used_so_far is not None:
        return
    if options.date_order and not dates_of(columns):
        yield "--date-order"
    if options.decimal and not any(field.kind.units for field in columns):
        yield "--decimal"
    yield from (f"--map {entry!r}" for entry in options.mapping if entry not in used)


def _read_cell(field: Field, style: Style, cell: Cell) -> object:
    if cell and (cell not in _DASHES or field.required or field.weighty):
        check_computed(cell)
        return field.kind.read(cell, style)
    if field.required:
        raise InputError(Message("a value is needed here"))
    return None


def _read_column(
    field: Field, column: Column, style: Style, body: Body, problems: Problems
) -> list[object]:
    values = problems.parse_column(
        column.cells,
        partial(_read_cell, field, style._replace(label=column.label)),
        lambda at: (body.row_numbers[at], column.label),
    )
    return [values.get(cell, _FAULTY) for cell in column.cells]


def _key(fields: Sequence[Field], unique: Sequence[str]) -> list[Field]:
    return [field for name in unique for field in fields if field.name == name]


def _build_records(
    columns: dict[str, list[object]],
    body: Body,
    build: Callable[..., Record],
    unique: Sequence[Field],
    labels: dict[str, str],
    problems: Problems,
) -> list[Record]:
    records = []
    first_rows: dict[tuple[object, ...], int] = {}
    for row, *cells in zip(body.row_numbers, *columns.values(), strict=True):
        values = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        key = tuple(values.get(each.name, "" if each.incidental else None) for each in unique)
        complete = key and None not in key and _FAULTY not in key
        if complete and (first := first_rows.setdefault(key, row)) != row:
            what = " / ".join(str(part) for part in key if part != "")
            message = Message("{what} is already in row {row}", what=what, row=first)
            if lacking := [
                each.name for each in unique if each.incidental and each.name not in labels
            ]:
                message = Message(
                    "{fault}. If a column tells the two apart, give --map 'COLUMN={field}'",
                    fault=message,
                    field=lacking[0],
                )
            problems.add(message, row, labels.get(unique[-1].name))
        if any(cell is _FAULTY for cell in cells):
            continue
        try:
            records.append(build(**values))
        except InputError as error:
            for fault in error.problems:
                problems.add(fault.message, row, labels.get(fault.column or "", fault.column))
    return records
