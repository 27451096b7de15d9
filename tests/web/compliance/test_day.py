"""A compliance officer's day in Chromium, in Italian."""

import pytest
from playwright.sync_api import expect

from bex.services import public
from tests.desk import COMPLIANCE, FIXED, SECOND_TREASURER, TREASURER, Desk
from tests.history import SETTINGS, live_ten_days
from tests.web.browsing import accessibility_faults

pytestmark = pytest.mark.browser


def open_tab(tab, name):
    tab.locator("nav.tabs").get_by_role("link", name=name, exact=True).click()
    expect(tab.locator("nav.tabs [aria-current=page]")).to_have_text(name)


def downloaded(tab, label):
    with tab.expect_download() as arriving:
        tab.get_by_role("link", name=label, exact=True).click()
    return arriving.value.suggested_filename, arriving.value.path().read_text("utf-8-sig")


def test_from_a_complaint_to_a_reversal_and_a_clean_verification(browse, open_web, tmp_path):
    with Desk(**SETTINGS) as desk:
        published = live_ten_days(desk).closing_hash
        web = open_web(desk.bank)
        tab = browse(web, COMPLIANCE, language="it")

        tab.get_by_label("Codice cliente").fill("C6")
        tab.keyboard.press("Enter")
        expect(tab.locator("tbody tr")).to_have_count(1)
        assert ";C6;" in downloaded(tab, "CSV")[1]
        tab.get_by_role("link", name="Contratto 3").click()
        expect(tab.locator(".lead")).to_contain_text("Cliente 006 acquista 33.000")
        tab.get_by_text("I nodi della curva").click()
        expect(tab.get_by_role("columnheader", name="Tasso zero")).to_be_visible()
        expect(tab.get_by_role("link", name="Proponi uno storno")).to_have_count(0)

        treasurer = browse(web, TREASURER, language="it")
        treasurer.goto(tab.url)
        treasurer.get_by_role("link", name="Proponi uno storno").click()
        treasurer.get_by_label("Motivo").fill("Cliente sbagliato")
        treasurer.keyboard.press("Enter")
        expect(treasurer.get_by_text("Da approvare")).to_be_visible()
        second = browse(web, SECOND_TREASURER, language="it")
        open_tab(second, "Storni")
        second.get_by_role("button", name="Approva lo storno").click()
        expect(second.get_by_role("status")).to_have_text("Il contratto è stornato.")
        assert (
            len(public.day_report(desk.bank, desk.bank.profile.first_day).reversed_contracts) == 2
        )

        open_tab(tab, "Anomalie")
        expect(tab.get_by_role("region", name="Storni")).to_contain_text("Cliente sbagliato")
        expect(tab.get_by_role("region", name="Termini non rispettati")).to_contain_text("Ordine 4")

        desk.next_day()
        open_tab(tab, "Cassa")
        name, content = downloaded(tab, "CSV")
        assert (name, ";reversal;client;C6;" in content) == ("cash-2026-03-20.csv", True)

        open_tab(tab, "Controllo annuale")
        (tmp_path / "prezzi.csv").write_text(f"ISIN;Data;Prezzo\n{FIXED};13/03/2026;98,10\n")
        tab.get_by_label("Prezzi esterni").set_input_files(tmp_path / "prezzi.csv")
        tab.get_by_role("button", name="Confronta", exact=True).click()
        compared = tab.get_by_role("region", name="Controllo annuale")
        expect(compared.locator("tbody")).to_contain_text("Oltre la tolleranza")
        assert accessibility_faults(tab) == []

        open_tab(tab, "Verifica")
        tab.get_by_label("impronta di chiusura").fill(published)
        tab.keyboard.press("Enter")
        expect(tab.locator(".alert.good")).to_contain_text("fino alla chiusura del 19/03/2026")
