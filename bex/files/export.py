"""Tables for download: CSV for Italian Excel, plain CSV, and xlsx. No cell becomes a formula."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from itertools import chain, islice
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import xlsxwriter

from bex.conventions.clock import ROME

Rows = Iterable[Sequence[object]]

_ROWS_PER_CHUNK = 1000
_BYTES_PER_CHUNK = 64 * 1024
_ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_SIGNS = r"[=+\-@\uff1d\uff0b\uff0d\uff20]"
_FORMULA = re.compile(rf"[\t\r\n]|\s*{_SIGNS}")
# Italian Excel splits a comma-separated file at its semicolons, which start cells of their own.
_FORMULA_AFTER_SPLIT = re.compile(rf'(?<=[;\r\n])(?=[\s"]*{_SIGNS})')
_WIDEST_COLUMN = 50


class ExportFormat(StrEnum):
    CSV_IT = "csv-it"
    CSV = "csv"
    XLSX = "xlsx"

    @property
    def suffix(self) -> str:
        return ".xlsx" if self is ExportFormat.XLSX else ".csv"

    @property
    def media_type(self) -> str:
        if self is ExportFormat.XLSX:
            return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
        return "text/csv; charset=utf-8"


def export_chunks(form: ExportFormat, headers: Sequence[str], rows: Rows) -> Iterator[bytes]:
    """Cells are text, numbers, booleans, dates, instants (shown in Rome time) or None.

    Pass numbers as numbers: text that starts with a minus sign is escaped like any formula.
    """
    if form is ExportFormat.XLSX:
        return xlsx_chunks(headers, rows)
    return csv_chunks(headers, rows, italian=form is ExportFormat.CSV_IT)


def _in_rome(instant: datetime) -> datetime:
    return instant.astimezone(ROME) if instant.tzinfo else instant


def _csv_cell(value: object, italian: bool) -> str:
    match value:
        case None:
            return ""
        case bool():
            return ("VERO" if value else "FALSO") if italian else str(value).lower()
        case int() | float() | Decimal():
            return f"{Decimal(str(value)):f}".replace(".", "," if italian else ".")
        case datetime() if italian:
            return f"{_in_rome(value):%d/%m/%Y %H:%M:%S}"
        case datetime():
            return _in_rome(value).isoformat()
        case date():
            return f"{value:%d/%m/%Y}" if italian else value.isoformat()
    text = str(value) if italian else _FORMULA_AFTER_SPLIT.sub("'", str(value))
    return f"'{text}" if _FORMULA.match(text) else text


def csv_chunks(headers: Sequence[str], rows: Rows, *, italian: bool = True) -> Iterator[bytes]:
    """CSV text. For Italian Excel: a byte-order mark, semicolons, decimal commas, day first."""
    if italian:
        yield codecs.BOM_UTF8
    remaining = chain([headers], rows)
    while batch := list(islice(remaining, _ROWS_PER_CHUNK)):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=";" if italian else ",")
        writer.writerows([_csv_cell(value, italian) for value in row] for row in batch)
        yield text.getvalue().encode(errors="replace")


class _Workbook:
    def __init__(self, book: Any, headers: Sequence[str], sample: Rows) -> None:
        self._book = book
        self._headers = headers
        self._formats: dict[str, Any] = {}
        self._widths = [
            min(_WIDEST_COLUMN, 4 + max(len(_csv_cell(value, True)) for value in column))
            for column in zip(headers, *sample, strict=False)
        ]

    def write_sheet(self, rows: Rows) -> None:
        sheet = self._book.add_worksheet()
        for column, width in enumerate(self._widths):
            sheet.set_column(column, column, width)
        bold = self._book.add_format({"bold": True, "bottom": 1})
        for column, header in enumerate(self._headers):
            self._write_text(sheet, 0, column, header, bold)
        sheet.freeze_panes(1, 0)
        number = 0
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                self._write(sheet, number, column, value)
        sheet.autofilter(0, 0, number, len(self._headers) - 1)

    def _format(self, pattern: str) -> Any:
        if pattern not in self._formats:
            self._formats[pattern] = self._book.add_format({"num_format": pattern})
        return self._formats[pattern]

    def _write_text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        # XlsxWriter would pass text of the form <r>...</r> into the sheet as markup.
        sheet.write_string(row, column, f" {text}" if text.startswith("<r>") else text, style)

    def _write(self, sheet: Any, row: int, column: int, value: object) -> None:
        match value:
            case None:
                pass
            case bool():
                sheet.write_boolean(row, column, value)
            case Decimal():
                decimals = len(f"{value:f}".partition(".")[2])
                pattern = f"#,##0.{'0' * decimals}".rstrip(".")
                sheet.write_number(row, column, float(value), self._format(pattern))
            case int() | float():
                sheet.write_number(row, column, value)
            case datetime():
                local = _in_rome(value).replace(tzinfo=None)
                sheet.write_datetime(row, column, local, self._format("dd/mm/yyyy hh:mm:ss"))
            case date():
                sheet.write_datetime(row, column, value, self._format("dd/mm/yyyy"))
            case _:
                self._write_text(sheet, row, column, str(value), self._format("@"))


def xlsx_chunks(headers: Sequence[str], rows: Rows) -> Iterator[bytes]:
    """A workbook, built on disk row by row. Rows beyond Excel's limit go on further sheets."""
    remaining = iter(rows)
    sample = list(islice(remaining, _ROWS_PER_CHUNK))
    remaining = chain(sample, remaining)
    with TemporaryFile() as file, TemporaryDirectory() as scratch:
        with xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch}) as book:
            workbook = _Workbook(book, headers, sample)
            workbook.write_sheet(islice(remaining, _ROWS_PER_SHEET))
            for first in remaining:
                workbook.write_sheet(chain([first], islice(remaining, _ROWS_PER_SHEET - 1)))
        file.seek(0)
        while chunk := file.read(_BYTES_PER_CHUNK):
            yield chunk
