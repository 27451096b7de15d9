"""The forms that change a bond or a client, and every page of a bank that has been through them."""

from datetime import date
from decimal import Decimal

import pytest

from bex.services.approvals.waiting import waiting_approvals
from bex.services.registers.blocks import BlockClient
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond
from tests.desk import ADMIN, COMPLIANCE, FIXED, STEP, TELLER, TREASURER, ZERO, Desk
from tests.history import FLOATER, SETTINGS
from tests.life import differences, done, move
from tests.services.imports.helpers import load
from tests.services.imports.test_bond_corrections import NEW, bonds, correct
from tests.services.imports.test_holding_files import OTHER_IBAN, core_file
from tests.web.harness import crawl, hidden_fields, text_of


def test_each_form_makes_a_proposal_or_names_its_fault(quick_desk, quick_web):
    browser, life = quick_web.visitor(TREASURER), f"/treasury/bonds/{FIXED}"
    taken = {"client": "C1", "ref": "K1", "kind": "correction", "isin": FIXED}
    forms = [
        (f"{life}/cancel", {"nominal": "1,000"}, {"nominal": "60,000"}, "holds 50,000"),
        (f"{life}/call", {"date": "2026-04-08"}, {"price": "1"}, "A price is from"),
        (f"{life}/placement", {"until": "2026-03-20"}, {"until": "soon"}, "Write a date"),
        (f"{life}/withdraw", {}, {"reason": ""}, "needed"),
        ("/treasury/clients/block", {"client": "C1"}, {"client": "C77"}, "no client C77"),
        ("/treasury/clients/movement", taken | {"nominal": "-1000"}, {"nominal": "0"}, "is not 0"),
        ("/treasury/approvals/second-person", {"required": "yes"}, {"required": ""}, "already"),
    ]
    for count, (path, right, wrong, cause) in enumerate(forms, 1):
        refused = browser.submit(path, {"reason": "Delibera"} | right | wrong)
        assert (refused.is_client_error, cause in text_of(refused)) == (True, True), path
        assert "awaits a second person" in text_of(browser.submit(path, right, reason="Delibera"))
        assert len(waiting_approvals(quick_desk.bank, ADMIN)) == count
    changed = browser.submit("/treasury/clients/iban", client="C1", iban=OTHER_IBAN, reason="x")
    assert "The IBAN is changed" in text_of(changed)


@pytest.mark.browser
@pytest.mark.parametrize("language", ["it", "en"])
def test_the_correction_form_gives_back_the_terms_that_it_was_given(open_web, browse, language):
    with Desk(**SETTINGS) as desk:
        tab = browse(open_web(desk.bank), TREASURER, language=language)
        for isin in STEP, ZERO, FLOATER:
            tab.goto(f"/treasury/bonds/{isin}/life")
            tab.click("main .actions .primary")
            tab.fill("[name=rating]", "BB")
            tab.click("main form button.primary")
            assert tab.locator("main tbody th").all_inner_texts() == ["Rating"]


def test_a_doubted_bond_is_listed_only_with_a_tick(quick_web):
    browser = quick_web.visitor(TREASURER)
    terms = dict(zip(*(line.split(",") for line in bonds(coupon_pct="30").split()), strict=True))
    unticked = browser.submit("/treasury/bonds/new", terms, step="list")
    assert "a coupon of 30% a year is implausible" in text_of(unticked)
    ticked = browser.submit(
        "/treasury/bonds/new", hidden_fields(unticked), step="list", confirmed="y"
    )
    assert "The bond is listed" in text_of(ticked)


def test_every_page_opens_after_all_of_it(open_web):
    """One bond is all but cancelled, one placed with nobody, one withdrawn, and one called."""
    with Desk(**SETTINGS) as desk:
        load(desk, "bonds", bonds(coupon_pct="30", amount_issued="100000"), confirmed=True)
        load(desk, "bonds", bonds(isin="IT000BEX1027", inventory="0"))
        done(desk, SetPlacement("IT000BEX1027", desk.today))
        desk.buy("C5", 1000, NEW)
        desk.sell("C1", 10_000)
        desk.sell("C4", 3, ZERO)
        desk.next_day(days=4)
        move(desk, "O1", "transfer_out", "C5", 1000, isin=NEW)
        correct(desk, bonds(amount_issued="100000"))
        for operation in (
            CancelBonds(NEW, 99_000),
            WithdrawBond(ZERO),
            CallBond(FIXED, date(2026, 4, 8), Decimal(101)),
            BlockClient("C1"),
        ):
            done(desk, operation)
        load(desk, "reconciliation", core_file(C77=5))
        desk.next_day()
        web = open_web(desk.bank)
        for actor, area in (None, "/"), (TELLER, "/branch"), (COMPLIANCE, ("/treasury", "/comp")):
            visitor = web.visitor(actor)
            pages = crawl(visitor, within=area)
            for isin in (FIXED, NEW, "IT000BEX1027") if actor is COMPLIANCE else ():
                for path in (
                    f"/bonds/{isin}",
                    f"/treasury/bonds/{isin}",
                    f"/treasury/bonds/{isin}/life",
                ):
                    pages[path] = visitor.get(path)
            assert [url for url, page in pages.items() if page.status_code != 200] == []
        assert differences(desk) == []
