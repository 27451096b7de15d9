from datetime import timedelta

import pytest
from playwright.sync_api import expect

from bex.services.treasury.rulebooks import rulebook_history
from tests.desk import SECOND_TREASURER, TREASURER
from tests.web.browsing import PHONE, accessibility_faults, scrolls_sideways

pytestmark = pytest.mark.browser


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def follow(tab, name):
    tab.get_by_role("link", name=name, exact=True).first.click()


def figures(table):
    return table.locator("td").all_inner_texts()


def test_from_a_draft_rulebook_through_its_comparison_to_its_approval(file_desk, open_web, browse):
    web = open_web(file_desk.bank)
    tab = browse(web, TREASURER, language="it")
    tab.goto("/treasury/rulebook/new?preset=standard")
    draft = tab.locator("textarea")
    draft.fill(draft.input_value().replace("cap_pct = 3\n", "cap_pct = 6\n"))
    press(tab, "Prima simula")
    tab.get_by_label("Una corsa alle vendite").check()
    tab.get_by_label("Spread ordinario, pb").fill("62,5")
    tab.get_by_label("Ordini al giorno").fill("2")
    tab.get_by_label("Estrazioni").fill("2")
    faults = accessibility_faults(tab)
    press(tab, "Avvia la simulazione")
    expect(tab.get_by_role("progressbar")).to_be_visible()
    brief = tab.get_by_role("region", name="In sintesi")
    expect(brief).to_be_visible(timeout=300_000)  # the page moves on by itself
    expect(tab.locator("main")).to_contain_text("Costo per la banca e quota di clienti serviti")
    simulated = figures(brief)
    assert simulated[0::2] != simulated[1::2]

    follow(tab, "Proponi questa bozza")
    tab.locator("[name=effective_date]").fill(str(file_desk.today + timedelta(days=7)))
    tab.locator("[name=reason]").fill("Più spazio ai riacquisti")
    tab.locator("main button.primary").click()

    tab = browse(web, SECOND_TREASURER, language="it", viewport=PHONE)
    tab.goto("/treasury/rulebook")
    card = tab.locator("section.card", has_text="Più spazio ai riacquisti")
    expect(card).to_contain_text("buyback.all_issues.cap_pct")
    expect(card).to_contain_text("Ordini al giorno: 2")
    assert figures(card.get_by_role("region", name="In sintesi")) == simulated
    assert not scrolls_sideways(tab)
    assert faults + accessibility_faults(tab) == []
    press(tab, "Approva")
    expect(tab.get_by_role("status")).to_be_visible()
    adopted = rulebook_history(file_desk.bank).versions[-1].rules
    assert (adopted.spreads.normal_bp, adopted.buyback.all_issues.cap_pct) == (62.5, 6)
