import csv
import io
import re
from datetime import date
from html import unescape

from python_calamine import CalamineWorkbook
from sqlalchemy import text

from bex.circuit.clients import Client
from bex.services.registers.clients import add_client
from bex.web.compliance import checks
from tests.desk import ADMIN, COMPLIANCE, FIXED, STRESS, TELLER, TREASURER, Desk, closes
from tests.history import reverse
from tests.web.harness import text_of


def link(response, relation):
    found = re.search(rf'rel="{relation}" href="([^"]*)"', response.text)
    return found and unescape(found[1])


def numbers(response):
    return [int(each) for each in re.findall(r'href="/compliance/trades/(\d+)"', response.text)]


def test_paging_keeps_the_filters_and_the_download_has_every_page(quick_desk, quick_web):
    for _ in range(52):
        quick_desk.sell("C1", 1000)
        quick_desk.sell("C2", 1000)
    officer = quick_web.visitor(COMPLIANCE)
    newest = officer.get("/compliance/trades?client=C1&first_day=2026-03-09")
    assert (numbers(newest), link(newest, "prev")) == (list(range(103, 3, -2)), None)
    oldest = officer.get(link(newest, "next"))
    assert (numbers(oldest), link(oldest, "next")) == ([3, 1], None)
    assert numbers(officer.get(link(oldest, "prev"))) == numbers(newest)

    address = unescape(re.search(r'href="([^"]*format=csv[^"]*)"', oldest.text)[1])
    rows = list(csv.DictReader(io.StringIO(officer.get(address).text)))
    assert [int(row["id"]) for row in rows] == list(range(1, 104, 2))


def test_a_bad_filter_is_explained_and_kept(quick_web):
    officer = quick_web.visitor(COMPLIANCE)
    for page in ("trades", "orders", "journal", "exceptions"):
        refused = officer.get(f"/compliance/{page}?first_day=2026-03-09&last_day=2026-03-01")
        assert refused.status_code == 422
        assert "The period ends before it starts" in text_of(refused)
        assert 'value="2026-03-01"' in refused.text
    for address in (
        "cash?date=soon",
        "orders?status=lost",
        "trades?before=x",
        "trades/download?format=pdf",
    ):
        assert officer.get(f"/compliance/{address}").status_code == 422
    assert officer.get("/compliance/cash/download?date=2026-03-09").status_code == 409
    assert officer.get(f"/compliance/trades/{10**30}").status_code == 404


def test_a_trades_page_shows_what_it_used_even_after_a_correction(desk, web):
    desk.next_day(STRESS)
    (trade,) = desk.sell("C1", 10_000).trades
    desk.load(closes(date(2026, 3, 6), {"irs.5y": "2.50"}), "Vendor's correction")
    desk.next_day(days=3)
    story = text_of(web.visitor(COMPLIANCE).get("/compliance/trades/1"))
    for expected in (
        "Cliente 001 sells 10,000",
        "Entered by teller · Centro",
        "Market state Stress",
        f"Fair value of 6 Mar 2026 {trade.fair_value}",
        "Spread of 125 bp \N{MINUS SIGN}1.25000 market in stress",
        "iTraxx Crossover: daily move 2 31 bp above 30 bp Past threshold",
        "8 Apr 2031 101.75000",
        f"Total to receive € {trade.total:,}",
        f"EUR {trade.total:,}",
        "was later corrected to",
    ):
        assert expected in story
    assert "run a verification" not in story


def test_a_cross_links_its_two_sides(open_web):
    with Desk("valdarno") as desk:
        desk.sell("C1", 5000, limit="99.10")
        desk.buy("C5", 5000, limit="99.90")
        story = open_web(desk.bank).visitor(COMPLIANCE).get("/compliance/trades/2")
        assert "Other side Trade 1 C5 Clean price 99.10 this order's limit" in text_of(story)


def test_hostile_text_stays_text_in_pages_and_exports(quick_desk, quick_web):
    script = "<script>alert(1)</script>"
    add_client(quick_desk.bank, TELLER, Client("=1+1", script, "Centro"))
    quick_desk.buy("=1+1", 1000)
    quick_desk.next_day(days=4)
    reverse(quick_desk, 1, script)
    officer = quick_web.visitor(COMPLIANCE)
    pages = ("trades/1", "orders/1", "journal", "exceptions", "cash")
    for address in (*(f"/compliance/{page}" for page in pages), "/treasury/reversals"):
        html = officer.get(address).text
        assert "&lt;script&gt;" in html
        assert script not in html
    for table in ("trades", "orders", "cash", "exceptions"):
        assert ";'=1+1;" in officer.get(f"/compliance/{table}/download").text
        workbook = io.BytesIO(officer.get(f"/compliance/{table}/download?format=xlsx").content)
        assert (
            "=1+1" in CalamineWorkbook.from_filelike(workbook).get_sheet_by_index(0).to_python()[1]
        )


def test_the_verification_page_names_the_difference_in_italian(quick_desk, quick_web):
    quick_desk.buy("C5", 1000)
    officer = quick_web.visitor(COMPLIANCE, language="it")
    with quick_desk.bank.database.writing() as connection:
        connection.execute(text("UPDATE orders SET quantity = 2000"))
    assert "orders[1]: quantity vale 2000, ma dal giornale risulta 1000" in text_of(
        officer.submit("/compliance/verify")
    )
    assert officer.submit("/compliance/verify", closing_hash="abc").status_code == 422
    with checks._verification_turn:
        assert officer.submit("/compliance/verify").status_code == 409


def test_the_yearly_check_asks_about_an_ambiguous_file(quick_web):
    officer = quick_web.visitor(COMPLIANCE)
    upload = {"file": ("prices.csv", f"isin,date,Ultimo\n{FIXED},06/03/2026,100.4\n")}
    told = {"map": "Ultimo=price"}
    assert officer.submit("/compliance/price-check").status_code == 422
    assert "price is missing" in text_of(officer.submit("/compliance/price-check", files=upload))
    assert officer.submit("/compliance/price-check", told, files=upload).status_code == 422
    told |= {"date_order": "dmy", "tolerance_bp": "2.5"}
    checked = officer.submit("/compliance/price-check", told, files=upload)
    assert "2.5 bp Beyond tolerance" in text_of(checked)
    sheet = officer.submit("/compliance/price-check", told, files=upload, format="xlsx")
    assert "price-check.xlsx" in sheet.headers["content-disposition"]


def test_a_refused_reversal_says_why_and_still_waits(quick_desk, quick_web):
    quick_desk.buy("C5", 10_000)
    treasurer, admin = quick_web.visitor(TREASURER), quick_web.visitor(ADMIN)
    assert "There is no trade 9" in text_of(treasurer.get("/treasury/reversals/new?trade_id=9"))
    assert treasurer.submit("/treasury/reversals/new", trade_id=1, reason=" ").status_code == 422
    waiting = treasurer.submit("/treasury/reversals/new", trade_id=1, reason="Wrong client")
    assert "Approve the reversal" not in waiting.text
    assert treasurer.submit("/treasury/reversals/1/approve").status_code == 409

    quick_desk.sell("C5", 4000)
    refused = admin.submit("/treasury/reversals/1/approve")
    assert refused.status_code == 409
    assert "but now holds 6" in text_of(refused)
    assert "Awaits approval" in text_of(refused)
    assert "The trade stands." in text_of(admin.submit("/treasury/reversals/1/decline"))
