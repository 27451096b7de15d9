import csv
import io
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from bex.conventions.clock import SimulatedClock, rome_instant
from bex.services.install.setup import create_bank
from bex.services.trading import reversals
from bex.services.treasury import controls, rulebooks
from bex.store.engine.database import IN_MEMORY
from tests.desk import (
    ADMIN,
    COMPLIANCE,
    CRISIS,
    FIXED,
    IBAN,
    MONDAY,
    SECOND_TREASURER,
    STEP,
    STRESS,
    TELLER,
    TREASURER,
    Desk,
    rulebook,
)
from tests.web.browsing import PHONE
from tests.web.harness import crawl, text_of

API = ["/api/v1/public/quotes", "/api/v1/public/trades", "/api/v1/public/state"]


def quote_of(visitor, isin=FIXED):
    quotes = visitor.get("/api/v1/public/quotes").json()["quotes"]
    return next(quote for quote in quotes if quote["isin"] == isin)


def test_the_public_sees_no_client_needs_no_cookie_and_may_cache(desk, web):
    desk.sell("C1", 10_000)
    desk.next_day()
    visitor = web.visitor()
    answers = {url: page for url, page in crawl(visitor).items() if url != "/login"}
    answers |= {url: visitor.get(url) for url in API}
    assert len(answers) > 9
    for url, answer in answers.items():
        assert "set-cookie" not in answer.headers
        assert answer.headers["cache-control"] == "public, max-age=10"
        assert (
            visitor.get(url, headers={"If-None-Match": answer.headers["etag"]}).status_code == 304
        )
        assert [word for word in ("Cliente 0", '"C1"', IBAN, "teller") if word in answer.text] == []
    desk.sell("C1", 1000)
    assert visitor.get("/", headers={"If-None-Match": answers["/"].headers["etag"]}).is_success
    assert web.visitor(TELLER).get("/").headers["cache-control"] == "no-store"


def test_the_board_has_both_sides_and_the_last_contract(quick_desk, quick_web):
    quick_desk.sell("C1", 10_000)
    visitor = quick_web.visitor()
    quote = quote_of(visitor)
    assert (quote["bid"], quote["bid_quantity"]) == ("100.04", 150_000)
    assert (quote["ask"], quote["ask_quantity"], quote["currency"]) == ("101.03", 60_000, "EUR")
    assert quote["last_contract"]["executed_at"] == "2026-03-09T09:00:00Z"
    assert "100.04 150,000 101.03 60,000" in text_of(visitor.get("/"))
    quick_desk.at("16:00")
    assert (quote_of(visitor)["bid"], quote_of(visitor)["unquoted"]) == (None, "market_closed")
    assert "It opens on 10 Mar 2026 at 08:30" in text_of(visitor.get("/"))


def test_an_order_books_board_shows_the_clients_best_orders(open_web):
    with Desk("valdarno") as desk:
        desk.sell("C1", 10_000, limit="100.9")
        quote = quote_of(open_web(desk.bank).visitor())
    assert (quote["bid"], quote["ask"], quote["ask_quantity"]) == (None, "100.90", 10_000)
    assert (quote["bank_bid"], quote["bank_ask"]) == ("99.54", "101.53")


def test_the_board_explains_a_sovereign_correction_and_a_book_that_goes_on(open_web):
    with Desk("valdarno", history={"btp.5y": "4.90"}) as desk:
        page = text_of(open_web(desk.bank).visitor().get("/"))
    assert "BTP 5Y less IRS 5Y ended last month at 210 bp" in page
    assert "clients can still trade with one another" in page


