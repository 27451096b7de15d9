import pytest
from playwright.sync_api import expect

from bex.circuit.orders import Reason, Status
from tests.desk import CALM, CRISIS, SECOND_TREASURER, STEP, TREASURER, ZERO
from tests.web.browsing import PHONE, accessibility_faults, scrolls_sideways

pytestmark = pytest.mark.browser


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def follow(tab, name):
    tab.get_by_role("link", name=name, exact=True).first.click()


def fill(tab, fields):
    for label, text in fields.items():
        tab.get_by_label(label, exact=True).fill(text)


def test_a_treasurer_s_day_in_italian(quick_desk, quick_web, browse):
    quick_desk.next_day(with_data=False, days=3)
    waiting = quick_desk.sell("C1", 10_000)
    assert waiting.order.reason is Reason.NO_PRICE
    tab = browse(quick_web, TREASURER, language="it")
    main, faults = tab.locator("main"), []
    expect(main).to_contain_text("Mancano dati di mercato")

    # The closes that never came, in a file whose dates could be read either way.
    values = ";".join(CALM.values()).replace(".", ",")
    rows = ["Data;" + ";".join(CALM), *(f"{day:02}/03/2026;{values}" for day in (9, 10, 11))]
    follow(tab, "Importa un file")
    tab.get_by_label("File", exact=True).set_input_files(
        {"name": "chiusure.csv", "mimeType": "text/csv", "buffer": "\r\n".join(rows).encode()}
    )
    press(tab, "Anteprima")
    expect(tab.get_by_role("alert")).to_contain_text("è ambiguo")
    tab.get_by_label("--date-order").select_option("dmy")
    press(tab, "Aggiorna l\N{RIGHT SINGLE QUOTATION MARK}anteprima")
    faults += accessibility_faults(tab)
    press(tab, "Importa il file")
    expect(tab.get_by_role("status")).to_contain_text("Nuovi: 72")
    assert quick_desk.now(waiting).order.status is Status.FILLED

    follow(tab, "Portafoglio")
    follow(tab, "Nuovo titolo a listino")
    fill(tab, {"ISIN": "IT000BEX1019", "Descrizione": "Fisso 2030", "Cedola annua, %": "3,25"})
    for name, text in ("issue_date", "2026-04-01"), ("maturity_date", "2030-04-01"):
        tab.fill(f"[name={name}]", text)
    tab.fill("[name=amount_issued]", "5.000.000")
    faults += accessibility_faults(tab)
    press(tab, "Anteprima")
    expect(main).to_contain_text("103,25000")
    press(tab, "Metti a listino")
    expect(main).to_contain_text("su 5.000.000 emessi")

    tab.goto(f"/treasury/bonds/{ZERO}")
    fill(tab, {"Nominale in vendita": "10.000"})
    press(tab, "Aggiorna il nominale")
    follow(tab, "Ammissioni")
    tab.get_by_label("Cliente", exact=True).select_option("P1")
    fill(tab, {"Motivo": "Delibera 12"})
    press(tab, "Ammetti un cliente")
    expect(tab.get_by_role("status")).to_contain_text("può negoziare")
    assert quick_desk.buy("P1", 15_000, ZERO).order.filled_quantity == 10_000

    follow(tab, "Quadro")
    fill(tab, {"Motivo": "Guasto alla rete"})
    press(tab, "Sospendi il circuito")
    expect(main).to_contain_text("Guasto alla rete")
    held_up = quick_desk.sell("C2", 1000)
    assert held_up.order.reason is Reason.SUSPENDED
    fill(tab, {"Motivo": "Rete ripristinata"})
    press(tab, "Riapri il circuito")
    expect(tab.get_by_role("status")).to_contain_text("revocata")
    assert quick_desk.now(held_up).order.status is Status.FILLED

    follow(tab, "Modifiche alle regole")
    follow(tab, "Proponi una versione")
    follow(tab, "b-ex")
    expect(tab.get_by_label("Regole, in TOML")).to_contain_text('name = "b-ex"')
    fill(tab, {"Decorrenza": "2026-04-01", "Motivo": "Delibera 13"})
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("status")).to_contain_text("seconda persona")
    colleague = browse(quick_web, SECOND_TREASURER, language="it")
    follow(colleague, "Esamina")
    press(colleague, "Approva")
    expect(colleague.get_by_role("status")).to_contain_text("b-ex")
    colleague.goto("/treasury/rulebook")
    expect(colleague.get_by_role("row", name="b-ex")).to_contain_text("Futura")
    assert faults == []


def test_a_crisis_reads_well_on_a_phone(quick_desk, quick_web, browse):
    quick_desk.buy("C5", 20_000, STEP)
    quick_desk.next_day(CRISIS)
    tab = browse(quick_web, TREASURER, language="it", viewport=PHONE)
    assert accessibility_faults(tab) == []
    for section in ("", "/bonds", f"/bonds/{STEP}", "/market", "/imports", "/rulebook/new"):
        tab.goto(f"/treasury{section}")
        assert not scrolls_sideways(tab), section
