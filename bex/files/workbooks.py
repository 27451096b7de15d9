"""The sheets of xlsx and xls workbooks, with each cell as Excel shows it.

Excel stores 3.5% as 0.035, so number formats matter. Calamine, which reads xlsx values, reports
neither formats nor error cells; `_survey` finds those, and the sheet's extent, beforehand.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from math import isfinite
from xml.etree import ElementTree
from xml.parsers import expat

import xlrd  # type: ignore[import-untyped]
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bex.conventions.errors import BexError, Message
from bex.files.cells import Cell, Figure, Row, tidy
from bex.files.source import MAX_UNPACKED_BYTES, MEGABYTE, Source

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
                special = _survey(source, archive, parts[name])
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


def _column_number(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def _survey(source: Source, archive: zipfile.ZipFile, part: str) -> dict[int, dict[int, str]]:
    """By row and column, `%` for a percentage, or the text of an error. Enforces the limits."""
    percent_styles = _percent_styles(archive)
    special: dict[int, dict[int, str]] = {}
    row = column = height = width = 0
    cell: dict[str, str] = {}
    parser = expat.ParserCreate()
    parser.buffer_text = True

    def note(what: str) -> None:
        special.setdefault(row, {})[column] = what
        parser.CharacterDataHandler = None

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height, width, cell
        tag = tag.rpartition(":")[2]
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "c":
            cell, column = attributes, column + 1
            if reference := attributes.get("r"):
                row = int(reference.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
                column = _column_number(reference)
            parser.CharacterDataHandler = None
        elif tag == "f" and cell.get("t") != "str":
            note(_UNCALCULATED)  # until its value turns up
        elif tag in ("v", "is"):
            parser.CharacterDataHandler = value
            if row > height or column > width:
                height, width = max(height, row), max(width, column)
                source.check_extent(rows=height, columns=width, cells=height * width)

    def value(text: str) -> None:
        if cell.get("t") == "e":
            note(text)
        elif cell.get("s", "0") in percent_styles:
            note(_PERCENT)
        elif row in special:
            special[row].pop(column, None)

    parser.StartElementHandler = start
    with archive.open(part) as stream:
        parser.ParseFile(stream)
    return special
