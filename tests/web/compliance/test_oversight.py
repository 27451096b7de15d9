"""Reviewing exceptions, and the report to the board, on pages and in the API."""

import re

from bex.services.treasury import controls
from tests.desk import COMPLIANCE, FIXED, TREASURER
from tests.history import reverse
from tests.web.harness import hidden_fields, text_of

PAGE = "/compliance/exceptions"


def ticks(response):
    return re.findall(r'name="exception" value="([^"]+)"', response.text)


def test_the_page_opens_on_what_is_not_reviewed_however_old(quick_desk, quick_web):
    for reason in ("Wrong client", "Wrong bond"):
        reverse(quick_desk, quick_desk.sell("C1", 1000).trades[0].id, reason)
    quick_desk.next_day(days=25, with_data=False)
    officer = quick_web.visitor(COMPLIANCE)
    opened = officer.get(PAGE)
    newer, older, *openings = ticks(opened)
    form = hidden_fields(opened) | {"exception": older}
    refused = officer.submit(PAGE, form, note=" ")
    assert (refused.status_code, f'value="{older}" checked' in refused.text) == (422, True)
    assert ticks(officer.submit(PAGE, form, note="<b>Checked</b>")) == [newer, *openings]
    reviewed = officer.get(f"{PAGE}?show=reviewed")
    assert "Reviewed by compliance on 15 Apr 2026 10:00: <b>Checked</b>" in text_of(reviewed)
    assert "<b>Checked" not in reviewed.text
    told = f"An exception of 9 Mar 2026 (Reversals, C1, {FIXED}) was reviewed: “<b>Checked</b>”"
    assert told in text_of(officer.get("/compliance/journal"))
    download = officer.get(f"{PAGE}/download?format=csv&first_day=2026-03-01").text
    assert f"{older},<b>Checked</b>,compliance,2026-04-15T10:00:00+02:00" in download


def test_a_whole_kind_is_reviewed_at_once_unless_it_has_grown(quick_desk, quick_web):
    officer = quick_web.visitor(COMPLIANCE)
    others = ticks(officer.get(PAGE))
    for _ in range(2):
        reverse(quick_desk, quick_desk.sell("C1", 1000).trades[0].id)
    opened = officer.get(PAGE)
    assert 'name="all_of" value="reversal:2"' in opened.text
    reverse(quick_desk, quick_desk.sell("C1", 1000).trades[0].id)
    form = hidden_fields(opened) | {"note": "Checked"}
    stale = officer.submit(PAGE, form, all_of="reversal:2")
    assert (stale.status_code, len(ticks(stale))) == (409, len(others) + 3)
    assert ticks(officer.submit(PAGE, form, all_of="reversal:3")) == others


def test_the_boards_report_says_how_long_a_suspension_lasted(quick_desk, quick_web):
    controls.suspend(quick_desk.bank, TREASURER, FIXED, "Price under review")
    quick_desk.sell("C1", 1000)
    quick_desk.next_day()
    controls.resume(quick_desk.bank, TREASURER, FIXED, "Price confirmed")
    quick_desk.sell("C1", 1000)
    controls.suspend(quick_desk.bank, TREASURER, None, "Audit")
    page = text_of(quick_web.visitor(COMPLIANCE).get("/compliance/board-report"))
    assert f"{FIXED} 9 Mar 2026 10 Mar 2026 Price under review" in page
    assert "All bonds 10 Mar 2026 \N{EN DASH} Audit" in page
    assert "the slowest order took 24 hours" in page


def test_a_program_reviews_an_exception_and_reads_the_boards_report(quick_desk, quick_web):
    reverse(quick_desk, quick_desk.sell("C1", 1000).trades[0].id)
    quick_desk.sell("C1", 2000)
    program = quick_web.program(COMPLIANCE)
    found, *_ = program.get(f"/api/v1{PAGE}").json()["findings"]
    assert found["review"] is None
    assert program.post(f"/api/v1{PAGE}/{found['id']}/review", json={"note": "Fine"}).is_success
    assert program.post(f"/api/v1{PAGE}/other/review", json={"note": "Fine"}).status_code == 404
    assert program.get(f"/api/v1{PAGE}").json()["findings"][0]["review"]["note"] == "Fine"
    report = program.get("/api/v1/compliance/board-report").json()
    assert report["volume"]["nominal"] == 2000
    assert report["spreads"]["normal"]["maximum_bp"] == "50"
    assert report["exceptions"]["reversal"] == {"found": 1, "reviewed": 1}
    page = text_of(quick_web.visitor(COMPLIANCE).get("/compliance/board-report"))
    assert "Bought back by the bank 1 2,000" in page
