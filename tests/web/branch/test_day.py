"""A day at the desk, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.desk import COMPLIANCE, IBAN, STRESS, TELLER
from tests.web.browsing import accessibility_faults
from tests.web.harness import text_of

pytestmark = pytest.mark.browser


def type_order(tab, client, bond, quantity, *, selling):
    expect(tab.locator("main input[name=client][autofocus]")).to_be_focused()
    tab.keyboard.type(client)
    tab.keyboard.press("Tab")
    tab.keyboard.type(bond)
    tab.keyboard.press("Tab")
    tab.keyboard.press("ArrowRight" if selling else "Space")
    tab.keyboard.press("Tab")
    tab.keyboard.type(quantity)


@pytest.mark.parametrize("scripts", [True, False])
def test_an_order_by_keyboard_reaches_the_log_the_public_and_settlement(
    quick_desk, quick_web, browse, scripts
):
    tab = browse(quick_web, TELLER, language="it", scripts=scripts)
    type_order(tab, "cliente 001", "fixed", "10.000", selling=True)
    with tab.expect_navigation():
        tab.keyboard.press("Enter")
    expect(tab.get_by_role("button", name="Conferma la vendita")).to_be_focused()
    expect(tab.locator(".ticket")).to_contain_text("10.153,04")
    with tab.expect_navigation():
        tab.keyboard.press("Enter")
    tab.reload()
    expect(tab.locator("main")).to_contain_text("Da regolare")
    assert quick_desk.holding("C1") == 590_000

    trade_log = quick_web.visitor(COMPLIANCE, "it").get("/compliance/trades")
    assert "10.153,04" in trade_log.text
    public = quick_web.visitor(language="it")
    assert "100,04 10.000 09/03/2026 10:00" in text_of(public.get("/"))
    quick_desk.next_day(days=2)
    assert "Vendita 1 10.000 10.004,00" in text_of(public.get("/reports/2026-03-09"))

    tab.reload()
    expect(tab.locator("main")).to_contain_text("Da regolare")
    quick_desk.next_day()
    tab.reload()
    expect(tab.locator("main")).to_contain_text("Regolato")


def test_a_tellers_day(quick_desk, quick_web, browse):
    tab = browse(quick_web, TELLER)
    tab.get_by_role("link", name="Clients").click()
    tab.get_by_role("link", name="Add a client").click()
    tab.get_by_label("Client code").fill("N1")
    tab.get_by_label("Full name").fill("Cliente Nuovo")
    tab.get_by_label("Reference account").fill(IBAN)
    tab.get_by_role("button", name="Add the client").click()
    tab.locator("main").get_by_role("link", name="New order").click()
    tab.get_by_role("link", name="Fixed 3.5% 2031").click()

    # The ticket follows the typing, with no page load.
    tab.get_by_label("Buys").check()
    tab.get_by_label("Nominal").fill("60,500")
    expect(tab.locator(".ticket")).to_contain_text("try 60,000 or 61,000")
    tab.get_by_label("Nominal").fill("60,000")
    expect(tab.locator(".ticket")).to_contain_text("50,000 fills now, and 10,000 will wait")

    quick_desk.next_day(STRESS)
    tab.get_by_role("button", name="Confirm the purchase").click()
    expect(tab.get_by_role("alert")).to_contain_text("The terms have changed")
    expect(tab.get_by_label("Nominal")).to_have_value("60000")
    assert accessibility_faults(tab) == []
    tab.get_by_role("button", name="Confirm the purchase").dblclick()
    expect(tab.get_by_role("heading", level=1)).to_have_text("Order 1")

    tab.get_by_role("link", name="Orders").click()
    expect(tab.get_by_role("region", name="Entered on").locator("tbody tr")).to_have_count(1)
    tab.get_by_role("region", name="Waiting").get_by_role("link", name="No. 1").click()
    tab.get_by_role("button", name="Cancel the rest").click()
    tab.get_by_role("link", name="Contract note 1").click()
    tab.emulate_media(media="print")
    expect(tab.locator(".signatures")).to_be_visible()
    expect(tab.locator("header")).to_be_hidden()
    assert quick_desk.holding("N1") == 50_000
