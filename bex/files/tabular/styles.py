"""How each column of a table is written: its decimal sign, its date order and its unit."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from bex.conventions.errors import Message
from bex.files.tabular.cells import Cell, Row, cell_at, key_of, shown, text_of
from bex.files.tabular.dates import proven_order
from bex.files.tabular.fields import Field, Style
from bex.files.tabular.headers import Header, wrong_unit
from bex.files.tabular.numbers import column_sign, only_sign, readings_of
from bex.files.tabular.options import DecimalSign, ReadOptions
from bex.files.tabular.records import Problems
from bex.files.tabular.units import MARK_OF_UNIT, Mark, unit_alone, units_declared, units_in

# These change a number's size, so a column that states one is never read without it.
_SCALING = (Mark.BASIS_POINTS, Mark.FRACTION, Mark.THOUSANDS, Mark.MILLIONS, Mark.OTHER)
_PERIODS = (Mark.MONTHS, Mark.PER_YEAR)


class Column(NamedTuple):
    """The cells of one field, with the unit that the file or an option gives them."""

    label: str
    cells: list[Cell]
    unit: Mark | None = None


def units_row(header: Header) -> Row:
    """The row below the header, if it holds only units."""
    below = header.grid.rows[header.position + 1 : header.position + 2]
    # A header that is merged over both rows appears in both.
    own = [c for row in below for at, c in enumerate(row) if c != cell_at(header.cells, at)]
    is_units = all(cell in ("", "-") or unit_alone(shown(cell)) for cell in own)
    return below[0] if below and is_units else ()


def label_unit(field: Field, label: str) -> Mark | None:
    """The unit that a header states. It may be one that the field cannot take."""
    taken = field.kind.units
    if key_of(label) == key_of(field.name) and "%" not in label:
        # `coupon_pct` is a name, over which --unit still holds.
        return Mark.MONTHS if Mark.MONTHS in taken else None
    stated = units_in(label)
    scaling = [unit for unit in stated if unit in _SCALING]
    fitting = [unit for unit in stated if unit in taken]
    if scaling or fitting:
        return (scaling or fitting)[0]
    # "Coupon a year" and "Euribor 6 mesi" name no unit, but "Coupon (€)" does.
    return next((unit for unit in stated[:1] if unit not in _PERIODS and "(" in label), None) or (
        Mark.EURO if label.endswith("€") else Mark.PERCENT if label.endswith("%") else None
    )


def column_unit(header: Header, field: Field, index: int, problems: Problems) -> Mark | None:
    """The unit that a column's mapping gives it, or else the row of units, or else its header."""
    if index in header.mapped and header.mapped[index].unit in field.kind.units:
        return header.mapped[index].unit
    label, below = text_of(cell_at(header.cells, index)), text_of(cell_at(units_row(header), index))
    unit = unit_alone(below) or label_unit(field, label)
    if unit is None or unit in field.kind.units:
        return unit
    has_numbers = any(list(field.kind.numbers(cell)) for cell in header.sample(index))
    if field.kind.units or (has_numbers and unit in _SCALING):
        row = header.grid.row_numbers[header.position]
        written = below if unit_alone(below) else shown(label)
        problems.add(wrong_unit(field, written), row, header.label(index))
    return None


def with_file_unit(columns: dict[Field, Column], options: ReadOptions) -> bool:
    """Gives `--unit` to the columns of rates that state none. Returns whether any is in it."""
    if options.unit is None:
        return False
    unit = MARK_OF_UNIT[options.unit]
    rates = [field for field in columns if Mark.BASIS_POINTS in field.kind.units]
    for field in rates:
        columns[field] = columns[field]._replace(unit=columns[field].unit or unit)
    return any(columns[field].unit is unit for field in rates)


def check_declared_units(
    notes: Iterable[tuple[int, Row]], columns: Mapping[Field, Column], problems: Problems
) -> None:
    """A title that gives a unit seldom says for which columns, so each is doubted."""
    for number, row in notes:
        for unit in set(units_declared(" ".join(map(text_of, row)))) & set(_SCALING):
            for field, column in columns.items():
                is_meant = unit in field.kind.units and any(column.cells)
                if is_meant and column.unit in (None, Mark.EURO):
                    message = Message(
                        "this row speaks of {unit}, but the column was not read so: "
                        "if it should be, give --map '{column}={field}:{unit}'",
                        unit=unit.spelling,
                        column=column.label,
                        field=field.name,
                    )
                    if field.kind.measure.whole or Mark.BASIS_POINTS in field.kind.units:
                        problems.doubt(message, number, column.label)


def dates_of(columns: Mapping[Field, Column]) -> Sequence[Cell]:
    return [
        part
        for field, column in columns.items()
        for cell in filter(None, dict.fromkeys(column.cells))
        for part in field.kind.dates(cell)
    ]


def styles_of(columns: Mapping[Field, Column], options: ReadOptions) -> dict[Field, Style]:
    numbers = {
        field: [
            part
            for cell in filter(None, dict.fromkeys(column.cells))
            for part in field.kind.numbers(cell)
        ]
        for field, column in columns.items()
    }
    order = options.date_order or proven_order(dates_of(columns))

    @cache
    def file_sign() -> DecimalSign | None:
        return only_sign(part for parts in numbers.values() for part in parts)

    def sign(field: Field) -> DecimalSign | None:
        measure, unit = field.kind.measure, columns[field].unit
        measure = measure.written_in(unit if unit in measure.scales else None)
        return column_sign(list(map(readings_of, numbers[field])), measure, file_sign)

    return {
        field: Style(options.decimal or sign(field), order, column.unit)
        for field, column in columns.items()
    }
