"""Whatever a user calls a client, a bond, a branch or a reason stays text."""

import csv
import io
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

from bex.circuit.clients import Client
from bex.services.access.users import issue_token
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.clients import add_client
from bex.services.treasury import controls
from tests.desk import (
    ADMIN,
    COMPLIANCE,
    FIXED,
    IBAN,
    LISTINGS,
    MONDAY,
    STEP,
    TELLER,
    TREASURER,
    Desk,
    bond,
)
from tests.web.harness import crawl

MARKUP = "\"'><script>alert(1)</script>{{7*7}}{0}"
FORMULA = f"=1+1{MARKUP}"
CODE = "../?&#<script>"
HOSTILE_TELLER = replace(TELLER, branch=MARKUP)


@pytest.fixture
def hostile_web(open_web):
    listings = (replace(LISTINGS[0], bond=bond(description=FORMULA)), *LISTINGS[1:])
    with Desk(listings=listings) as desk:
        add_client(desk.bank, HOSTILE_TELLER, Client(CODE, FORMULA, MARKUP, iban=IBAN))
        desk.buy(CODE, 60_000, actor=HOSTILE_TELLER)
        desk.buy(CODE, 1000, isin="<script>", actor=HOSTILE_TELLER)
        controls.suspend(desk.bank, TREASURER, STEP, MARKUP)
        desk.next_day()
        web = open_web(desk.bank)
        web.enrol(HOSTILE_TELLER)
        issue_token(desk.bank, COMMAND_LINE, TELLER.name, MARKUP)
        yield web


@pytest.mark.parametrize(
    "actor", [HOSTILE_TELLER, TREASURER, COMPLIANCE, ADMIN], ids=lambda actor: actor.role
)
def test_no_page_turns_a_name_into_markup(hostile_web, actor):
    pages = crawl(hostile_web.visitor(actor))
    assert {url: page.status_code for url, page in pages.items() if page.status_code != 200} == {}
    assert [url for url, page in pages.items() if "<script>" in page.text.lower()] == []
    assert sum("&lt;script&gt;alert(1)" in page.text for page in pages.values()) >= 5


def test_what_is_typed_comes_back_as_text(hostile_web):
    teller = hostile_web.visitor(HOSTILE_TELLER)
    ticket = {"client": CODE, "bond": FIXED, "side": "sell", "quantity": "1000", "key": MARKUP}
    for path in ("/branch", "/branch/ticket"):
        for typed in (ticket, dict.fromkeys([*ticket, "limit_price"], MARKUP)):
            page = teller.get(path, params=typed)
            assert "&lt;script&gt;" in page.text
            assert "<script>" not in page.text


def test_no_cell_of_a_public_download_is_a_formula(hostile_web):
    def fetch(form):
        return hostile_web.visitor().get(f"/reports/{MONDAY}/download?format={form}").content

    for form, delimiter in (("csv", ","), ("csv-it", ";")):
        rows = list(csv.reader(io.StringIO(fetch(form).decode("utf-8-sig")), delimiter=delimiter))
        assert rows[1][2] == f"'{FORMULA}"
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(fetch("xlsx"))).get_sheet_by_index(0)
    assert sheet.to_python()[1][2] == FORMULA
