"""Compliance reads treasury's pages, and is offered nothing that it cannot do."""

import re
from datetime import timedelta

from bex.services.treasury import controls
from bex.services.treasury.rulebooks import propose_rulebook
from tests.desk import COMPLIANCE, CRISIS, FIXED, STEP, TREASURER
from tests.web.harness import crawl, text_of

SECTIONS = ("", "/bonds", f"/bonds/{FIXED}", "/market", "/imports", "/admissions", "/rulebook")


def test_compliance_sees_treasurys_pages_without_their_forms(quick_desk, quick_web):
    desk = quick_desk
    desk.next_day(CRISIS | {"irs.7y": None})
    controls.suspend(desk.bank, TREASURER, STEP, "Notizia attesa")
    later = desk.today + timedelta(days=7)
    propose_rulebook(desk.bank, TREASURER, desk.rules, None, later, "Revisione annuale")
    visitor = quick_web.visitor(COMPLIANCE)
    pages = crawl(visitor, "/treasury", "/treasury")
    pages |= {f"/treasury{each}": visitor.get(f"/treasury{each}") for each in SECTIONS}
    assert {url: page.status_code for url, page in pages.items()} == dict.fromkeys(pages, 200)
    for url, page in pages.items():
        assert re.findall(r'<form method="post" action="([^"]*)', page.text) == ["/logout"], url
    assert "Notizia attesa" in text_of(pages["/treasury"])
    assert "Revisione annuale" in text_of(pages["/treasury/rulebook"])


def test_compliance_gets_the_same_documents_as_treasury(quick_web):
    treasury, compliance = map(quick_web.program, (TREASURER, COMPLIANCE))
    for name in ("overview", "bonds", "curves", "swaps", "admissions", "inbox", "rulebook"):
        answer = compliance.get(f"/api/v1/treasury/{name}")
        assert answer.status_code == 200
        assert answer.json() == treasury.get(f"/api/v1/treasury/{name}").json()
