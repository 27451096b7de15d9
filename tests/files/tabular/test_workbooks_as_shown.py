"""A workbook means what the spreadsheet shows."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from bex.files.clients import read_clients, read_holdings
from bex.files.market.reader import read_market
from bex.files.orders import read_orders
from bex.files.tabular.options import HiddenRows, ReadOptions
from tests.files.samples import ISIN, OTHER_ISIN, file, market, refusal, workbook

HOLDINGS = ["Cliente", "ISIN", "Quantità"]
TWO_HOLDINGS = [HOLDINGS, ["K1", ISIN, 1000], ["K2", OTHER_ISIN, 2000]]
MONDAY = date(2026, 3, 16)


def sheet(rows, change):
    return workbook(lambda book: change(book.worksheets()[0]), Dati=rows)


def said(problems):
    return " / ".join(map(str, problems))


def ods(*rows):
    body = "".join(
        f"<table:table-row {attributes}>{cells}</table:table-row>" for attributes, cells in rows
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml", f'<d><table:table table:name="Dati">{body}</table:table></d>'
        )
    return stream.getvalue()


def ods_cell(text, attributes=""):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def test_a_cell_merged_down_is_each_rows():
    rows = [HOLDINGS, ["", ISIN, 1000], ["", OTHER_ISIN, 2000]]
    parsed = read_holdings(file(sheet(rows, lambda s: s.merge_range("A2:A3", "K1"))))
    assert [each.client for each in parsed.records] == ["K1", "K1"]


@pytest.mark.parametrize("cells", ["C2:C3", "B3:C3"])
def test_an_amount_merged_down_or_a_cell_merged_across_is_refused(cells):
    content = sheet(TWO_HOLDINGS, lambda s: s.merge_range(cells, 3000))
    assert f"merged cell {cells}" in str(refusal(read_holdings, content))


@pytest.mark.parametrize(
    ("form", "code"),
    [("0000000", "0000417"), ('"C"-00000', "C-00417"), ("[$-410]00000;@", "00417"), ("0", "417")],
)
def test_a_code_keeps_what_its_format_adds(form, code):
    content = workbook(Dati=[["NDG", "Nome"], [(417, form), "Verdi Prova"]])
    assert read_clients(file(content)).records[0].code == code


@pytest.mark.parametrize("header", ["Quantità", "Quantità (migliaia)"])
def test_a_format_that_shows_thousands_is_not_scaled_twice(header):
    content = workbook(Dati=[[*HOLDINGS[:2], header], ["K1", ISIN, (25_000, "#,##0,")]])
    assert read_holdings(file(content)).records[0].nominal == 25_000


def test_a_number_that_its_format_hides_is_refused():
    header = ["Rif", "Data e ora", "Cliente", "ISIN", "Segno", "Quantità", "Limite"]
    order = ["R1", "2026-03-16 10:00", "K1", ISIN, "V", 1000, (101.5, ";;;")]
    assert "format hides" in str(refusal(read_orders, workbook(Dati=[header, order])))


@pytest.mark.parametrize(
    ("choice", "clients", "is_doubted"),
    [
        (None, ["K1"], True),
        (HiddenRows.SKIP, ["K1"], False),
        (HiddenRows.READ, ["K1", "K2"], False),
    ],
)
def test_a_hidden_row_is_doubted_until_an_option_settles_it(choice, clients, is_doubted):
    content = sheet(TWO_HOLDINGS, lambda s: s.set_row(2, None, None, {"hidden": True}))
    parsed = read_holdings(file(content), ReadOptions(hidden_rows=choice))
    assert [each.client for each in parsed.records] == clients
    assert (bool(parsed.doubts), len(clients) + len(parsed.skipped_rows)) == (is_doubted, 2)


def test_a_hidden_column_that_is_read_is_doubted():
    content = sheet(TWO_HOLDINGS, lambda s: s.set_column("C:C", None, None, {"hidden": True}))
    assert [doubt.column for doubt in read_holdings(file(content)).doubts] == ["Quantità"]


def test_a_row_that_is_struck_out_is_doubted():
    def strike(book):
        book.worksheets()[0].write("A3", "K2", book.add_format({"font_strikeout": True}))

    [doubt] = read_holdings(file(workbook(strike, Dati=TWO_HOLDINGS))).doubts
    assert (doubt.row, "struck out" in str(doubt)) == (3, True)


def test_every_other_sheet_with_content_is_named():
    def hide(book):
        book.get_worksheet_by_name("Vecchi").hide()

    content = workbook(hide, Dati=TWO_HOLDINGS, Vecchi=TWO_HOLDINGS, Note=[["Prova"]], Vuoto=[])
    parsed = read_holdings(file(content))
    assert [str(each.message) for each in parsed.reading.notices] == [
        "the sheet Vecchi was not read",
        "the sheet Note (one row) was not read",
    ]
    assert not parsed.doubts
    assert "is hidden" in str(refusal(read_holdings, content, sheet="Vecchi"))


def test_a_sheet_that_names_a_series_is_preferred_and_its_continuation_doubted():
    rates = [["Data", "IRS 5Y"], [MONDAY, 2.5]]
    assert market(workbook(Info=[["Aggiornato al", MONDAY], ["Fonte", "x"]], Tassi=rates)) == [
        "2026-03-16 irs.5y 2.5"
    ]
    parsed = read_market(file(workbook(Tassi=rates, Segue=[[date(2026, 3, 17), 2.6]])))
    assert "the sheet Segue (one row) looks like more" in said(parsed.doubts)


@pytest.mark.parametrize("formula", ["=1+1", '="a"&"b"'])
def test_a_formula_without_a_result_is_refused(formula):
    for read, rows in (
        (read_market, [["Data", "IRS 5Y"], [MONDAY, formula]]),
        (read_clients, [["NDG", "Nome"], ["K1", formula]]),
    ):
        assert "never been computed" in str(refusal(read, workbook(Dati=rows)))


def test_a_formula_with_its_result_is_read():
    rows = [["Data", "IRS 5Y"], [MONDAY]]
    content = sheet(rows, lambda s: s.write_formula("B2", "=1+1.5", None, 2.5))
    assert market(content) == ["2026-03-16 irs.5y 2.5"]


@pytest.mark.parametrize(
    ("days", "doubt"),
    [
        ([date(2026, 12, 3), "13/03/2026"], "2026-12-03 may be 2026-03-12"),
        ([date(2026, month, 3) for month in (4, 5, 6)], "may be 2026-03-05"),
        ([date(2026, 3, 12), date(2026, 3, 13), "16/03/2026"], ""),
        ([date(2026, month, 3) for month in (2, 3, 6)], ""),
    ],
)
def test_dates_that_a_us_excel_has_swapped_are_doubted(days, doubt):
    content = workbook(Dati=[["Data", "IRS 5Y"], *([day, 2.5] for day in days)])
    found = said(read_market(file(content)).doubts)
    assert doubt in found if doubt else not found


def test_an_ods_file_has_its_zeros_merges_and_hidden_rows():
    code = ods_cell(
        "0000417", 'office:value-type="float" office:value="417" table:number-rows-spanned="2"'
    )
    content = ods(
        ("", "".join(map(ods_cell, HOLDINGS))),
        ("", code + ods_cell(ISIN) + ods_cell(1000)),
        ("", "<table:covered-table-cell/>" + ods_cell(OTHER_ISIN) + ods_cell(2000)),
        ('table:visibility="filter"', "".join(map(ods_cell, ["K9", ISIN, 3000]))),
        ('table:number-rows-repeated="1048000"', "<table:table-cell/>"),
    )
    parsed = read_holdings(file(content))
    assert parsed.records == [("0000417", ISIN, 1000), ("0000417", OTHER_ISIN, 2000)]
    assert [doubt.row for doubt in parsed.doubts] == [4]


def test_an_ods_percentage_is_what_it_shows():
    rate = ods_cell("2,50%", 'office:value-type="percentage" office:value="0.025"')
    content = ods(("", ods_cell("Data") + ods_cell("IRS 5Y")), ("", ods_cell(MONDAY) + rate))
    assert read_market(file(content)).records[0].value == Decimal("2.5")


def zipped(name):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, "x")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (zipped("posizioni.csv"), "a zip archive of posizioni.csv: unpack it"),
        (zipped("xl/workbook.bin"), "save it as xlsx"),
        ("<html><table>".encode("utf-16"), "a web page"),
        ('<?xml version="1.0"?><W xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "as XML"),
        (b"%PDF-1.7", "a PDF"),
        ('[{"isin": 1}]', "JSON"),
        (f"0000417{ISIN}000000010000\n0000522{ISIN}000000025000", "fixed-width"),
        ("NDG   NOME\nK1    Verdi, Prova\nK2    Neri, Esempio", "fixed-width"),
    ],
    ids=["zip", "xlsb", "html", "xml", "pdf", "json", "positions", "names with commas"],
)
def test_what_is_no_table_is_called_by_its_name(content, what):
    assert what in str(refusal(read_holdings, content))
