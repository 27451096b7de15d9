"""A bond's terms and the reading options are each declared once, and every way in has them all."""

import re
from pathlib import Path

import typer
from starlette.datastructures import ImmutableMultiDict

from bex.cli.reading import reads_files
from bex.files.bonds import BOND_FIELDS, OTHER_HEADERS
from bex.files.inbox import Rule
from bex.files.tabular.options import (
    OPTIONS,
    DateOrder,
    DecimalSign,
    FileUnit,
    HiddenRows,
    ReadOptions,
)
from bex.instruments.listing import AMOUNTS
from bex.instruments.records import TERMS
from bex.simulation.scenario_file import FileEntry
from bex.web.compliance.api.reports import PriceCheckOptions
from bex.web.forms import Typed
from bex.web.reading import form_fields, typed_options
from bex.web.treasury.api.imports import ImportOptions
from bex.web.treasury.api.new_bond import NewBond
from tests.desk import COMPLIANCE, FIXED, TREASURER
from tests.web.harness import text_of

COLUMNS = {*TERMS, *AMOUNTS}
EVERY_OPTION = ReadOptions(
    *(DateOrder.MONTH_FIRST, DecimalSign.COMMA, "cp850", "Prices", ("A=price",)),
    *(FileUnit.FRACTION, ("date=2026-03-16",), HiddenRows.SKIP),
)
WRITTEN = form_fields(EVERY_OPTION)


def inputs_of(page):
    return set(re.findall(r'<(?:input|select|textarea)[^>]* name="(\w+)"', page.text))


def test_a_file_the_form_the_api_and_the_manual_have_every_term(quick_web):
    assert {field.name for field in BOND_FIELDS} == {*COLUMNS, "currency"}
    assert OTHER_HEADERS.keys() <= COLUMNS
    assert NewBond.model_fields.keys() == {*COLUMNS, "for_retail", "confirm"}
    assert inputs_of(quick_web.visitor(TREASURER).get("/treasury/bonds/new")) >= COLUMNS
    manual = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    assert set(re.findall(r"`(\w+)`", manual)) >= COLUMNS


def test_every_way_in_reads_the_same_options():
    assert list(WRITTEN) == [option.flag.name for option in OPTIONS]
    assert typed_options(Typed(ImmutableMultiDict(WRITTEN), "en")) == EVERY_OPTION
    models = (
        Rule(pattern="*", **WRITTEN),
        FileEntry(file="a.csv", **WRITTEN),
        ImportOptions(kind="market", **WRITTEN),
        PriceCheckOptions(**WRITTEN),
    )
    assert {model.options for model in models} == {EVERY_OPTION}

    app, given = typer.Typer(), []

    @app.command()
    @reads_files
    def command(options: ReadOptions):
        given.append(options)

    flags = [f"--{name.replace('_', '-')}={text}" for name, text in WRITTEN.items()]
    app(flags, standalone_mode=False)
    assert given == [EVERY_OPTION]


def test_the_pages_that_take_a_file_offer_the_options(quick_web):
    check = quick_web.visitor(COMPLIANCE).get("/compliance/price-check")
    assert WRITTEN.keys() - inputs_of(check) == {"unit"}  # a price has no unit to choose
    upload = {"file": ("close.csv", "date,irs.5y\n2026-03-09,2.5\n")}
    preview = quick_web.visitor(TREASURER).submit("/treasury/imports", kind="market", files=upload)
    assert WRITTEN.keys() - inputs_of(preview) == {"map"}  # each column has a field of its own


def test_the_price_check_takes_an_encoding(quick_web):
    upload = {"file": ("prices.csv", f"isin,Quotità\n{FIXED},90\n".encode("cp850"))}
    told = {"date": "2026-03-06", "map": "Quotità=price", "encoding": "cp850"}
    page = quick_web.visitor(COMPLIANCE).submit("/compliance/price-check", told, files=upload)
    assert "Beyond tolerance" in text_of(page)
    assert page.status_code == 200
    program, address = quick_web.program(COMPLIANCE), "/api/v1/compliance/price-check"
    assert program.post(address, params=told, files=upload).status_code == 200
    del told["encoding"]
    assert program.post(address, params=told, files=upload).status_code == 422
