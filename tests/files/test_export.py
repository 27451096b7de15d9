import csv
import io
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import count, islice

import pytest
from python_calamine import CalamineWorkbook

from bex.files import export
from bex.files.export import ExportFormat, export_chunks

HEADERS = ["name", "total", "day", "time", "ok", "none"]
ROW = [
    "Società; 1",
    Decimal("-1234.50"),
    date(2026, 4, 3),
    datetime(2026, 4, 3, 7, tzinfo=UTC),
    True,
    None,
]
FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", " =1", "{=1+1}", "<r><t>x</t></r>"]


def exported(form, headers, rows):
    return b"".join(export_chunks(form, headers, rows))


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]


def test_csv_for_italian_excel():
    assert exported(ExportFormat.CSV_IT, HEADERS, [ROW]).decode() == (
        "\ufeffname;total;day;time;ok;none\r\n"
        '"Società; 1";-1234,50;03/04/2026;03/04/2026 09:00:00;VERO;\r\n'
    )


def test_plain_csv():
    assert exported(ExportFormat.CSV, HEADERS, [ROW]).decode().splitlines()[1] == (
        "Società; 1,-1234.50,2026-04-03,2026-04-03T09:00:00+02:00,true,"
    )


def test_xlsx_cells_keep_their_types():
    nine = datetime.fromisoformat("2026-04-03 09:00")
    expected = ["Società; 1", -1234.5, date(2026, 4, 3), nine, True, ""]
    assert sheets(exported(ExportFormat.XLSX, HEADERS, [ROW])) == [[HEADERS, expected]]


@pytest.mark.parametrize(
    ("form", "separator"), [(ExportFormat.CSV, ","), (ExportFormat.CSV_IT, ";")]
)
def test_no_csv_cell_becomes_a_formula(form, separator):
    text = exported(form, FORMULAS[:6], [FORMULAS[:6]]).decode("utf-8-sig")
    rows = list(csv.reader(io.StringIO(text), delimiter=separator))
    assert rows == [[f"'{formula}" for formula in FORMULAS[:6]]] * 2


def test_plain_csv_has_no_formula_even_when_italian_excel_splits_it_at_semicolons():
    text = exported(ExportFormat.CSV, ["code", "name"], [["C1", "x;=1+1"]]).decode()
    assert ";=" not in text


def test_no_xlsx_cell_becomes_a_formula():
    content = exported(ExportFormat.XLSX, FORMULAS, [FORMULAS])
    assert b"<f" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert [cell.strip() for cell in sheets(content)[0][1]] == [text.strip() for text in FORMULAS]


def test_csv_streams_without_waiting_for_the_last_row():
    chunks = export_chunks(ExportFormat.CSV, ["n"], ([n] for n in count()))
    assert all(islice(chunks, 2))


def test_rows_beyond_a_sheet_go_on_to_the_next(monkeypatch):
    monkeypatch.setattr(export, "_ROWS_PER_SHEET", 2)
    content = exported(ExportFormat.XLSX, ["n"], ([n] for n in range(3)))
    assert sheets(content) == [[["n"], [0], [1]], [["n"], [2]]]
