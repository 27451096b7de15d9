"""A file as rows of cells, and the search for its table among a workbook's sheets."""

import re
from array import array
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from bex.conventions.errors import InputError, Message, Problem
from bex.files.source import Source
from bex.files.tabular.cells import Row, cell_at, text_of
from bex.files.tabular.delimited import DelimitedFile
from bex.files.tabular.options import HiddenRows, ReadOptions
from bex.files.tabular.records import Problems
from bex.files.tabular.sheets import Merge, Sheet, Sheets
from bex.files.tabular.workbooks import is_workbook, sheets_of

HEAD_ROWS = 60  # how far down a header is looked for

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")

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
    sheet: str = ""
    merges: Sequence[Merge] = ()
    hidden_rows: Collection[int] = ()  # by number
    hidden_columns: Collection[int] = ()
    hidden_choice: HiddenRows | None = None
    struck_rows: Collection[int] = ()

    @property
    def is_plain(self) -> bool:
        """Whether it has commas and ISO dates, as our own format does, and so decimal points."""
        head = (cell for row in self.rows[:HEAD_ROWS] for cell in row)
        return self.separator == "," and any(_ISO_DATE.match(text_of(cell)) for cell in head)

    def no_table(self, *messages: Message, at: int | None = None) -> NoTable:
        row = None if at is None else self.row_numbers[at]
        return NoTable(*(Problem(message, self.file, row) for message in messages))

    def row_numbered(self, number: int) -> Row:
        return self.rows[bisect_left(self.row_numbers, number)]


@dataclass(frozen=True, slots=True)
class Found(Generic[Layout]):
    """A file's table, and its other sheets: each with its first rows, unless it was not opened."""

    layout: Layout
    other_sheets: Mapping[str, tuple[int, Sequence[Row]] | None]
    used_options: Collection[str]

    def unread_sheets(self, is_record: Callable[[Row], bool], problems: Problems) -> list[Message]:
        """Names the other sheets, and doubts those with rows like the table's own."""
        unread = []
        for name, opened in self.other_sheets.items():
            if opened is None:
                unread.append(Message("the sheet {sheet} was not read", sheet=name))
                continue
            count, head = opened
            size = Message("one row") if count == 1 else Message("{count} rows", count=count)
            if any(map(is_record, head)):
                message = Message(
                    "the sheet {sheet} ({size}) looks like more of the table, but was not "
                    "read: give it the header, and import each sheet with --sheet",
                    sheet=name,
                    size=size,
                )
                problems.doubt(message)
            else:
                unread.append(
                    Message("the sheet {sheet} ({size}) was not read", sheet=name, size=size)
                )
        return unread


def positions_within(row_numbers: Sequence[int], rows: range) -> range:
    return range(bisect_left(row_numbers, rows.start), bisect_left(row_numbers, rows.stop))


def _filled(source: Source, numbered: Iterable[tuple[int, Row]]) -> tuple[list[Row], Sequence[int]]:
    rows, numbers = [], array("l")
    for number, row in numbered:
        if any(row):
            rows.append(row)
            numbers.append(number)
    if not rows:
        raise NoTable(Problem(Message("the file is empty"), source.name))
    source.check_extent(columns=max(map(len, rows)))
    return rows, numbers


def _sheet_grid(source: Source, name: str, sheet: Sheet, options: ReadOptions) -> Grid:
    """A cell that is merged over several rows is shown for each of them, and so is read so."""
    rows, numbers = _filled(source, sheet.rows)
    copied = 0
    for merge in sheet.merges:
        covered, column = positions_within(numbers, merge.rows), merge.columns.start
        if len(merge.rows) < 2 or not covered:
            continue
        copied += len(covered) * (column + 1)
        source.check_extent(columns=column + 1, cells=copied)
        cell = cell_at(rows[covered[0]], column) if numbers[covered[0]] == merge.rows[0] else ""
        for at in covered:
            padding = [""] * (column - len(rows[at]))
            row = (*rows[at][:column], *padding, cell, *rows[at][column + 1 :])
            rows[at] = row if any(row) else rows[at]
    hidden = sheet.hidden_rows, sheet.hidden_columns, options.hidden_rows
    return Grid(source.name, rows, numbers, None, name, sheet.merges, *hidden, sheet.struck_rows)


