"""What clients, the public and the board are given, in Chromium: on a screen and on paper."""

import re
from datetime import date

import pytest

from bex.instruments.listing import Listing
from bex.services.branch.statements import client_statement
from bex.services.compliance.findings import FindingKind
from bex.services.registers.clients import Holding
from bex.services.treasury import controls
from tests.desk import (
    COMPLIANCE,
    CRISIS,
    FIXED,
    LISTINGS,
    STEP,
    STRESS,
    TELLER,
    TREASURER,
    ZERO,
    Desk,
    bond,
)
from tests.history import FLOATER, SETTINGS, reverse
from tests.web.browsing import PHONE, accessibility_faults, scrolls_sideways

pytestmark = pytest.mark.browser

NEW = "IT000BEX0060"
ORDER = f"client=C1&bond={FIXED}&side=sell&quantity=1000&given_by=Anna+Rossi"
STATEMENTS = "/branch/statements?date=2026-03-11&format=html"
# `test_accessibility.py` follows every link in Italian. These need a form, or a busier bank.
UNLINKED = {
    None: [f"/bonds/{FLOATER}?nominal=5000", f"/bonds/{NEW}/costs", "/bonds/new"],
    TELLER: [f"/branch/form?{ORDER}", f"{STATEMENTS}&client=C5"],
    COMPLIANCE: ["/compliance/journal/2"],
}
LINKED = {
    None: ["/?sort=yield", "/bonds/matured"],
    TELLER: [
        f"/branch?{ORDER}",
        "/branch/orders/1/form",
        "/branch/orders/1/contracts/1",
        "/branch/statements",
    ],
    COMPLIANCE: [
        f"/treasury/bonds/{FIXED}/documents",
        "/compliance/exceptions?first_day=2026-03-10&last_day=2026-03-10",
        "/compliance/board-report",
        "/compliance/journal?kind=proposal.made",
    ],
}


@pytest.fixture(scope="module")
def busy_desk():
    new = bond(NEW, issue_date=date(2026, 6, 1), maturity_date=date(2030, 6, 1))
    with Desk(**SETTINGS | {"listings": (*SETTINGS["listings"], Listing(new, 10**6))}) as desk:
        desk.sell("C1", 10_000)
        desk.buy("C5", 100_000, FLOATER)
        desk.next_day(STRESS)
        reverse(desk, desk.sell("C2", 160_000).trades[0].id)
        desk.next_day(CRISIS | {"euribor.3m": "3.2", "itraxx.crossover": "400", "btp.5y": "4"})
        for _ in range(7):
            controls.suspend(desk.bank, TREASURER, FIXED, "Price under review. " * 20)
            controls.resume(desk.bank, TREASURER, FIXED, "Price confirmed")
        desk.next_day(days=6)
        yield desk


def sheets(tab, url):
    tab.goto(url)
    return len(re.findall(rb"/Type\s*/Page\b", tab.pdf(format="A4")))


@pytest.mark.parametrize("language", ["it", "en"])
def test_each_page_is_accessible_and_fits_a_phone(busy_desk, open_web, browse, language):
    web, faults = open_web(busy_desk.bank), []
    for actor, urls in UNLINKED.items():
        tab = browse(web, actor, language=language, viewport=PHONE)
        for url in urls + (LINKED[actor] if language == "en" else []):
            assert tab.goto(url).ok, url
            assert tab.locator("html").get_attribute("lang") == language
            faults += accessibility_faults(tab)
            faults += [f"{url} is wider than a phone"] if scrolls_sideways(tab) else []
    assert faults == []


def test_each_document_takes_the_sheets_that_it_should(busy_desk, open_web, browse):
    web = open_web(busy_desk.bank)
    teller = browse(web, TELLER, language="it")
    for url in (f"/branch/form?{ORDER}", "/branch/orders/1/contracts/1", f"/bonds/{NEW}/costs"):
        assert (url, sheets(teller, url)) == (url, 1)
    assert sheets(teller, STATEMENTS) == teller.locator("article").count() == 5
    officer = browse(web, COMPLIANCE, language="it")
    assert sheets(officer, "/compliance/board-report") <= 2
    # The most that it can hold: thirteen months, every spread and every kind of exception.
    officer.evaluate(
        """kinds => {
            const bodies = [...document.querySelectorAll("tbody")];
            const grow = (body, rows) => {
                while (body.rows.length < rows) body.append(body.rows[0].cloneNode(true));
            };
            bodies[0].closest(".table").after(bodies[0].closest(".table").cloneNode(true));
            grow(bodies[0], 13); grow(bodies.at(-3), 6); grow(bodies.at(-1), kinds);
        }""",
        len(FindingKind),
    )
    assert len(re.findall(rb"/Type\s*/Page\b", officer.pdf(format="A4"))) == 2


def test_a_busy_clients_statement_fits_one_sheet_and_totals_what_has_a_value(open_web, browse):
    unvalued = Listing(bond(NEW, issue_date=date(2026, 6, 1)), 10**6)
    holdings = [Holding("C1", isin, 100_000) for isin in (FIXED, STEP, ZERO, NEW)]
    with Desk(listings=(*LISTINGS, unvalued), holdings=holdings) as desk:
        for _ in range(28):
            desk.sell("C1", 1000)
        lines = client_statement(desk.bank, TELLER, "C1").lines
        teller = browse(open_web(desk.bank), TELLER)
        assert sheets(teller, "/branch/statements?date=2026-03-09&format=html") == 1
    total = sum(line.fair_amount for line in lines if line.bond.isin != NEW)
    assert f"{total:,}\nof the lines with a value" in teller.inner_text("tfoot")


def test_an_exception_is_reviewed_from_its_page(quick_desk, quick_web, browse):
    reverse(quick_desk, quick_desk.sell("C1", 1000).trades[0].id)
    tab = browse(quick_web, COMPLIANCE, scripts=False)
    tab.goto("/compliance/exceptions")
    tab.check("[name=exception]")
    tab.check("[name=all_of]")  # the opening holdings
    tab.fill("[name=note]", "Agreed with the branch")
    with tab.expect_navigation():
        tab.keyboard.press("Enter")
    assert "Every exception of this period has been reviewed" in tab.inner_text("main")
