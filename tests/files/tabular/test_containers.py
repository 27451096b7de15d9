"""Encodings, separators, workbooks and limits."""

import io
import zipfile
from datetime import date

import pytest

from bex.conventions.errors import InputError
from bex.files import source
from bex.files.clients import read_clients
from bex.files.market.reader import read_market
from bex.files.tabular import workbooks
from bex.files.tabular.options import ReadOptions
from tests.files.samples import file, market, places, refusal, workbook

RATES = [["date", "irs.5y"], [date(2026, 3, 4), 2.5]]


def names(content, **options):
    return [client.name for client in read_clients(file(content), ReadOptions(**options)).records]


def edited(book, old, new):
    """The workbook with a change to its first sheet's XML."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as before, zipfile.ZipFile(stream, "w") as after:
        assert old in before.read("xl/worksheets/sheet1.xml")
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return stream.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_encodings(encoding):
    assert names("code\tname\r\nC1\tSocietà €uro\r\n".encode(encoding)) == ["Società €uro"]


def test_another_code_page_or_a_mixture_is_not_guessed():
    cyrillic = "code,name\nC1,Клиент".encode("cp1251")
    assert "--encoding" in str(refusal(read_clients, cyrillic))
    assert names(cyrillic, encoding="cp1251") == ["Клиент"]
    mixed = "code,name\nC1,Società\n".encode() + "C2,Città".encode("cp1252")
    assert places(refusal(read_clients, mixed)) == [(3, None)]
    assert "not an encoding" in str(refusal(read_clients, cyrillic, encoding="rot13"))


@pytest.mark.parametrize(
    "text",
    [
        'code,name\rC1, "Uno; due, tre" \r',
        'sep=;\ncode;name;\nC1;"Uno; due,\ntre";\n;;\n',
        "code\tname\nC1\tUno;\N{NO-BREAK SPACE}due,  tre\0",
    ],
)
def test_separators_quotes_and_stray_spaces(text):
    assert names(text) == ["Uno; due, tre"]


def test_an_unclosed_quote_does_not_swallow_the_rows_below():
    assert places(refusal(read_clients, 'code,name\nC1,"Uno\nC2,Due\n')) == [(2, None)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n", "not a CSV"),
        (b"<html><table>", "not a CSV"),
        (workbook(A=RATES)[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    ],
    ids=["empty", "pdf", "html", "half an xlsx", "bad xls"],
)
def test_what_is_not_a_table_is_refused(content, words):
    assert words in str(refusal(read_market, content))


def test_the_sheet_with_the_table_is_found_but_never_chosen_among_two():
    assert market(workbook(Note=[["Tassi di marzo"]], Vuoto=[], Dati=RATES)) == [
        "2026-03-04 irs.5y 2.5"
    ]
    two = workbook(Marzo=RATES, Aprile=[RATES[0], [date(2026, 4, 1), 2.6]])
    assert "--sheet" in str(refusal(read_market, two))
    assert market(two, sheet="aprile") == ["2026-04-01 irs.5y 2.6"]
    assert "Marzo, Aprile" in str(refusal(read_market, two, sheet="Maggio"))


def test_a_formula_counts_by_its_value_and_an_error_is_not_an_empty_cell():
    book, cell = workbook(A=RATES), b'<c r="B2"><v>2.5</v></c>'
    assert market(edited(book, cell, b'<c r="B2"><f>1+2</f><v>3</v></c>'))[0].endswith(" 3")
    for faulty in (b'<c r="B2" t="e"><v>#DIV/0!</v></c>', b'<c r="B2"><f>1+2</f><v/></c>'):
        assert places(refusal(read_market, edited(book, cell, faulty))) == [(2, "irs.5y")]


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded():
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    assert "cells" in str(refusal(read_market, edited(workbook(A=RATES), b"</sheetData>", far)))


def test_the_limits(monkeypatch):
    assert "rows" in str(refusal(read_market, b"\n" * (source.MAX_ROWS + 2)))
    assert "columns" in str(refusal(read_market, b"x," * source.MAX_COLUMNS))
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks" in str(refusal(read_market, workbook(A=RATES)))
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than"):
        file(b"x" * 11)


@pytest.mark.parametrize(("saved_as", "stated"), [("utf-16-le", "utf-16"), ("utf-8-sig", "utf-8")])
def test_a_stated_encoding_holds_with_or_without_its_mark(saved_as, stated):
    content = '"Data, chiusura",irs.5y\n2026-03-09,2.8\n'.encode(saved_as)
    assert market(content, encoding=stated) == ["2026-03-09 irs.5y 2.8"]
