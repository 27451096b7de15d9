"""The three shapes of a market file (long, wide, dates across), reduced to one."""

import re
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from bex.conventions.errors import Message
from bex.conventions.tenors import Tenor
from bex.files.cells import Cell, Row, cell_at, key_of, shown, text_of
from bex.files.dates import looks_like_date
from bex.files.grid import HEAD_ROWS, Body, Grid
from bex.files.numbers import is_number
from bex.files.options import FileUnit
from bex.files.records import Problems
from bex.files.series_names import Named, Naming, bare_tenor, ecb_key, unit_named
from bex.files.source import MAX_COLUMNS


def _keys(names: str) -> list[str]:
    return [key_of(name) for name in names.split(",")]


_DATE_KEYS = _keys(
    "date,data,dates,day,giorno,time period,period,periodo,quote date,observation date,"
    "data riferimento,data di riferimento,data rilevazione,data fixing,fixing date"
)
_SERIES_KEYS = _keys(
    "series,serie,key,series key,ticker,indice,index,indicatore,parametro,name,nome"
)
_CLOSE_KEYS = _keys(
    "value,valore,obs value,close,chiusura,last,ultimo,px last,price,prezzo,rate,tasso"
)
_UNIT_KEYS = _keys("unit,unità,unit measure")


@dataclass(frozen=True, slots=True)
class Run:
    """Cells, and where each is in the file."""

    cells: Sequence[Cell]
    rows: Sequence[int]
    columns: str | Sequence[str]

    def place(self, position: int) -> tuple[int, str]:
        same = isinstance(self.columns, str)
        return self.rows[position], str(self.columns if same else self.columns[position])


@dataclass(frozen=True, slots=True)
class Strand:
    """The values under one label, with their dates."""

    label: str
    named: Named | None
    dates: Run
    values: Run
    unit: FileUnit | None = None  # as the file states it, apart from the label

    @property
    def is_close(self) -> bool:
        """The closing value, among a vendor's open, high, low and change."""
        return key_of(self.label) in _CLOSE_KEYS


@dataclass(slots=True)
class Layout:
    grid: Grid
    body: Body
    problems: Problems
    strands: list[Strand] = field(default_factory=list)
    other_columns: list[str] = field(default_factory=list)
    series_column: str | None = None  # in a long file, where an unknown name is a mistake
    is_sdmx: bool = False


def _column_of(header: Row, keys: Sequence[str]) -> int | None:
    found = [key_of(cell) for cell in header]
    return next((found.index(key) for key in keys if key in found), None)


def _layout(grid: Grid, header: Row, first: int) -> Layout:
    body = grid.body(header, first, full_row=MAX_COLUMNS)  # a row of data always has a datum
    return Layout(grid, body, Problems(grid.file))


def _check_width(layout: Layout, width: int) -> None:
    if layout.grid.separator:
        numbered = zip(layout.body.row_numbers, layout.body.rows, strict=True)
        layout.problems.check_width(numbered, width)


def _used_width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _long(grid: Grid, naming: Naming) -> Layout | None:
    """A row for each date and series, as in our own format and the ECB's SDMX-CSV."""
    for position, header in enumerate(grid.rows[:HEAD_ROWS]):
        date_at, value_at = _column_of(header, _DATE_KEYS), _column_of(header, _CLOSE_KEYS)
        if date_at is None or value_at is None:
            continue
        if _column_of(header, _SERIES_KEYS) is not None or (date_at and _is_sdmx(header)):
            return _long_layout(grid, naming, position, date_at, value_at)
    return None


def _is_sdmx(header: Row) -> bool:
    return _column_of(header, ["obsvalue"]) is not None