def find_table(
    source: Source,
    options: ReadOptions,
    locate: Callable[[Grid], Layout],
    is_certain: Callable[[Layout], bool] = lambda _: True,
) -> Found[Layout]:
    """What `locate` makes of a text file, or of the one sheet where it does not raise NoTable.

    A sheet whose table `is_certain` is preferred to those that only might be one.
    """
    # These describe a file, which may agree with them without having need of them.
    descriptive = ("date_order", "decimal", "hidden_rows")
    if not is_workbook(source):
        return Found(_in_text(source, options, locate), {}, ("encoding", *descriptive))
    sheets = sheets_of(source)
    others: dict[str, tuple[int, Sequence[Row]] | None] = dict.fromkeys(sheets)
    certain: dict[str, Layout] = {}
    possible: dict[str, Layout] = {}
    failures = []
    for name, read in _wanted(source, sheets, options.sheet).items():
        try:
            del others[name]  # an empty sheet is not worth a word
            grid = _sheet_grid(source, name, read(), options)
            others[name] = len(grid.rows), grid.rows[:HEAD_ROWS]
            layout = locate(grid)
        except NoTable as failure:
            failures.append(_unsplit(source, others.get(name)) or failure)
            continue
        (certain if is_certain(layout) else possible)[name] = layout
        if len(certain) > 1:
            break
    found = certain or possible
    if len(found) > 1:
        raise source.error(
            Message(
                "the sheets {sheets} both hold such a table: choose one with --sheet",
                sheets=" / ".join(list(found)[:2]),
            )
        )
    if not found:  # a failure that names a row came closest
        raise max(failures, key=lambda failure: failure.problems[0].row is not None)
    name, layout = found.popitem()
    del others[name]
    return Found(layout, others, ("sheet", *descriptive))


def _unsplit(source: Source, opened: tuple[int, Sequence[Row]] | None) -> NoTable | None:
    """The refusal of a CSV file that a spreadsheet opened into its first column."""
    head = opened[1] if opened else ()
    if len(head) < 2 or any(any(row[1:]) for row in head):
        return None
    if not any(all(sign in text_of(row[0]) for row in head[-2:]) for sign in ";,|"):
        return None
    message = Message(
        "each row is all in column A, as when Excel opens a CSV file with another separator: "
        "import that file, or split the column with Text to Columns"
    )
    return NoTable(Problem(message, source.name))


def _wanted(source: Source, sheets: Sheets, chosen: str | None) -> dict[str, Callable[[], Sheet]]:
    named = [name for name in sheets if name.casefold() == (chosen or name).casefold()]
    if wanted := {name: read for name in named if (read := sheets[name])}:
        return wanted
    if named:
        raise source.error(Message("the sheet {sheet} is hidden: unhide it", sheet=named[0]))
    raise source.error(
        Message(
            "there is no sheet {sheet!r}, only {sheets}",
            sheet=chosen or "",
            sheets=", ".join(name for name in sheets if sheets[name]),
        )
    )


def _in_text(source: Source, options: ReadOptions, locate: Callable[[Grid], Layout]) -> Layout:
    text = DelimitedFile(source, options.encoding)
    try:
        return locate(Grid(source.name, *_filled(source, text), text.separator))
    except NoTable:
        if not text.is_spaced_out:
            raise
    raise source.error(
        Message(
            "this looks like a fixed-width extract, with no separator between its columns: "
            "export it as CSV, or split it with Excel's Text to Columns and save it as xlsx"
        )
    )
