"""What every shape of market file is reduced to, and the headers that they share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from bex.files.market.series_names import Named
from bex.files.source import MAX_COLUMNS
from bex.files.tabular.cells import Cell, Row, cell_at, key_of
from bex.files.tabular.dates import looks_like_date
from bex.files.tabular.grid import HEAD_ROWS, Body, Grid
from bex.files.tabular.numbers import is_number
from bex.files.tabular.options import FileUnit
from bex.files.tabular.records import Problems


def _keys(names: str) -> list[str]:
    return [key_of(name) for name in names.split(",")]


DATE_KEYS = _keys(
    "date,data,dates,day,giorno,time period,period,periodo,quote date,observation date,"
    "data riferimento,data di riferimento,data rilevazione,data fixing,fixing date"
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

    @property
    def is_close(self) -> bool:
        """Whether this is the closing value, among a vendor's open, high, low and change."""
        return key_of(self.label) in CLOSE_KEYS


@dataclass(slots=True)
class Layout:
    """A market file of any shape, reduced to strands of dated values."""

    grid: Grid
    body: Body
    problems: Problems
    strands: list[Strand] = field(default_factory=list)
    other_columns: list[str] = field(default_factory=list)
    series_column: str | None = None  # in a long file, where an unknown name is a mistake
    is_sdmx: bool = False


def column_of(header: Row, keys: Sequence[str]) -> int | None:
    found = [key_of(cell) for cell in header]
    return next((found.index(key) for key in keys if key in found), None)


def layout_from(grid: Grid, header: Row, first: int) -> Layout:
    body = grid.body(header, first, full_row=MAX_COLUMNS)  # a row of data always has a datum
    return Layout(grid, body, Problems(grid.file))


def check_width(layout: Layout, numbered: Iterable[tuple[int, Row]], width: int) -> None:
    if layout.grid.separator:
        layout.problems.check_width(numbered, width)


def used_width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def after_units(grid: Grid, first: int, date_at: int) -> int:
    """The position of the first row after the units and descriptions below a header."""
    for position in range(first, min(len(grid.rows), first + HEAD_ROWS)):
        row = grid.rows[position]
        if looks_like_date(cell_at(row, date_at)) or any(map(is_number, row)):
            return position
    return first
