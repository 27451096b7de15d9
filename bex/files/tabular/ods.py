"""The sheets of an OpenDocument workbook, as LibreOffice saves it.

Calamine reads ods too, but without its percentages, shown text, merges or hidden rows.
"""

import re
from dataclasses import dataclass, field
from datetime import datetime
from xml.parsers import expat
from zipfile import ZipFile

from bex.conventions.errors import Message
from bex.files.source import MAX_COLUMNS, MAX_ROWS, Source
from bex.files.tabular.cells import UNCALCULATED, Cell, Figure, Row, tidy
from bex.files.tabular.numbers import readings_of
from bex.files.tabular.sheets import GENERAL, Merge, Sheet, Sheets, cell_of, number_format
from bex.files.tabular.units import RATE_MARKS

_MEDIA_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_CELLS = ("table-cell", "covered-table-cell")
_NOT_THE_CELLS_TEXT = ("annotation", "frame", "custom-shape")
_SPACES = ("p", "s", "tab", "line-break")
_CODE = re.compile(r"0\d[-\d/ ]*|[A-Za-z]+[-/ ]?\d+")  # digits that a format has added to
_CLOCK = re.compile(r"PT(\d+)H(\d+)M(\d+)(?:\.\d+)?S")


def is_ods(archive: ZipFile) -> bool:
    if "mimetype" not in archive.namelist():
        return False
    with archive.open("mimetype") as stream:
        return stream.read(len(_MEDIA_TYPE)) == _MEDIA_TYPE


def ods_sheets(source: Source, archive: ZipFile) -> Sheets:
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise source.error(Message("the file has a password: save a copy without one"))
    tables = _Content(source, archive).tables
    return {name: None if table.is_hidden else table.sheet for name, table in tables.items()}


@dataclass(slots=True)
class _Table:
    """A sheet while it is being read."""

    rows: list[tuple[int, Row]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    is_hidden: bool = False
    height: int = 0
    declared_columns: int = 0

    def sheet(self) -> Sheet:
        return Sheet(self.rows, self.merges, self.hidden_rows, self.hidden_columns)


def _cell(attributes: dict[str, str], text: str) -> Cell:
    kind = attributes.get("value-type")
    if kind in ("float", "currency", "percentage") and "value" in attributes:
        form = number_format("0%") if kind == "percentage" else GENERAL
        cell = cell_of(float(attributes["value"]), form)
        if not isinstance(cell, Figure) or kind != "float":
            return cell
        mark = readings_of(text).mark
        return Figure(cell.value, mark * (mark in RATE_MARKS), text * bool(_CODE.fullmatch(text)))
    if kind == "date":
        return datetime.fromisoformat(attributes["date-value"]).replace(tzinfo=None)
    if kind == "time" and (clock := _CLOCK.fullmatch(attributes["time-value"])):
        return ":".join(part.zfill(2) for part in clock.groups())
    if kind == "boolean":
        return attributes["boolean-value"]
    return text or tidy(attributes.get("string-value", ""))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes.get(name, 1)))


class _Content:
    """One pass over content.xml. Empty cells and rows may repeat without limit, and cost none."""

    def __init__(self, source: Source, archive: ZipFile) -> None:
        self.tables: dict[str, _Table] = {}
        self._source = source
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._table = _Table()
        self._row: dict[str, str] = {}
        self._cells: list[Cell] = []
        self._cell: dict[str, str] = {}
        self._texts: list[str] = []
        self._column = self._cell_count = self._aside_depth = 0
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        with archive.open("content.xml") as stream:
            parser.ParseFile(stream)

    def _start(self, tag: str, written: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self._aside_depth or tag in _NOT_THE_CELLS_TEXT:
            self._aside_depth += 1
            return
        attributes = {name.rpartition(":")[2]: value for name, value in written.items()}
        if tag in _CELLS:
            self._cell, self._texts = attributes, []
        elif tag in _SPACES:
            self._texts.append(" ")
        elif tag == "table-row":
            self._row, self._cells, self._column = attributes, [], 0
        elif tag == "table-column":
            self._declare_columns(attributes)
        elif tag == "table":
            self._table = _Table(is_hidden=attributes.get("style-name") in self._hidden_styles)
            self.tables[attributes.get("name", str(len(self.tables) + 1))] = self._table
        elif tag == "style":
            self._style = attributes.get("name", "")
        elif tag == "table-properties" and attributes.get("display") == "false":
            self._hidden_styles.add(self._style)

    def _text(self, text: str) -> None:
        if not self._aside_depth:
            self._texts.append(text)

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._aside_depth:
            self._aside_depth -= 1
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table-row":
            self._end_row()

    def _declare_columns(self, attributes: dict[str, str]) -> None:
        table, first = self._table, self._table.declared_columns
        table.declared_columns += _count(attributes, "number-columns-repeated")
        if attributes.get("visibility", "visible") != "visible":
            table.hidden_columns.update(range(first, min(table.declared_columns, MAX_COLUMNS)))

    def _end_cell(self) -> None:
        attributes, first = self._cell, self._column
        self._column += _count(attributes, "number-columns-repeated")
        # A formula whose result is empty text still has its paragraph.
        has_result = self._texts or "value-type" in attributes or "formula" not in attributes
        cell = _cell(attributes, tidy("".join(self._texts))) if has_result else UNCALCULATED
        if cell:
            self._source.check_extent(columns=self._column)
            self._cells += [""] * (first - len(self._cells)) + [cell] * (self._column - first)
        height = _count(attributes, "number-rows-spanned")
        width = _count(attributes, "number-columns-spanned")
        if height > 1 or width > 1:
            top = self._table.height + 1
            bottom = top + min(height, MAX_ROWS)
            self._table.merges.append(Merge(range(top, bottom), range(first, first + width)))

    def _end_row(self) -> None:
        table, first = self._table, self._table.height + 1
        table.height += _count(self._row, "number-rows-repeated")
        if not self._cells:
            return
        self._cell_count += len(self._cells) * (table.height + 1 - first)
        self._source.check_extent(rows=table.height, cells=self._cell_count)
        numbers, row = range(first, table.height + 1), tuple(self._cells)
        table.rows += [(number, row) for number in numbers]
        if self._row.get("visibility", "visible") != "visible":
            table.hidden_rows.update(numbers)