def _long_layout(grid: Grid, naming: Naming, position: int, date_at: int, value_at: int) -> Layout:
    header = grid.rows[position]
    series_at, sdmx = _column_of(header, _SERIES_KEYS), _is_sdmx(header)
    # SDMX without a KEY column spells the key out, a column for each dimension.
    key_columns = slice(0, date_at) if series_at is None else slice(series_at, series_at + 1)
    unit_at = _column_of(header, _UNIT_KEYS)
    layout = _layout(grid, header, _after_units(grid, position + 1, date_at))
    layout.is_sdmx = sdmx
    layout.series_column = None if sdmx else shown(header[key_columns.start])
    _check_width(layout, _used_width(header))
    groups: dict[tuple[Row, Cell], list[int]] = defaultdict(list)
    for index, row in enumerate(layout.body.rows):
        groups[row[key_columns], "" if unit_at is None else cell_at(row, unit_at)].append(index)
    for (key, unit), members in groups.items():
        label = re.sub(r"^ECB:(\w+)\(.*?\)", r"\1", ".".join(map(text_of, key)))
        numbers = array("l", (layout.body.row_numbers[index] for index in members))
        dates, values = (
            Run([cell_at(layout.body.rows[i], at) for i in members], numbers, shown(header[at]))
            for at in (date_at, value_at)
        )
        layout.strands.append(Strand(label, naming.of(label), dates, values, unit_named(unit)))
    used = {date_at, value_at, unit_at, *range(len(header))[key_columns]}
    layout.other_columns = [shown(c) for i, c in enumerate(header) if c and i not in used]
    return layout


def _after_units(grid: Grid, first: int, date_at: int) -> int:
    """Past the rows of units and descriptions that follow a header."""
    for position in range(first, min(len(grid.rows), first + HEAD_ROWS)):
        row = grid.rows[position]
        if looks_like_date(cell_at(row, date_at)) or any(map(is_number, row)):
            return position
    return first


def _first_dated_row(grid: Grid) -> tuple[int, int] | None:
    """The position of the first row of data in a wide file, and its date column."""
    headed: int | None = None
    for position, row in enumerate(grid.rows[:HEAD_ROWS]):
        leading = next(index for index, cell in enumerate(row) if cell)
        if headed is not None and looks_like_date(cell_at(row, headed), serial=True):
            return position, headed
        others = [cell for cell in row[leading + 1 :] if cell]
        if looks_like_date(row[leading], serial=True) and not all(map(looks_like_date, others)):
            return position, leading
        if (found := _column_of(row, _DATE_KEYS)) is not None and len(row) > 1:
            headed = found
    return None


def _header_position(above: Sequence[Row], naming: Naming) -> int | None:
    """Of the rows above the data: the one naming most series, else dates, else the fullest."""

    def merit(position: int) -> tuple[object, ...]:
        row = above[position]
        return (
            sum(naming.of(cell) is not None for cell in row if cell) if len(row) > 1 else 0,
            _column_of(row, _DATE_KEYS) is not None,
            any(ecb_key(text_of(cell)) for cell in row[1:]),
            sum(bool(cell) and not is_number(cell) for cell in row[1:]),
            position,
        )

    return max((p for p, row in enumerate(above) if any(row[1:])), key=merit, default=None)


def _wide(grid: Grid, naming: Naming) -> Layout | None:
    """A row for each date, a column for each series, under any number of header rows."""
    if not (dated := _first_dated_row(grid)):
        return None
    first, date_at = dated
    position = _header_position(grid.rows[:first], naming)
    header = () if position is None else grid.rows[position]
    if position is not None:  # a row with a mistyped date is data, to be refused, not a title
        first = _after_units(grid, position + 1, date_at)
    above, below = grid.rows[:first], grid.rows[(position or 0) + 1 : first]
    layout = _layout(grid, header, first)
    body, sample = layout.body, grid.rows[dated[0]]
    width = max(_used_width(header), _used_width(sample) if not header else 0)
    _check_width(layout, width)
    _check_short_rows(layout, width)

    def run(index: int) -> Run:
        label = text_of(cell_at(header, index))
        return Run(
            body.column(index), body.row_numbers, shown(ecb_key(label) or label) or str(index + 1)
        )

    dates, last_date_at = run(date_at), date_at
    for index in range(max(map(len, body.rows), default=0)):
        label, values = cell_at(header, index), run(index)
        if index == date_at or not (label or any(values.cells)):
            continue
        if index > date_at and looks_like_date(cell_at(sample, index)) and _heads_dates(label):
            # Side by side, they are one date written twice; apart, each series has its own.
            dates, last_date_at = dates if index == last_date_at + 1 else values, index
            continue
        labels = [label, *(cell_at(row, index) for row in above)] if label else [str(index + 1)]
        unit = next(filter(None, (unit_named(cell_at(row, index)) for row in below)), None)
        named = naming.mapped(labels) or naming.of(label)
        layout.strands.append(Strand(str(values.columns), named, dates, values, unit))
    _name_euribor_tenors(layout, titles=above)
    return layout


