"""Finds a table's header, and the field that each column holds."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import NamedTuple

from bex.conventions.errors import InputError, Message
from bex.files.tabular.cells import Ambiguous, Cell, Row, cell_at, key_of, shown, text_of
from bex.files.tabular.dates import proven_order
from bex.files.tabular.fields import Choice, Day, Field, Style, Text
from bex.files.tabular.grid import HEAD_ROWS, Grid
from bex.files.tabular.meanings import could_be
from bex.files.tabular.options import IGNORE
from bex.files.tabular.units import Mark, split_unit, unit_alone

_PLAIN_UNITS = (Mark.PERCENT, Mark.EURO, Mark.MONTHS)
_KNOWN_UNITS = tuple(mark for mark in Mark if mark is not Mark.OTHER)
_LIKENESS = 0.8
_CLOSE_LIKENESS = 0.85  # enough whatever the column holds
_SHORTEST_STEM = 5


class Mapped(NamedTuple):
    """What one `--map` entry says of a column."""

    name: str  # a field's, or IGNORE
    unit: Mark | None
    entry: str


@dataclass(frozen=True, slots=True)
class Header:
    """The row that names a table's columns, and the field that each is taken for."""

    grid: Grid
    position: int
    names: list[str | None]  # each column's field, IGNORE, or None if it is unknown
    mapped: Mapping[int, Mapped]  # by column

    @property
    def cells(self) -> Row:
        return self.grid.rows[self.position]

    @property
    def row_number(self) -> int:
        return self.grid.row_numbers[self.position]

    def label(self, index: int) -> str:
        return shown(cell_at(self.cells, index)) or str(index + 1)

    def sample(self, index: int) -> list[Cell]:
        below = self.grid.rows[self.position + 1 : self.position + HEAD_ROWS]
        return [cell for row in below if (cell := cell_at(row, index))]


