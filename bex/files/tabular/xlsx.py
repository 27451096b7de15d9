"""The sheets of an xlsx workbook.

Calamine reads the values, but reports no formats, errors, formulas or hidden rows. `_Survey`
finds those, and the sheet's extent, beforehand.
"""

import io
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bex.files.source import MAX_COLUMNS, Source
from bex.files.tabular.cells import UNCALCULATED, Row
from bex.files.tabular.sheets import (
    GENERAL,
    Merge,
    NumberFormat,
    Sheet,
    Sheets,
    cell_of,
    number_format,
)

_WORKBOOK = "xl/workbook.xml"
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")


class _Settings(NamedTuple):
    """What holds for every sheet of a workbook."""

    formats: dict[str, NumberFormat]  # by style, for those that change a cell's meaning
    struck_styles: set[str]
    is_1904: bool
    was_calculated: bool


def is_xlsx(archive: ZipFile) -> bool:
    return _WORKBOOK in archive.namelist()


def xlsx_sheets(source: Source, archive: ZipFile) -> Sheets:
    parts, settings = _sheet_parts(archive), _settings(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))

    def rows(name: str, survey: _Survey) -> Iterator[tuple[int, Row]]:
        sheet = book.get_sheet_by_name(name)
        # Calamine starts at row 1, but at the first column in use.
        margin, number = [""] * (sheet.start[1] if sheet.start else 0), 0
        for number, values in enumerate(sheet.iter_rows() if sheet.start else (), 1):
            yield number, _row([*margin, *values], survey.special.get(number, {}), settings)
        # It also stops at the last value, though formulas without one may follow.
        for later in sorted(row for row in survey.special if row > number):
            yield later, _row([], survey.special[later], settings)

    def read(name: str) -> Sheet:
        survey = _Survey(source, archive, parts[name], settings)
        hidden = survey.hidden_rows, survey.hidden_columns
        return Sheet(rows(name, survey), survey.merges, *hidden, survey.struck_rows)

    return {
        sheet.name: partial(read, sheet.name) if sheet.visible == SheetVisibleEnum.Visible else None
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }


def _row(values: list[object], special: dict[int, str | NumberFormat], settings: _Settings) -> Row:
    values += [""] * (max(special, default=0) - len(values))
    cells = [cell_of(value, GENERAL, settings.is_1904) for value in values]
    for column, what in special.items():
        at = column - 1
        cells[at] = what if isinstance(what, str) else cell_of(values[at], what, settings.is_1904)
    return tuple(cells)


def _elements(archive: ZipFile, part: str, path: str) -> list[ElementTree.Element]:
    return ElementTree.fromstring(archive.read(part)).findall(path)


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    targets = {
        relation.attrib["Id"]: "xl/" + relation.attrib["Target"].lstrip("/").removeprefix("xl/")
        for relation in _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    }
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in _elements(archive, _WORKBOOK, "{*}sheets/{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id")
    }


def _settings(archive: ZipFile) -> _Settings:
    properties = _elements(archive, _WORKBOOK, "{*}workbookPr")
    # A library that writes formulas stores 0 for each, and asks the spreadsheet to compute them.
    calculation = _elements(archive, _WORKBOOK, "{*}calcPr")
    return _Settings(
        _formats(archive),
        _struck_styles(archive),
        is_1904=any(each.get("date1904") in _TRUE for each in properties),
        was_calculated=any(each.get("fullCalcOnLoad") not in _TRUE for each in calculation),
    )


def _formats(archive: ZipFile) -> dict[str, NumberFormat]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    codes = _BUILT_IN_FORMATS | {
        custom.attrib["numFmtId"]: custom.attrib["formatCode"]
        for custom in _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
    }
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")
    forms = (number_format(codes.get(style.get("numFmtId", ""), "")) for style in styles)
    return {str(style): form for style, form in enumerate(forms) if form != GENERAL}


def _struck_styles(archive: ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    fonts = {
        str(number)
        for number, font in enumerate(_elements(archive, "xl/styles.xml", "{*}fonts/{*}font"))
        if any(strike.get("val", "1") in _TRUE for strike in font.findall("{*}strike"))
    }
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf") if fonts else []
    return {str(number) for number, style in enumerate(styles) if style.get("fontId") in fonts}


def _place(reference: str) -> tuple[int, int]:
    """The row and column of `B7`, both counted from 1."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column_number(letters)


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return column


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in _TRUE or attributes.get(size) == "0"


class _Survey:
    """One pass over a sheet's XML, which also enforces the limits before the sheet is loaded."""

    def __init__(self, source: Source, archive: ZipFile, part: str, settings: _Settings) -> None:
        # By row and column: a format that matters, or the text that stands for the cell.
        self.special: dict[int, dict[int, str | NumberFormat]] = defaultdict(dict)
        self.merges: list[Merge] = []
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()
        self.struck_rows: set[int] = set()
        self._source = source
        self._settings = settings
        self._row = self._column = self._height = self._width = self._next_hidden = 0
        self._cell: dict[str, str] = {}
        self._in_value = self._in_formula = False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = self._text
        with archive.open(part) as stream:
            parser.ParseFile(stream)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._in_value = tag in ("v", "t")
        if tag == "c":
            self._cell, self._column, self._in_formula = attributes, self._column + 1, False
            if reference := attributes.get("r"):
                self._row, self._column = _place(reference)
        elif tag in ("v", "is"):
            self._check_extent()
            if self._cell.get("s") in self._settings.struck_styles:
                self.struck_rows.add(self._row)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if _is_hidden(attributes, "ht"):
                self.hidden_rows.add(self._row)
        elif tag == "f" and self._cell:
            self._start_formula()
        else:
            self._start_layout(tag, attributes)

    def _start_formula(self) -> None:
        self._in_formula = True
        if self._cell.get("t") != "str":  # text may rightly be empty
            self._check_extent()
            self.special[self._row][self._column] = UNCALCULATED  # until its value turns up

    def _start_layout(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "extLst":  # its formulas belong to no cell
            self._cell = {}
        elif tag == "col" and _is_hidden(attributes, "width"):
            first = max(int(attributes["min"]) - 1, self._next_hidden)
            self._next_hidden = max(first, min(int(attributes["max"]), MAX_COLUMNS))
            self.hidden_columns.update(range(first, self._next_hidden))
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, right) = map(_place, attributes["ref"].split(":"))
            self.merges.append(Merge(range(top, bottom + 1), range(left - 1, right)))

    def _check_extent(self) -> None:
        if self._row > self._height or self._column > self._width:
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
            self._source.check_extent(
                rows=self._height, columns=self._width, cells=self._height * self._width
            )

    def _text(self, text: str) -> None:
        if not (self._in_value and self._cell):
            return
        self._in_value = False
        if self._in_formula and not self._settings.was_calculated and text.strip() in ("0", "0.0"):
            self.special[self._row][self._column] = UNCALCULATED
        elif self._cell.get("t") == "e":
            self.special[self._row][self._column] = text.strip()
        elif form := self._settings.formats.get(self._cell.get("s", "0")):
            self.special[self._row][self._column] = form
        elif self._in_formula:
            self.special[self._row].pop(self._column, None)