def test_the_state_shows_its_indicators_and_the_notices(quick_desk, quick_web):
    visitor = quick_web.visitor()
    quick_desk.next_day(STRESS)
    controls.suspend(quick_desk.bank, TREASURER, STEP, "Supplemento al prospetto")
    page = text_of(visitor.get("/state"))
    assert "Euribor 3M: daily move 1 6 bp above 5 bp Past threshold" in page
    assert f"Trading in {STEP} is suspended: Supplemento al prospetto" in page
    assert "Supplemento" not in visitor.get(f"/bonds/{FIXED}").text
    state = visitor.get("/api/v1/public/state").json()
    assert (state["state"], state["groups_breached"], state["suspended"]) == ("stress", 3, False)
    assert state["indicators"][0]["signal"] == "breached"


def test_a_crisis_and_missing_data_are_shown_wherever_the_state_is(quick_desk, quick_web):
    visitor = quick_web.visitor()
    quick_desk.next_day(CRISIS | {"credit.bbb": None})
    for path in ("/", "/state", f"/bonds/{FIXED}"):
        assert "Trading suspended · Crisis · data missing" in text_of(visitor.get(path))
        assert "The market is in crisis" in visitor.get(path).text
    assert quote_of(visitor)["unquoted"] == "suspended"
    assert visitor.get("/api/v1/public/state").json()["data_missing"]


def test_the_chart_does_not_give_away_tomorrows_price(quick_desk, quick_web):
    def highest_on_the_chart():
        page = quick_web.visitor().get(f"/bonds/{FIXED}").text
        return float(page.rpartition('text-anchor="end">')[2].partition("<")[0])

    rally = {"irs.3y": "2.2", "irs.5y": "2.0", "irs.7y": "2.0"}
    quick_desk.next_day(rally)
    assert highest_on_the_chart() < 102
    quick_desk.next_day(rally)
    assert highest_on_the_chart() > 103


def test_a_days_report_is_published_at_the_close_and_marks_a_later_reversal(desk, web):
    visitor, address = web.visitor(), f"/api/v1/public/trades?date={MONDAY}"
    desk.sell("C1", 10_000)
    desk.sell("C2", 20_000)
    desk.buy("C5", 5000)
    assert visitor.get(address).json()["reason"] == "not_found"
    desk.next_day()
    proposed = reversals.propose_reversal(desk.bank, TREASURER, 1, "Cliente sbagliato")
    reversals.decide_reversal(desk.bank, SECOND_TREASURER, proposed.proposal.id, approve=True)

    report = visitor.get(address).json()
    columns = ("side", "contracts", "quantity", "value", "lowest_price", "reversed_contracts")
    expected = [
        ("buy", 1, 5000, "5051.50", "101.03", 0),
        ("sell", 2, 30_000, "30012.00", "100.04", 1),
    ]
    assert [tuple(line[name] for name in columns) for line in report["lines"]] == expected
    rows = list(csv.DictReader(io.StringIO(visitor.get(f"/reports/{MONDAY}/download").text)))
    assert [[row[name] for name in columns] for row in rows] == [
        list(map(str, e)) for e in expected
    ]
    page = visitor.get("/reports").text
    assert "reversed: 1" in page
    assert "Cliente sbagliato" not in page
    assert report["closing_hash"] == rows[0]["closing_hash"]
    assert report["closing_hash"] in page
    assert visitor.get("/api/v1/public/days").json() == [str(MONDAY)]


@pytest.mark.parametrize(
    ("preset", "rules"),
    [
        (
            "standard",
            ["Settlement T+3", "Largest order 300,000", "Entry day \u2212 2, else \u2212 3"],
        ),
        ("b-ex", ["Of one issue No cap", "Spread in stress 125 bp"]),
        (
            "valdarno",
            ["With a limit only", "If BTP 5Y less IRS 5Y is above 100 bp", "IRS up to 5Y"],
        ),
        ("verona", ["with a public notice from 15%", "at most 3 months", "below Baa3"]),
    ],
)
def test_the_rules_are_those_of_the_rulebook(open_web, preset, rules):
    with Desk(preset) as desk:
        pages = crawl(open_web(desk.bank).visitor(), within=("/rules", "/state", "/bonds"))
    assert {page.status_code for page in pages.values()} == {200}
    assert [rule for rule in rules if rule not in text_of(pages["/rules"])] == []


