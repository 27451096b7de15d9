"""What every shape of market file is reduced to, and the headers that they share."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from bex.conventions.errors import Message
from bex.files.market.series_names import Named
from bex.files.source import MAX_COLUMNS
from bex.files.tabular.body import Body, body_of, check_above
from bex.files.tabular.cells import Cell, Row, cell_at, key_of, text_of
from bex.files.tabular.dates import looks_like_date
from bex.files.tabular.grid import HEAD_ROWS, Grid
from bex.files.tabular.numbers import is_number
from bex.files.tabular.options import FileUnit
from bex.files.tabular.records import Problems
from bex.files.tabular.units import RATE_MARKS, split_unit, units_in

# A row below the header that describes the series with a number, as `Decimals,2` does.
_SETTING = re.compile(r"de[cz]imal\w*|.*(multiplier|moltiplicatore)|dimension|scal[ae]|\D+:", re.I)
_MOST_REMARKS = 20
_MOST_WORDS_IN_A_LABEL = 3


def _keys(names: str) -> list[str]:
    return [key_of(name) for name in names.split(",")]


DATE_KEYS = _keys(
    "date,data,dates,day,giorno,time period,period,periodo,quote date,observation date,"
    "data riferimento,data di riferimento,data rilevazione,data fixing,fixing date,"
    "[DATA_OSS] Data dell'osservazione,[DATA_OSS] Observation date"
)
SERIES_KEYS = _keys(
    "series,serie,key,series key,ticker,indice,index,indicatore,parametro,name,nome,tenor"
)
CLOSE_KEYS = _keys(
    "value,valore,obs value,close,chiusura,last,ultimo,px last,last price,price,prezzo,rate,tasso,"
    "value %,valore %,rate %,tasso %"
)
UNIT_KEYS = _keys("unit,unità,unit measure")


@dataclass(frozen=True, slots=True)
class Run:
    """A sequence of cells, with the row and column of each for error messages."""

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
    remarks: Sequence[str] = ()  # whatever else the file says of this series alone

    @property
    def is_close(self) -> bool:
        """Whether this is the closing value, among a vendor's open, high, low and change."""
        return column_of((self.label,), CLOSE_KEYS) is not None


@dataclass(slots=True)
class Layout:
    """A market file of any shape, reduced to strands of dated values."""

    grid: Grid
    body: Body
    problems: Problems
    header_row: int
    is_record: Callable[[Row], bool]
    strands: list[Strand] = field(default_factory=list)
    other_columns: list[str] = field(default_factory=list)
    series_column: str | None = None  # in a long file, where an unknown name is a mistake
    is_sdmx: bool = False
    columns_read: dict[int, str] = field(default_factory=dict)  # with their labels
    date_rows: list[int] = field(default_factory=list)  # where the dates run across
    period: Cell = ""  # what a second column of dates holds for the first value
    unnamed_because: Message | None = None  # why columns that look like series were not named
    sentences: list[tuple[int, str]] | None = None  # its titles and notes, once they are needed


def column_of(header: Row, keys: Sequence[str]) -> int | None:
    """The first column with one of those headers, which may be followed by a unit."""
    found = [key_of(cell) for cell in header]
    if not any(key in found for key in keys):
        found = [key_of(split_unit(text_of(cell), RATE_MARKS)[0]) for cell in header]
    return next((found.index(key) for key in keys if key in found), None)


def stated_unit(*labels: Cell) -> FileUnit | None:
    """The first unit that any of the labels names."""
    marks = (mark for label in labels for mark in units_in(text_of(label), RATE_MARKS))
    return next((RATE_MARKS[mark] for mark in marks), None)


def is_label(text: str) -> bool:
    return len(text.split()) <= _MOST_WORDS_IN_A_LABEL


def remarks_among(cells: Iterable[Cell]) -> list[str]:
    """What a column beside the values says first, and its other labels. Comments are left out."""
    texts = list(map(text_of, islice(filter(None, dict.fromkeys(cells)), _MOST_REMARKS)))
    return [*texts[:1], *filter(is_label, texts[1:])]


def is_dated(date_at: int, row: Row) -> bool:
    """Whether a row has a date in its place, and a figure."""
    others = (*row[:date_at], *row[date_at + 1 :])
    return looks_like_date(cell_at(row, date_at), serial=True) and any(map(is_number, others))


def layout_from(
    grid: Grid, header_at: int | None, first: int, is_record: Callable[[Row], bool]
) -> Layout:
    # A row of data always has a datum, so prose of any width is a note.
    body = body_of(grid, header_at, first, is_record, full_row=MAX_COLUMNS)
    top = first if header_at is None else header_at
    layout = Layout(grid, body, Problems(grid.file), grid.row_numbers[top], is_record)
    check_above(grid, top, is_record, layout.problems)
    return layout


def check_width(layout: Layout, numbered: Iterable[tuple[int, Row]], width: int) -> None:
    if layout.grid.separator:
        layout.problems.check_width(numbered, width)


def after_units(grid: Grid, first: int, date_at: int) -> int:
    """The position of the first row after the units and descriptions below a header."""
    for position in range(first, min(len(grid.rows), first + HEAD_ROWS)):
        row = grid.rows[position]
        label = cell_at(row, date_at)
        is_figure = any(map(is_number, row)) and not _SETTING.fullmatch(text_of(label))
        if looks_like_date(label) or is_figure:
            return position
    return first
