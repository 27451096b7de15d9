import re
from decimal import Decimal

import pytest

from bex.services.branch import branch_desk
from bex.services.trading import reversals
from tests.desk import (
    CRISIS,
    IBAN,
    OTHER_TELLER,
    SECOND_TREASURER,
    STEP,
    TELLER,
    TREASURER,
)
from tests.web.harness import crawl, text_of

NEW_CLIENT = {"code": "N/1", "name": "Cliente Nuovo", "iban": IBAN.lower(), "category": "retail"}


def test_staff_see_and_cancel_only_their_own_branchs_orders(desk, web):
    desk.buy("C5", 60_000)
    own, other = web.visitor(TELLER), web.visitor(OTHER_TELLER)
    for path in ("/branch/orders", "/branch/clients/statement?client=C5"):
        assert "No. 1" in own.get(path).text
        assert "No. 1" not in other.get(path).text
    for path in ("/branch/orders/1", "/branch/orders/1/contracts/1"):
        assert (own.get(path).status_code, other.get(path).status_code) == (200, 404)
    assert other.submit("/branch/orders/1/cancel").status_code == 404
    cancelled = text_of(own.submit("/branch/orders/1/cancel"))
    assert "Status Cancelled" in cancelled
    assert "Nominal filled 50,000 / 60,000" in cancelled
    assert own.submit("/branch/orders/1/cancel").status_code == 409


def test_a_contract_cannot_be_read_through_another_order(quick_desk, quick_web):
    quick_desk.sell("C1", 1000)
    quick_desk.sell("C2", 1000, actor=OTHER_TELLER)
    assert quick_web.visitor(TELLER).get("/branch/orders/1/contracts/2").status_code == 404


def test_waiting_orders_show_their_deadline_and_their_reason(quick_desk, quick_web):
    quick_desk.buy("C5", 1000, STEP)
    teller = quick_web.visitor(TELLER)
    assert "12 Mar 2026 The bank has none to sell" in text_of(teller.get("/branch/orders"))
    quick_desk.next_day(days=3)
    assert "Today The bank has none to sell" in text_of(teller.get("/branch/orders"))
    quick_desk.next_day()
    assert "No order is waiting" in teller.get("/branch/orders").text
    assert "Expired" in teller.get("/branch/orders?day=09/03/2026").text


def test_long_lists_are_paged_without_losing_an_order(desk, web, monkeypatch):
    monkeypatch.setattr(branch_desk, "PAGE_SIZE", 2)
    for _ in range(3):
        desk.buy("C5", 1000, STEP)
    pages = crawl(web.visitor(TELLER), "/branch/orders")

    def listed(url):
        return re.findall(r"No\. ([0-9]+)", pages[url].text)

    assert listed("/branch/orders") == ["1", "2", "3", "2"]
    assert listed("/branch/orders?skip=2") == ["3", "3", "2"]
    assert listed("/branch/orders?before=2") == ["1", "2", "1"]


def test_the_note_of_a_reversed_contract_says_so(desk, web):
    desk.sell("C1", 1000)
    proposed = reversals.propose_reversal(desk.bank, TREASURER, 1, "Cliente sbagliato")
    reversals.decide_reversal(desk.bank, SECOND_TREASURER, proposed.proposal.id, approve=True)
    assert "has been reversed" in web.visitor(TELLER).get("/branch/orders/1/contracts/1").text


def test_a_statement_has_no_realisable_total_while_the_bank_does_not_quote(quick_desk, quick_web):
    teller = quick_web.visitor(TELLER)
    statement = "/branch/clients/statement?client=C1"
    page = text_of(teller.get(statement))
    clean = Decimal(re.search(r"([0-9.]+) 5 Mar 2026", page)[1])
    # By 5 March, 148 of the period's 182 days have run: 1.75 x 148 / 182 = 1.42308.
    assert f"Total 600,000 {6000 * (clean + Decimal('1.42308')):,.2f} 600,182.28" in page
    quick_desk.next_day(CRISIS)
    assert re.search(
        r"Trading suspended indicative [0-9,.]+ Total 600,000 [0-9,.]+ \W ",
        text_of(teller.get(statement)),
    )


def test_a_new_client_joins_the_tellers_branch(web):
    added = text_of(web.visitor(OTHER_TELLER).submit("/branch/clients/new", NEW_CLIENT))
    assert "N/1 · Retail · Branch Nord · IT60 X054 2811 1010 0000 0123 456" in added


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        ({"iban": IBAN[:-1] + "7"}, "is not an IBAN"),
        ({"iban": ""}, "A value is needed"),
        ({"code": "C1"}, "There is already a client C1"),
    ],
)
def test_a_client_with_a_mistake_is_not_added(quick_web, mistake, complaint):
    teller = quick_web.visitor(TELLER)
    refused = teller.submit("/branch/clients/new", NEW_CLIENT | mistake)
    assert complaint in refused.text
    assert 'value="Cliente Nuovo"' in refused.text
    assert "No client was found" in teller.get("/branch/clients?text=nuovo").text