class Vocabulary:
    """The headers that a table's fields go by."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._first = {key: field for field in fields for key in field.keys}
        self._second = {
            key_of(header): field
            for field in fields
            for header in field.second_choices.split(",")
            if header
        }

    def first_choice(self, label: str) -> Field | None:
        keys = key_of(label), key_of(split_unit(label, _PLAIN_UNITS)[0])
        return self._first.get(keys[0]) or self._first.get(keys[1])

    def any_choice(self, label: str) -> Field | None:
        bare = key_of(split_unit(label, _KNOWN_UNITS)[0])
        known = self.first_choice(label) or self._first.get(bare)
        return known or self._second.get(key_of(label)) or self._second.get(bare)


def _mapping(fields: Sequence[Field], entries: Iterable[str]) -> dict[str, Mapped]:
    found: dict[str, Mapped] = {}
    vocabulary = Vocabulary(fields)
    for entry in entries:
        column, _, target = entry.rpartition("=")
        name, _, written_unit = (part.strip().lower() for part in target.partition(":"))
        field = vocabulary.any_choice(name)
        if not key_of(column) or not (field or name == IGNORE):
            raise InputError(
                Message(
                    "--map {entry!r} should be COLUMN=FIELD, with one of: {fields}",
                    entry=entry,
                    fields=", ".join([*(field.name for field in fields), IGNORE]),
                )
            )
        unit = unit_alone(written_unit)
        if field and written_unit and (unit is None or unit not in field.kind.units):
            raise InputError(wrong_unit(field, written_unit))
        # A field's own name says nothing of how the file writes it, but `spread_bp` does.
        implied = split_unit(name)[1] if field and name != field.name else None
        mapped = Mapped(field.name if field else IGNORE, unit or implied, entry)
        if found.setdefault(key_of(column), mapped)[:2] != mapped[:2]:
            raise InputError(Message("--map {entry!r} contradicts an earlier one", entry=entry))
    return found


def wrong_unit(field: Field, written: str) -> Message:
    units = ", ".join(Mark(unit).spelling for unit in field.kind.units if unit)
    if not units:
        return Message("{field} takes no unit, but has {unit!r}", field=field.name, unit=written)
    return Message(
        "{unit!r} is not in a unit that {field} takes: {units}",
        unit=written,
        field=field.name,
        units=units,
    )


def _header_at(
    grid: Grid, position: int, vocabulary: Vocabulary, mapping: Mapping[str, Mapped]
) -> Header:
    row, mapped = grid.rows[position], {}
    width = max(map(len, grid.rows[position : position + HEAD_ROWS]))
    labels = [shown(cell_at(row, index)) for index in range(width)]
    names: list[str | None] = []
    for index, label in enumerate(labels):
        forms = [text_of(row[index]), label, split_unit(label)[0]] if label else []
        if not label or (mapping and labels.index(label) < index):
            forms.insert(0, str(index + 1))  # with no header of its own, it goes by its number
        field = vocabulary.first_choice(label) if label else None
        keys = map(key_of, forms) if mapping else ()
        if entry := next((mapping[key] for key in keys if key in mapping), None):
            mapped[index] = entry
        is_spare = field and field.incidental and field.name in names
        names.append(entry.name if entry else field.name if field and not is_spare else None)
    header = Header(grid, position, names, mapped)
    for index, label in enumerate(labels):
        field = vocabulary.any_choice(label) if label and not names[index] else None
        is_free = field and field.name not in names
        # A required field takes its column whatever it holds, so that each fault is named.
        if (
            field
            and is_free
            and (field.required or split_unit(label)[1] or readable(field, header.sample(index)))
        ):
            names[index] = field.name
    return header


def likeliest_header(fields: Sequence[Field], entries: Sequence[str], grid: Grid) -> Header:
    """The header: the first row with all required fields, else with most, else the fullest."""
    vocabulary, mapping = Vocabulary(fields), _mapping(fields, entries)
    required = {field.name for field in fields if field.required}
    candidates = []
    for position in range(min(len(grid.rows), HEAD_ROWS)):
        candidates.append(header := _header_at(grid, position, vocabulary, mapping))
        # A second table further down, with more columns, must not turn the first into a title.
        if required and required <= set(header.names):
            break
    else:
        merits = [len(set(each.names) - {None}) for each in candidates]
        if not any(merits):
            merits = [sum(map(bool, each.cells)) for each in candidates]
        header = candidates[merits.index(max(merits))]
    for field in fields:
        header = _with_halves_joined(header, field, mapping.keys())
    return header


def _with_halves_joined(header: Header, field: Field, mapped: Collection[str]) -> Header:
    """Joins a field that comes in two columns: a day and a time, or a surname and a name."""
    keys = [key_of(cell) for cell in header.cells]
    for halves in field.halves:
        if all(key_of(half) in keys and key_of(half) not in mapped for half in halves):
            first, second = (keys.index(key_of(half)) for half in halves)
            rows, names = list(header.grid.rows), list(header.names)
            for at in range(len(rows)):
                cells = [*rows[at], *[""] * (len(keys) - len(rows[at]))]
                cells[first], cells[second] = field.kind.joined(cells[first], cells[second]), ""
                rows[at] = tuple(cells)
            names[first], names[second] = field.name, None
            return replace(header, grid=replace(header.grid, rows=rows), names=names)
    return header


def locate_header(fields: Sequence[Field], entries: Sequence[str], grid: Grid) -> Header:
    header = likeliest_header(fields, entries, grid)
    missing = [field for field in fields if field.required and field.name not in header.names]
    if missing and not any(header.names):
        columns = ", ".join(field.name for field in missing)
        raise grid.no_table(
            Message("no row is a header with the columns {columns}", columns=columns)
        )
    if missing:
        raise grid.no_table(*(_missing(header, field) for field in missing), at=header.position)
    return header


def _missing(header: Header, field: Field) -> Message:
    for index, cell in enumerate(header.cells):
        if not header.names[index] and resembled(cell, header.sample(index), [field]):
            return Message(
                "the column {field} is missing; if it is {column!r}, give --map '{column}={field}'",
                field=field.name,
                column=header.label(index),
            )
    if not isinstance(field.kind, Choice | Day):
        return Message(
            "the column {field} is missing; if it has another name, give --map 'NAME={field}'",
            field=field.name,
        )
    return Message(
        "the column {field} is missing; if it has another name, give --map 'NAME={field}', "
        "and if it is the same for every row, --set {field}=VALUE",
        field=field.name,
    )


def readable(field: Field, cells: Sequence[Cell]) -> int:
    """How many of the cells could be values of the field."""
    order = proven_order(part for cell in cells for part in field.kind.dates(cell))
    count = 0
    for cell in cells:
        try:
            field.kind.read(cell, Style(None, order))
        except Ambiguous:
            pass
        except InputError:
            continue
        count += 1
    return count


def resembled(cell: Cell, cells: Sequence[Cell], absent: Sequence[Field]) -> Field | None:
    """The absent field that a header misspells, or contains while its cells suit it too."""
    key = key_of(shown(cell))
    possible = [f for f in absent if not f.incidental and could_be(f, shown(cell))]
    fields = {alias: field for field in possible for alias in field.keys}
    alike = [fields[alias] for alias in get_close_matches(key, fields, 3, _LIKENESS)]
    within = [
        fields[alias]
        for alias in sorted(fields, key=len, reverse=True)
        if len(alias) >= _SHORTEST_STEM and _is_stem(alias, key, fields[alias])
    ]
    return next((field for field in alike + within if readable(field, cells)), None) or next(
        (fields[alias] for alias in get_close_matches(key, fields, 1, _CLOSE_LIKENESS)), None
    )


def _is_stem(alias: str, key: str, field: Field) -> bool:
    """Any cell suits free text, so there the header alone must make the case."""
    is_prose = isinstance(field.kind, Text) and field.kind.is_prose and not field.required
    return key.startswith(alias) if is_prose else alias in key
