"""Two mistakes, each from the moment it is made to its remedy."""

import pytest
from playwright.sync_api import expect

from bex.circuit.orders import Status
from tests.desk import COMPLIANCE, FIXED, SECOND_TREASURER, TELLER, TREASURER
from tests.life import differences
from tests.services.imports.test_bond_corrections import FRIDAY, NEW
from tests.services.imports.test_holding_files import core_file
from tests.web.browsing import PHONE, accessibility_faults, scrolls_sideways
from tests.web.treasury.test_browser import fill, follow, press

pytestmark = pytest.mark.browser


def choose_file(tab, content):
    upload = {"name": "file.csv", "mimeType": "text/csv", "buffer": content.encode()}
    tab.locator("[type=file]").set_input_files(upload)


def approve(colleague, words):
    colleague.goto("/treasury/approvals")
    expect(colleague.locator("main section").first).to_contain_text(words)
    press(colleague, "Approve")
    expect(colleague.get_by_role("status")).to_contain_text("Approved and done")


def test_a_succession_that_doubled_a_holding_is_put_right(quick_desk, quick_web, browse):
    tab, colleague = browse(quick_web, TREASURER), browse(quick_web, SECOND_TREASURER)
    main = tab.locator("main")
    quick_desk.sell("C1", 200_000)
    waiting = quick_desk.sell("C2", 300_000)
    left = quick_desk.holding("C2")

    # The client has died, and is blocked.
    tab.goto("/treasury/clients")
    follow(tab, "Cliente 002")
    tab.get_by_text("Block this client").click()
    tab.locator("[action$=block] [name=reason]").fill("Died on 6 March")
    press(tab, "Propose the block")
    approve(colleague, "Open orders that are cancelled: 1")
    assert quick_desk.now(waiting).order.status is Status.CANCELLED
    teller = browse(quick_web, TELLER)
    teller.goto(f"/branch?client=C2&bond={FIXED}&side=sell&quantity=1000")
    expect(teller.locator("main")).to_contain_text("This client is blocked: Died on 6 March")

    # The mistake: the heir is loaded as an opening holding, and the dead client keeps theirs.
    tab.goto("/treasury/imports")
    tab.get_by_label("It holds").select_option("holdings")
    choose_file(tab, f"client,isin,nominal\nC5,{FIXED},{left}\n")
    press(tab, "Preview")
    press(tab, "Import the file")
    quick_desk.next_day(days=3)

    # The reconciliation finds it, and its correction is the remedy.
    follow(tab, "Reconciliation")
    choose_file(tab, core_file(C1=400_000, C2=0, C5=left - 50_000, C6=50_000))
    press(tab, "Compare")
    press(tab, "Record the comparison")
    faults = accessibility_faults(tab)
    follow(tab, "Overview")
    expect(main).to_contain_text(f"C2, {FIXED}: ours 250,000, theirs 0")
    follow(tab, "Reconciliation")
    tab.get_by_label("C2", exact=True).check()
    fill(tab, {"Reason for the correction": "The heir was loaded twice"})
    press(tab, "Propose the ticked corrections")
    approve(colleague, "\N{MINUS SIGN}250,000")

    # A second heir's share is a transfer.
    tab.goto("/treasury/clients/history?client=C5")
    tab.get_by_label("Type").select_option("transfer")
    tab.get_by_label("Bond", exact=True).select_option(FIXED)
    fill(
        tab,
        {"Reference": "SUCC-1", "Nominal": "50,000", "Code of the client who receives them": "C6"},
    )
    tab.locator("[action$=movement] [name=reason]").fill("Second heir")
    faults += accessibility_faults(tab)
    press(tab, "Propose the movement")
    approve(colleague, "from Cliente 005 (C5) to Cliente 006 (C6)")
    tab.goto("/treasury")
    expect(main).not_to_contain_text("differ from the core banking")
    teller.set_viewport_size(PHONE)
    teller.goto("/branch/clients/statement?client=C6")
    expect(teller.get_by_role("row", name="SUCC-1")).to_contain_text("from C5")
    assert [quick_desk.holding(code) for code in ("C2", "C5", "C6")] == [0, 200_000, 50_000]
    assert (faults, scrolls_sideways(teller), differences(quick_desk)) == ([], False, [])


def test_a_coupon_typed_as_30_is_doubted_traded_and_corrected(quick_desk, quick_web, browse):
    tab, colleague = browse(quick_web, TREASURER), browse(quick_web, SECOND_TREASURER)
    main = tab.locator("main")
    tab.goto("/treasury/bonds/new")
    tab.get_by_text("Valuation", exact=True).click()
    fill(tab, {"ISIN": NEW, "Issue date": "2026-02-27", "Maturity": "2030-02-27"})
    fill(tab, {"Yearly coupon, %": "30", "Frozen spread, %": "0.4"})
    fill(tab, {"Amount issued": "5,000,000", "Held by the bank": "100,000"})
    press(tab, "Preview")
    expect(main).to_contain_text("a coupon of 30% a year is implausible")
    tab.get_by_label("I have checked these values").check()
    press(tab, "List this bond")
    [wrong] = quick_desk.buy("C5", 10_000, NEW).trades

    follow(tab, "Terms, placement and early end")
    faults = accessibility_faults(tab)
    press(tab, "Correct the terms")
    fill(tab, {"Yearly coupon, %": "3"})
    press(tab, "Preview")
    expect(main).to_contain_text(str(quick_desk.fair_values(NEW)[FRIDAY]))
    faults += accessibility_faults(tab)
    fill(tab, {"Reason for the correction": "The final terms say 3%"})
    press(tab, "Propose")
    approve(colleague, "“Yearly coupon, %” goes from 30 to 3")
    assert quick_desk.buy("C6", 10_000, NEW).trades[0].price < 101 < 190 < wrong.price

    officer = browse(quick_web, COMPLIANCE)
    officer.goto("/compliance/exceptions")
    expect(officer.get_by_role("region", name="Traded on wrong terms")).to_contain_text("C5")
    tab.goto(f"/compliance/trades/{wrong.id}")
    tab.locator("a[href*=reversals]").last.click()
    tab.locator("main [name=reason]").fill("Wrong coupon")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("status")).to_be_visible()
    approve(colleague, "Wrong coupon")
    assert (quick_desk.holding("C5", NEW), faults, differences(quick_desk)) == (0, [], [])