def _heads_dates(label: Cell) -> bool:
    return not label or key_of(label).rstrip("0123456789") in _DATE_KEYS


def _check_short_rows(layout: Layout, width: int) -> None:
    """With a cell lost, the rest would slide under the wrong series."""
    for number, row in zip(layout.body.row_numbers, layout.body.rows, strict=True):
        if layout.grid.separator and 1 < len(row) < width:
            message = Message(
                "the row has {count} cells, not {width}: it may have been cut short",
                count=len(row),
                width=width,
            )
            layout.problems.add(message, number)


def _across(grid: Grid, naming: Naming) -> Layout | None:
    """A column for each date and a row for each series, as EMMI publishes Euribor."""
    found = None
    for position, row in enumerate(grid.rows[: min(HEAD_ROWS, len(grid.rows) - 1)]):
        dated = [index for index, cell in enumerate(row) if looks_like_date(cell)]
        if dated and dated[0] and len(dated) * 2 > sum(map(bool, row[dated[0] :])):
            found = max(found or (0, 0, 0), (len(dated), position, dated[0]))
    if not found:
        return None
    _, position, start = found
    header = grid.rows[position]
    start = next((i for i in range(1, start) if shown(header[i])[:1].isdigit()), start)  # mistyped
    layout = _layout(grid, header, position + 1)
    width = _used_width(header)
    _check_width(layout, width)
    _check_short_rows(layout, width)
    labels = [shown(cell) for cell in header[start:width]]
    dates = Run(header[start:width], [grid.row_numbers[position]] * len(labels), labels)
    for number, row in zip(layout.body.row_numbers, layout.body.rows, strict=True):
        label = next(filter(None, row[:start]), "")
        values = Run([cell_at(row, i) for i in range(start, width)], [number] * len(labels), labels)
        layout.strands.append(Strand(shown(label), naming.of(label), dates, values))
    _name_euribor_tenors(layout, titles=None)
    return layout


def _name_euribor_tenors(layout: Layout, titles: Sequence[Row] | None) -> None:
    """Bare tenors up to a year are Euribor's in EMMI's layout, under its name, or with weeks."""
    tenors = {
        index: tenor
        for index, strand in enumerate(layout.strands)
        if (tenor := bare_tenor(strand.label))
    }
    if not tenors or any(Tenor.parse(tenor).years > 1 for tenor in tenors.values()):
        return
    titled = titles is None or any("euribor" in key_of(cell) for row in titles for cell in row)
    if titled or any(tenor.endswith("w") for tenor in tenors.values()):
        for index, tenor in tenors.items():
            strand = layout.strands[index]
            named = strand.named or Naming(()).of(f"euribor {tenor}")
            layout.strands[index] = Strand(
                strand.label, named, strand.dates, strand.values, strand.unit
            )


def locate_market(naming: Naming, grid: Grid) -> Layout:
    layout = _long(grid, naming) or _wide(grid, naming) or _across(grid, naming)
    if layout is None:
        raise grid.no_table(
            Message(
                "no dated values were found: give the columns date, series and value, "
                "or date and a column for each series"
            )
        )
    return layout