def test_the_rules_page_follows_an_approved_change(quick_desk, quick_web):
    grid = [{"kinds": ["zero"], "up_to_years": 2, "normal_bp": 25}]
    changed = rulebook(spreads={"normal_bp": 40, "grid": grid})
    bank, tomorrow = quick_desk.bank, MONDAY + timedelta(1)
    proposed = rulebooks.propose_rulebook(bank, TREASURER, changed, None, tomorrow, "Delibera")
    rulebooks.decide_rulebook(bank, SECOND_TREASURER, proposed.proposal.id, approve=True)
    before = text_of(quick_web.visitor().get("/rules"))
    assert "normal market 50 bp" in before
    assert "Version 2 takes effect on 10 Mar 2026" in before
    quick_desk.next_day()
    after = text_of(quick_web.visitor().get("/rules"))
    assert "normal market 40 bp" in after
    assert "Zero coupon 2 25 bp 100 bp" in after


@pytest.mark.parametrize("actor", [TELLER, TREASURER, COMPLIANCE, ADMIN], ids=lambda a: a.role)
def test_every_page_opens_in_a_bank_that_has_nothing_yet(open_web, actor):
    midnight = SimulatedClock(rome_instant(MONDAY, rulebook().trading.opens) - timedelta(hours=8))
    web = open_web(create_bank(IN_MEMORY, midnight, "Banca Vuota", rulebook()))
    web.callback(web.bank.close)
    pages = crawl(web.visitor(actor, "it"))
    assert {url: page.status_code for url, page in pages.items() if page.status_code != 200} == {}


def test_health_tells_a_late_tick_and_stale_market_data(desk, web):
    def health(*names):
        found = web.visitor().get("/healthz").json()
        return [found[name] for name in names]

    assert health("status", "market_data_date", "market_data_age_days") == ["ok", "2026-03-06", 3]
    desk.clock.advance_to(desk.clock.now() + timedelta(minutes=6))
    assert health("status", "tick_overdue", "market_data_stale") == ["degraded", True, False]
    desk.next_day(with_data=False)
    assert health("status", "tick_overdue", "market_data_stale") == ["degraded", False, True]


def test_the_reference_lists_every_operation_of_the_schema(quick_web):
    visitor = quick_web.visitor()
    schema, reference = visitor.get("/openapi.json").json(), visitor.get("/docs").text
    assert [path for path in schema["paths"] if f"<code>{path}</code>" not in reference] == []
    assert schema["paths"]["/api/v1/orders"]["post"]["security"] == [{"token": []}]
    assert "security" not in schema["paths"]["/api/v1/public/quotes"]["get"]
    assert schema["components"]["securitySchemes"]["token"]["scheme"] == "bearer"


@pytest.mark.browser
def test_a_savers_visit_on_a_phone(quick_desk, quick_web, browse):
    quick_desk.sell("C1", 10_000)
    quick_desk.next_day(days=2)
    tab = browse(quick_web, language="it-IT", viewport=PHONE)
    tab.goto("/")
    tab.get_by_role("link", name="Fixed 3.5% 2031").click()
    expect(tab.get_by_role("img", name="Corsi secchi")).to_be_visible()
    tab.get_by_role("link", name="Scambi del giorno").click()
    tab.get_by_role("link", name="Archivio").click()
    tab.get_by_role("link", name="09/03/2026", exact=True).click()
    with tab.expect_download() as download:
        tab.get_by_role("link", name="CSV").click()
    assert ";Vendita;1;10000;10004,00;" in download.value.path().read_text(encoding="utf-8-sig")
    assert tab.context.cookies() == []
    tab.get_by_role("link", name="English").click()
    tab.get_by_role("link", name="Rules").click()
    expect(tab.get_by_role("heading", level=1)).to_have_text("Rules in force")
