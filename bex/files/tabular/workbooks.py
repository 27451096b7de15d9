"""The sheets of xlsx and xls workbooks, with each cell as Excel shows it.

Excel stores 3.5% as 0.035, so number formats matter. Calamine, which reads xlsx values, reports
neither formats nor error cells; `_Survey` finds those, and the sheet's extent, beforehand.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from math import isfinite
from xml.etree import ElementTree
from xml.parsers import expat

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bex.conventions.errors import BexError, Message
from bex.files.source import MAX_UNPACKED_BYTES, MEGABYTE, Source
from bex.files.tabular.cells import Cell, Figure, Row, tidy

_ZIP_SIGNATURE = b"PK\x03\x04"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
_LITERALS_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')
_PERCENT = "%"
_UNCALCULATED = "#FORMULA"

Rows = Iterator[tuple[int, Row]]


def is_workbook(source: Source) -> bool:
    return source.content.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE))


def sheets_of(source: Source) -> dict[str, Callable[[], Rows]]:
    """The visible sheets by name, each read only when it is called."""
    with _reading(source):
        return (
            _xlsx_sheets(source)
            if source.content.startswith(_ZIP_SIGNATURE)
            else _xls_sheets(source)
        )


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        yield
    except BexError:
        raise
    except BaseException as error:
        # Damage surfaces as any exception of four parsers, or as a Rust panic, which is none.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise source.error(
            Message("the workbook is damaged, has a password, or is neither xlsx nor xls")
        ) from None


def _is_percent(number_format: str) -> bool:
    return "%" in _LITERALS_IN_FORMAT.sub("", number_format)


def _cell(value: object, percent: bool = False) -> Cell:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float) and isfinite(value):
        # Excel shows 15 digits; the rest is binary noise, as in 1.3479999999999999.
        return Figure(Decimal(f"{value * 100 if percent else value:.15g}"), _PERCENT * percent)
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    return tidy(str(value))


def _xls_sheets(source: Source) -> dict[str, Callable[[], Rows]]:
    book = xlrd.open_workbook(
        file_contents=source.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    percent = [_is_percent(book.format_map[xf.format_key].format_str or "") for xf in book.xf_list]

    def cell_of(cell: xlrd.sheet.Cell) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return _cell(cell.value, percent[cell.xf_index])

    def reader(sheet: xlrd.sheet.Sheet) -> Callable[[], Rows]:
        def rows() -> Rows:
            source.check_extent(cells=sheet.nrows * sheet.ncols)
            with _reading(source):
                for index in range(sheet.nrows):
                    yield index + 1, tuple(map(cell_of, sheet.row(index)))

        return rows

    return {sheet.name: reader(sheet) for sheet in book.sheets() if not sheet.visibility}


def _xlsx_sheets(source: Source) -> dict[str, Callable[[], Rows]]:
    archive = zipfile.ZipFile(io.BytesIO(source.content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise source.error(
            Message(
                "the workbook unpacks to more than {limit} MB: save the sheet as CSV",
                limit=MAX_UNPACKED_BYTES // MEGABYTE,
            )
        )
    if archive.testzip():  # also proves that the sizes just added up are the true ones
        raise zipfile.BadZipFile
    parts = _sheet_parts(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))

    def reader(name: str) -> Callable[[], Rows]:
        def rows() -> Rows:
            with _reading(source):
                special = _Survey(source, archive, parts[name]).special
                sheet = book.get_sheet_by_name(name)
                if sheet.start is None:
                    return
                # Calamine starts at row 1, but at the first column in use.
                for number, values in enumerate(sheet.iter_rows(), 1):
                    yield (
                        number,
                        _xlsx_row([*[""] * sheet.start[1], *values], special.get(number, {})),
                    )

        return rows

    return {
        sheet.name: reader(sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    }


def _xlsx_row(values: list[object], special: dict[int, str]) -> Row:
    cells = list(map(_cell, values))
    for column, what in special.items():
        cells += [""] * (column - len(cells))
        cells[column - 1] = _cell(values[column - 1], percent=True) if what == _PERCENT else what
    return tuple(cells)


def _elements(archive: zipfile.ZipFile, part: str, path: str) -> list[ElementTree.Element]:
    return ElementTree.fromstring(archive.read(part)).findall(path)


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    targets = {
        relation.attrib["Id"]: "xl/" + relation.attrib["Target"].lstrip("/").removeprefix("xl/")
        for relation in _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    }
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id")
    }


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    formats = dict.fromkeys(_BUILT_IN_PERCENT_FORMATS, True) | {
        custom.attrib["numFmtId"]: _is_percent(custom.attrib["formatCode"])
        for custom in _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
    }
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")
    return {str(n) for n, style in enumerate(styles) if formats.get(style.get("numFmtId", ""))}


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


class _Survey:
    """One pass over a sheet's XML, which also enforces the limits before the sheet is loaded."""

    def __init__(self, source: Source, archive: zipfile.ZipFile, part: str) -> None:
        # By row and column: `%` for a percentage, or the text of an error.
        self.special: dict[int, dict[int, str]] = defaultdict(dict)
        self._source = source
        self._percent_styles = _percent_styles(archive)
        self._row = self._column = self._height = self._width = 0
        self._cell: dict[str, str] = {}
        self._in_value = False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = self._text
        with archive.open(part) as stream:
            parser.ParseFile(stream)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._in_value = tag in ("v", "t")
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "c":
            self._cell, self._column = attributes, self._column + 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), _column_number(letters)
        elif tag == "f" and self._cell.get("t") != "str":
            self.special[self._row][self._column] = _UNCALCULATED  # until its value turns up
        if tag in ("v", "is") and (self._row > self._height or self._column > self._width):
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
            self._source.check_extent(
                rows=self._height, columns=self._width, cells=self._height * self._width
            )

    def _text(self, text: str) -> None:
        if not self._in_value:
            return
        self._in_value = False
        if self._cell.get("t") == "e":
            self.special[self._row][self._column] = text.strip()
        elif self._cell.get("s", "0") in self._percent_styles:
            self.special[self._row][self._column] = _PERCENT
        elif self._row in self.special:
            self.special[self._row].pop(self._column, None)
