from decimal import Decimal

import pytest

from tests.desk import CRISIS, MONDAY, SECOND_TREASURER, STEP, TREASURER
from tests.files.samples import workbook
from tests.services.imports.helpers import stored
from tests.web.harness import hidden_fields, text_of
from tests.web.treasury.cases import STRUCTURED, arrive

GOOD = "date,irs.5y\n2026-03-09,2.81\n"


@pytest.fixture
def treasurer(quick_web):
    return quick_web.visitor(TREASURER)


def upload(visitor, content, kind="market", name="file.csv"):
    return visitor.submit("/treasury/imports", kind=kind, files={"file": (name, content)})


def confirm(visitor, preview, **decisions):
    return visitor.submit(preview.url.path, hidden_fields(preview), step="import", **decisions)


def test_a_workbook_is_stored_only_when_confirmed_and_only_once(desk, web):
    treasurer = web.visitor(TREASURER)
    content = workbook(Tassi=[["Data", "EUSA5 Index", "Note"], [MONDAY, 2.81, "x"]])
    preview = upload(treasurer, content, name="tassi.xlsx")
    assert "Left out of the file tassi.xlsx: ignored: Note" in text_of(preview)
    assert stored(desk, "irs.5y", MONDAY) is None
    assert "tassi.xlsx is imported: 1 new" in text_of(confirm(treasurer, preview))
    assert stored(desk, "irs.5y", MONDAY) == Decimal("2.81")
    assert confirm(treasurer, preview).status_code == 404
    assert "stored already" in text_of(upload(treasurer, content))


def test_what_is_mapped_in_the_preview_is_what_gets_imported(quick_desk, treasurer):
    refused = upload(treasurer, "DATE,X: BBB,Other\n03/09/2026,1.42,7\n")
    assert refused.status_code == 422
    assert 'name="name:X: BBB"' in refused.text
    mapping = {"name:X: BBB": "credit.bbb", "unit:X: BBB": "percent", "date_order": "mdy"}
    confirm(treasurer, treasurer.submit(refused.url.path, mapping))
    assert stored(quick_desk, "credit.bbb", MONDAY) == 142


def test_a_table_with_no_known_header_can_be_mapped(quick_desk, treasurer):
    refused = upload(treasurer, f"Estrazione\nChi;Cosa;Quanto\nC5;{STEP};30000\n", "holdings")
    mapping = {"name:Chi": "client", "name:Cosa": "isin", "name:Quanto": "nominal"}
    assert all(f'name="{field}"' in refused.text for field in mapping)
    confirm(treasurer, treasurer.submit(refused.url.path, mapping))
    assert quick_desk.holding("C5", STEP) == 30_000


def test_corrections_and_doubts_each_need_their_own_answer(quick_desk, treasurer):
    rows = [f"2026-03-06,{series},{value}" for series, value in CRISIS.items()]
    preview = upload(treasurer, "\n".join(["date,series,value", *rows, "2026-03-09,irs.2y,0"]))
    assert "from Normal to Crisis" in text_of(preview)
    assert confirm(treasurer, preview, confirmed="yes").status_code == 409
    assert confirm(treasurer, preview, confirmed="yes", reason="").status_code == 422
    undecided = confirm(treasurer, preview, reason="Restated")
    assert (undecided.status_code, 'value="Restated"' in undecided.text) == (409, True)
    assert quick_desk.state == "normal"
    confirm(treasurer, preview, reason="Restated", confirmed="yes")
    assert quick_desk.state == "crisis"


@pytest.mark.parametrize(
    ("content", "kind", "words"),
    [
        (
            "Data;IRS 5Y\n2026-03-09;<b>\n",
            "market",
            "riga 2, colonna IRS 5Y: '<b>' non è un numero",
        ),
        (b"PK\x03\x04 cut short", "bonds", "danneggiata"),
        ("", "clients", "il file è vuoto"),
        (GOOD, "orders", "Scegli"),
    ],
)
def test_a_bad_file_is_refused_in_italian(quick_web, content, kind, words):
    page = upload(quick_web.visitor(TREASURER, "it"), content, kind, "<b>.csv")
    assert (page.status_code, "<b>" in page.text) == (422, False)
    assert words in text_of(page)


def test_an_upload_is_its_owner_s_alone_until_discarded_or_crowded_out(quick_web, treasurer):
    paths = []
    for minute in range(1, 7):
        quick_web.bank.clock.advance_to(quick_web.bank.clock.now().replace(minute=minute))
        paths.append(upload(treasurer, GOOD).url.path)
    assert quick_web.visitor(SECOND_TREASURER).get(paths[-1]).status_code == 404
    treasurer.submit(f"{paths[1]}/discard")
    assert [treasurer.get(path).status_code for path in paths] == [404, 404, 200, 200, 200, 200]


def test_structured_products_have_their_pages(treasurer):
    confirm(treasurer, upload(treasurer, STRUCTURED.read_bytes(), "bonds", "prodotti.toml"))
    assert "copertura-2031" in text_of(treasurer.get("/treasury/bonds"))
    assert "not traded on the circuit" in text_of(treasurer.get("/treasury/bonds/IT000BEX2017"))


def test_a_file_set_aside_opens_with_its_rule(quick_desk, treasurer, tmp_path, monkeypatch):
    monkeypatch.setenv("BEX_INBOX", str(tmp_path))
    (tmp_path / "inbox.toml").write_text('[[files]]\npattern = "*"\nmap = ["irs.5y"]\nunit = "bp"')
    arrive(quick_desk, tmp_path, "swap.csv", "date,Last\n2026-03-09,410\n")
    assert "swap.csv, row 2, column Last: 4.1 on" in text_of(treasurer.get("/treasury"))
    review = "/treasury/imports/review"
    assert treasurer.submit(review, kept_as="inbox.toml").status_code == 404
    preview = treasurer.submit(review, hidden_fields(treasurer.get("/treasury/imports")))
    confirm(treasurer, preview, confirmed="yes")
    assert stored(quick_desk, "irs.5y", MONDAY) == Decimal("4.1")
    assert "swap.csv" not in text_of(treasurer.get("/treasury"))
