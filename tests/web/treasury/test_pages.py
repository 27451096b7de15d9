from contextlib import closing
from datetime import date
from decimal import Decimal

import pytest

from bex.files.rulebooks import PRESETS, rulebook_document
from bex.services.install.setup import create_bank
from bex.store.engine.database import IN_MEMORY
from tests.desk import ADMIN, CRISIS, FIXED, TREASURER, Desk
from tests.web.harness import hidden_fields, text_of
from tests.web.treasury.cases import FLAT, INVERTED, MORE_LISTINGS, NEW, WIDE_GAP

SECTIONS = ("", "/bonds", "/bonds/new", "/market", "/imports", "/admissions", "/rulebook")
TERMS = {
    "isin": NEW.lower(),
    "kind": "step",
    "issue_date": "16/03/2026",
    "maturity_date": "2029-03-16",
    "coupon_pct": "3 | 3,25 | 3,5",
    "frequency_months": "12",
    "amortisation": "16/03/2028: 50",
    "amount_issued": "5.000.000",
    "min_lot": "1.000",
}


@pytest.fixture
def treasurer(quick_web):
    return quick_web.visitor(TREASURER)


def test_every_page_opens_in_a_bank_with_nothing_in_it(quick_desk, open_web):
    with closing(create_bank(IN_MEMORY, quick_desk.clock, "Vuota", quick_desk.rules)) as bank:
        treasurer = open_web(bank).visitor(TREASURER)
        pages = [treasurer.get(f"/treasury{section}") for section in SECTIONS]
    assert {page.status_code for page in pages} == {200}
    assert "Never received: BTP 3Y" in text_of(pages[0])


@pytest.mark.parametrize(("preset", "charts"), list(zip(PRESETS, (6, 6, 4, 4), strict=True)))
def test_each_rulebook_s_crisis_is_shown_and_its_indicators_are_charted(open_web, preset, charts):
    with Desk(preset) as desk:
        desk.next_day(CRISIS | INVERTED | {"irs.3y": "2.65"})
        treasurer = open_web(desk.bank).visitor(TREASURER)
        assert "Crisis since 10 Mar 2026" in text_of(treasurer.get("/treasury"))
        market = treasurer.get("/treasury/market").text
    assert (market.count("<figure"), market.count('<rect class="band crisis"')) == (
        charts,
        charts - 1,
    )


def test_terms_typed_in_italian_are_listed_as_meant(quick_desk, quick_web):
    treasurer = quick_web.visitor(TREASURER, "it")
    preview = treasurer.submit("/treasury/bonds/new", TERMS)
    assert "53,25000" in text_of(preview)
    again = treasurer.submit("/treasury/bonds/new", hidden_fields(preview), step="edit")
    assert 'value="3 | 3,25 | 3,5"' in again.text
    treasurer.submit("/treasury/bonds/new", hidden_fields(preview), step="list")
    with quick_desk.bank.read() as view:
        listed = view.day.bonds[NEW]
    assert (listed.amount_issued, listed.min_lot) == (5_000_000, 1000)
    assert listed.terms.coupon_pct == tuple(map(Decimal, ("3", "3.25", "3.5")))
    assert listed.terms.amortisation == ((date(2028, 3, 16), 50),)


def test_every_unreadable_field_is_marked_at_once(treasurer):
    faults = {"coupon_pct": "three", "amortisation": "50", "issue_date": "", "min_lot": "1.000"}
    page = treasurer.submit("/treasury/bonds/new", TERMS | faults | {"amount_issued": "5000000"})
    assert (page.status_code, page.text.count('aria-invalid="true"')) == (422, 4)
    assert 'value="three"' in page.text


def test_an_issue_that_fails_a_check_cannot_be_listed_for_retail(quick_web):
    treasurer, generous = quick_web.visitor(TREASURER, "it"), TERMS | {"coupon_pct": "6|7"}
    assert 'value="list"' not in treasurer.submit("/treasury/bonds/new", generous).text
    assert treasurer.submit("/treasury/bonds/new", generous, step="list").status_code == 422
    listed = treasurer.submit("/treasury/bonds/new", generous, step="list", not_for_retail="yes")
    assert listed.url.path == f"/treasury/bonds/{NEW}"


def test_a_refused_control_says_why_and_keeps_what_was_typed(treasurer):
    page = treasurer.submit(f"/treasury/bonds/{FIXED}/for-sale", nominal="60,000")
    assert (page.status_code, 'value="60,000"' in page.text) == (422, True)
    assert "to the 50,000 that it holds" in text_of(page)
    assert treasurer.submit(f"/treasury/bonds/{NEW}/suspend", reason="x").status_code == 404


def test_the_correction_and_the_frozen_spread_are_offered_where_they_apply(open_web):
    with Desk("valdarno", listings=MORE_LISTINGS, history=WIDE_GAP) as desk:
        treasurer = open_web(desk.bank).visitor(TREASURER)
        lowered = treasurer.submit("/treasury/correction", share_pct="37,5", reason="Committee")
        assert "Share applied 37.5%" in text_of(lowered)
        assert "Freeze the spread" in text_of(treasurer.get(f"/treasury/bonds/{FLAT}"))
        moved = treasurer.submit(f"/treasury/bonds/{FLAT}/frozen-spread", reason="Policy")
        assert "Frozen spread 0.00 bp" in text_of(moved)
        assert "Freeze the spread" not in text_of(moved)


def test_a_crisis_can_be_ended_early_only_where_the_rulebook_allows(open_web):
    for preset, allowed in ("verona", True), ("standard", False):
        with Desk(preset) as desk:
            desk.next_day(CRISIS | INVERTED)
            treasurer = open_web(desk.bank).visitor(TREASURER)
            assert ("End the crisis early" in treasurer.get("/treasury").text) == allowed
            treasurer.submit("/treasury/resume", reason="Markets have calmed")
            assert desk.state == ("stress" if allowed else "crisis")


def test_a_misspelt_key_is_named_and_an_administrator_can_decline(quick_web, treasurer):
    toml = rulebook_document("b-ex").text
    form = {"rulebook": toml, "effective_date": "2026-04-01", "reason": "Board"}
    misspelt = form | {"rulebook": toml.replace("normal_bp =", "normall_bp =")}
    refused = treasurer.submit("/treasury/rulebook/new", misspelt)
    assert "did you mean normal_bp?" in text_of(refused)
    assert "normall_bp = 50" in refused.text

    waiting = treasurer.submit("/treasury/rulebook/new", form)
    assert "buyback.one_issue.cap_pct 20 not set" in text_of(waiting)
    assert "/approve" not in waiting.text
    declined = text_of(quick_web.visitor(ADMIN).submit("/treasury/rulebook/1/decline"))
    assert "No proposal is waiting" in declined
    assert "b-ex Board treasurer admin" in declined
