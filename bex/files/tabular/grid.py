"""A file as rows of cells, and the table among its titles and footnotes."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from bex.conventions.errors import InputError, Message, Problem
from bex.files.source import Source
from bex.files.tabular.cells import Cell, Row, cell_at, text_of
from bex.files.tabular.dates import looks_like_date
from bex.files.tabular.delimited import DelimitedFile
from bex.files.tabular.numbers import is_number
from bex.files.tabular.options import ReadOptions
from bex.files.tabular.workbooks import is_workbook, sheets_of

HEAD_ROWS = 60  # how far down a header is looked for

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_ISIN_SHAPE = re.compile(r"[A-Za-z]{2}[A-Za-z0-9]{9}[0-9]")
_SUMMARY = re.compile(
    r"(grand )?(total[ei]?|tot\.)( generale| complessivo)?:?|(fonte|source|not[ae]|notes)|.*:", re.I
)
_PROSE = re.compile(r"(?=.*[^\W\d])(.* |[*#(]).*|[-=_`*]{3,}\w*")

Layout = TypeVar("Layout")


class NoTable(InputError):
    """The table is not on this sheet, though it may be on another."""


@dataclass(frozen=True, slots=True)
class Grid:
    """The rows that are not empty, and the number of each in the file."""

    file: str
    rows: list[Row]
    row_numbers: Sequence[int]
    separator: str | None  # None in a workbook

    @property
    def is_plain(self) -> bool:
        """Whether it has commas and ISO dates, as our own format does, and so decimal points."""
        head = (cell for row in self.rows[:HEAD_ROWS] for cell in row)
        return self.separator == "," and any(_ISO_DATE.match(text_of(cell)) for cell in head)

    def no_table(self, *messages: Message, at: int | None = None) -> NoTable:
        row = None if at is None else self.row_numbers[at]
        return NoTable(*(Problem(message, self.file, row) for message in messages))

    def body(self, header: Row, first: int, *, full_row: int) -> "Body":
        """The rows from position `first` on, less footnotes, totals and repeated headers.

        A last row with `full_row` cells or more is data, however much it reads like a note.
        """
        end = len(self.rows)
        while end > first and _is_footnote(self.rows[end - 1], full_row):
            end -= 1
        rows, numbers = self.rows[first:end], self.row_numbers[first:end]
        if header in rows:
            numbers = [number for number, row in zip(numbers, rows, strict=True) if row != header]
            rows = [row for row in rows if row != header]
        return Body(rows, numbers, tuple(self.row_numbers[end:]))


@dataclass(frozen=True, slots=True)
class Body:
    """The rows of data below a header, and the numbers of those skipped as footnotes."""

    rows: list[Row]
    row_numbers: Sequence[int]
    footnote_rows: tuple[int, ...]

    def numbered(self) -> Iterator[tuple[int, Row]]:
        return zip(self.row_numbers, self.rows, strict=True)

    def column(self, index: int) -> list[Cell]:
        return [cell_at(row, index) for row in self.rows]


def is_datum(cell: Cell) -> bool:
    return is_number(cell) or looks_like_date(cell) or bool(_ISIN_SHAPE.fullmatch(text_of(cell)))


def _is_footnote(row: Row, full_row: int) -> bool:
    cells = list(filter(None, row))
    first = text_of(cells[0])
    if _SUMMARY.fullmatch(first):
        return True
    return len(cells) < full_row and bool(_PROSE.fullmatch(first)) and not any(map(is_datum, cells))


def _grid(source: Source, numbered: Iterable[tuple[int, Row]], separator: str | None) -> Grid:
    rows, numbers = [], array("l")
    for number, row in numbered:
        if any(row):
            rows.append(row)
            numbers.append(number)
    if not rows:
        raise NoTable(Problem(Message("the file is empty"), source.name))
    source.check_extent(columns=max(map(len, rows)))
    return Grid(source.name, rows, numbers, separator)


def find_table(source: Source, options: ReadOptions, locate: Callable[[Grid], Layout]) -> Layout:
    """What `locate` makes of a text file, or of the one sheet where it does not raise NoTable."""
    if not is_workbook(source):
        text = DelimitedFile(source, options.encoding)
        return locate(_grid(source, text, text.separator))
    sheets = sheets_of(source)
    wanted = [name for name in sheets if name.casefold() == (options.sheet or name).casefold()]
    if not wanted:
        raise source.error(
            Message(
                "there is no sheet {sheet!r}, only {sheets}",
                sheet=options.sheet or "",
                sheets=", ".join(sheets),
            )
        )
    found, failures = {}, []
    for name in wanted:
        try:
            found[name] = locate(_grid(source, sheets[name](), None))
        except NoTable as failure:
            failures.append(failure)
        if len(found) > 1:
            raise source.error(
                Message(
                    "the sheets {sheets} both hold such a table: choose one with --sheet",
                    sheets=" / ".join(found),
                )
            )
    if not found:  # a failure that names a row came closest
        raise max(failures, key=lambda failure: failure.problems[0].row is not None)
    return found.popitem()[1]
