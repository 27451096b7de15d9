"""Opens a workbook, whether xlsx, ods or xls, and gives its sheets."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import xlrd

from bex.conventions.errors import BexError, Message
from bex.files.source import MAX_UNPACKED_BYTES, MEGABYTE, Source
from bex.files.tabular.cells import Cell, Row
from bex.files.tabular.ods import is_ods, ods_sheets
from bex.files.tabular.other_formats import other_archive
from bex.files.tabular.sheets import Merge, Sheet, Sheets, cell_of, number_format
from bex.files.tabular.xlsx import is_xlsx, xlsx_sheets

_ZIP_SIGNATURE = b"PK\x03\x04"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")


def is_workbook(source: Source) -> bool:
    return source.content.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE))


def sheets_of(source: Source) -> Sheets:
    """The sheets by name, each read only when it is called."""

    def guarded(rows: Iterator[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
        with _reading(source):
            yield from rows

    def opened(read: Callable[[], Sheet]) -> Sheet:
        with _reading(source):
            sheet = read()
        return sheet._replace(rows=guarded(iter(sheet.rows)))

    with _reading(source):
        is_zip = source.content.startswith(_ZIP_SIGNATURE)
        sheets = _zipped_sheets(source) if is_zip else _xls_sheets(source)
    return {name: partial(opened, read) if read else None for name, read in sheets.items()}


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
        if _ENCRYPTED_XLSX in source.content or "encrypted" in str(error):
            message = Message("the file has a password: save a copy without one")
        else:
            message = Message("the workbook is damaged or cut short: save it or fetch it again")
        raise source.error(message) from None


def _zipped_sheets(source: Source) -> Sheets:
    archive = zipfile.ZipFile(io.BytesIO(source.content))
    if not (is_xlsx(archive) or is_ods(archive)):
        raise other_archive(source, archive)
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise source.error(
            Message(
                "the workbook unpacks to more than {limit} MB: save the sheet as CSV",
                limit=MAX_UNPACKED_BYTES // MEGABYTE,
            )
        )
    if archive.testzip():  # also proves that the sizes just added up are the true ones
        raise zipfile.BadZipFile
    return xlsx_sheets(source, archive) if is_xlsx(archive) else ods_sheets(source, archive)


def _xls_sheets(source: Source) -> Sheets:
    book = xlrd.open_workbook(
        file_contents=source.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    forms = [number_format(book.format_map[xf.format_key].format_str or "") for xf in book.xf_list]

    def shown(cell: xlrd.sheet.Cell) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return cell_of(cell.value, forms[cell.xf_index], bool(book.datemode))

    def is_struck(cell: xlrd.sheet.Cell) -> bool:
        font = book.font_list[book.xf_list[cell.xf_index].font_index]
        return bool(font.struck_out and cell.value != "")

    def read(sheet: xlrd.sheet.Sheet) -> Sheet:
        source.check_extent(cells=sheet.nrows * sheet.ncols)
        return Sheet(
            ((index + 1, tuple(map(shown, sheet.row(index)))) for index in range(sheet.nrows)),
            [
                Merge(range(top + 1, bottom + 1), range(left, right))
                for top, bottom, left, right in sheet.merged_cells
            ],
            {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
            {index for index, column in sheet.colinfo_map.items() if column.hidden},
            {index + 1 for index in range(sheet.nrows) if any(map(is_struck, sheet.row(index)))},
        )

    return {
        sheet.name: None if sheet.visibility else partial(read, sheet) for sheet in book.sheets()
    }
