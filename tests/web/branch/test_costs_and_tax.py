"""What a client is told before confirming, and again on the contract note."""

import re
from datetime import date
from decimal import Decimal
from html import unescape

import pytest

from bex.instruments.listing import Listing
from bex.services.treasury import controls, rulebooks
from bex.services.verification.run import verify
from tests.desk import (
    COMPLIANCE,
    CRISIS,
    FIXED,
    LISTINGS,
    SECOND_TREASURER,
    TELLER,
    TREASURER,
    Desk,
    bond,
    rulebook,
)
from tests.web.harness import hidden_fields, text_of

ORDER = {"client": "C1", "bond": FIXED, "side": "sell", "quantity": "10000", "review": "yes"}
NOTE = "/branch/orders/1/contracts/1"


@pytest.fixture
def desk():
    discounted = Listing(bond(issue_price=Decimal(98)), 2_000_000, inventory=50_000)
    fee = {"fee_pct": "0.2", "fee_eur": 5}
    with Desk(listings=(discounted, *LISTINGS[1:]), trading=fee) as made:
        yield made


def body_of(response):
    return text_of(response).partition("Back to the order")[2].replace("\N{MINUS SIGN}", "-")


def test_the_ticket_the_form_and_the_note_show_the_same_tax_and_costs(desk, open_web):
    teller = open_web(desk.bank).visitor(TELLER)
    order = ORDER | {"given_by": "Anna <Rossi>, by proxy"}
    ticket, unsigned = (teller.get(path, params=order) for path in ("/branch", "/branch/form"))
    teller.submit("/branch", hidden_fields(ticket))
    (trade,) = desk.sell("C2", 10_000).trades
    spread = (trade.fair_value - trade.price) * 100
    figures = [
        "Fee -25.01 Total to receive € 10,128.03",
        "Tax on accrued interest (26%) -38.75",  # of 149.04
        "Tax on the issue discount (55.01 accrued) -14.30",  # 200 x 703 / 2,556 days
        "Net total to receive, estimated € 10,074.98",
        f"Cost of the spread € {spread:.2f} 0.50% Fee € 25.01 0.25%",
        f"Total costs € {spread + Decimal('25.01'):.2f} 0.75%",
        "Gross yield without costs 3.41% Gross yield with costs 3.57%",
        "Anna <Rossi>, by proxy",
    ]
    for page in (ticket, unsigned, teller.get(NOTE)):
        shown = text_of(page).replace("\N{MINUS SIGN}", "-")
        assert [figure for figure in figures if figure not in shown] == []
    assert "Order type Market order" in body_of(teller.get(NOTE))
    assert "Venue The bank's own circuit" in body_of(teller.get(NOTE))
    assert "Order given by Anna <Rossi>, by proxy" in body_of(teller.get("/branch/orders/1/form"))
    assert verify(desk.bank, COMPLIANCE).ok


def test_an_exemption_and_a_new_rate_apply_from_then_on_and_change_no_note(desk, open_web):
    web = open_web(desk.bank)
    teller, program = web.visitor(TELLER), web.program(TELLER)

    def taxes(client):
        order = {"client": client, "isin": FIXED, "side": "buy", "quantity": 1000}
        preview = program.post("/api/v1/orders/preview", json=order).json()
        told = preview["costs_and_tax"]
        withheld = Decimal(told["tax_on_accrued"]) + Decimal(told["tax_on_discount"])
        assert Decimal(preview["total"]) - withheld == Decimal(told["net_total"])
        return told["tax_pct"], withheld > 0

    desk.sell("C1", 10_000)
    issued = body_of(teller.get(NOTE))
    teller.submit("/branch/clients/tax-exemption", client="C1", tax_exempt="yes", reason="Firm")
    rates = [{"since": date(2014, 7, 1), "pct": 26}, {"since": date(2026, 3, 16), "pct": 30}]
    proposed = rulebooks.propose_rulebook(
        desk.bank, TREASURER, rulebook(tax={"rates": rates}), None, date(2026, 3, 10), "New law"
    )
    rulebooks.decide_rulebook(desk.bank, SECOND_TREASURER, proposed.proposal.id, approve=True)
    desk.next_day()
    assert (taxes("C1"), taxes("C2")) == (("0", False), ("26", True))
    desk.next_day()  # a trade now settles on the 16th
    assert taxes("C2") == ("30", True)
    assert body_of(teller.get(NOTE)) == issued
    note = program.get("/api/v1/orders/1/contracts/1").json()
    assert note["costs_and_tax"]["tax_on_accrued"] == "38.75"
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_cross_has_no_spread_and_names_its_limit(open_web):
    with Desk("valdarno") as desk:
        desk.sell("C1", 5000, limit="100.50")
        desk.buy("C5", 5000, limit="100.60")
        note = body_of(open_web(desk.bank).visitor(TELLER).get("/branch/orders/2/contracts/1"))
    assert "Limit order, at 100.60" in note
    assert "Cost of the spread € 0.00 0.00%" in note


@pytest.mark.parametrize(("side", "limit"), [("buy", "99"), ("sell", "102")])
def test_an_order_that_waits_is_told_a_spread_wherever_its_limit_is(open_web, side, limit):
    order = {"client": "C1", "isin": FIXED, "side": side, "quantity": 10_000, "limit_price": limit}
    with Desk(trading={"limit_must_equal_quote": False}) as desk:
        program = open_web(desk.bank).program(TELLER)

        def spread_cost():
            preview = program.post("/api/v1/orders/preview", json=order).json()
            return Decimal(preview["costs_and_tax"]["spread_cost"])

        assert 49 < spread_cost() <= 50  # 50 bp, with the quote rounded toward the mid price
        controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
        assert spread_cost() == 50
        desk.next_day(CRISIS)
        assert spread_cost() == 125


def test_the_ticket_warns_if_it_is_no_longer_what_the_client_signed(quick_desk, quick_web):
    teller, warning = quick_web.visitor(TELLER), "changed since the order form was printed"
    form = teller.get("/branch/form", params=ORDER)
    back = unescape(re.search(r'href="([^"]*)">Back to the order', form.text)[1])
    assert warning not in teller.get(back).text
    quick_desk.sell("C2", 150_000)
    quick_desk.sell("C2", 100_000)  # the bank now holds so much that its bid widens
    assert warning in teller.get(back).text


def test_the_form_to_sign_explains_a_call_before_and_after_the_order(open_web):
    callable_bond = Listing(bond(call_dates=(date(2028, 4, 8),)), 2_000_000)
    with Desk(listings=(callable_bond, *LISTINGS[1:])) as desk:
        teller = open_web(desk.bank).visitor(TELLER)
        desk.sell("C1", 1000)
        forms = teller.get("/branch/form", params=ORDER), teller.get("/branch/orders/1/form")
    assert ["Call: the bank" in text_of(form) for form in forms] == [True, True]
