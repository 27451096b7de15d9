"""For every reason that an order is refused or waits, the ticket has words of its own."""

import re
from datetime import date
from html import unescape

import pytest

from bex.circuit.orders import Reason
from bex.instruments.listing import Listing
from bex.services.approvals.proposing import submit
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.blocks import BlockClient
from bex.services.registers.clients import Holding
from bex.services.treasury import controls
from tests.desk import FIXED, STEP, TELLER, TREASURER, Desk, bond
from tests.web.branch.test_ticket import review
from tests.web.harness import hidden_fields


def case(words, *, typed=None, first=lambda desk: None, **desk):
    return words, typed or {}, first, desk


def only(listing):
    return {"listings": [listing], "holdings": [Holding("C1", FIXED, 10_000)]}


# A new reason needs a case here, and its words in branch/advice.html or in `why_waiting`.
CASES = {
    Reason.MARKET_CLOSED: case("Enter it after the opening", first=lambda desk: desk.at("16:00")),
    Reason.UNKNOWN_BOND: case("Check the ISIN", typed={"bond": "IT0000000007"}),
    Reason.BOND_NOT_TRADABLE: case(
        "would not settle before its maturity",
        **only(Listing(bond(maturity_date=date(2026, 3, 11)), 1_000_000)),
    ),
    Reason.CLIENT_BLOCKED: case(
        "is blocked: Decesso",
        first=lambda desk: submit(desk.bank, COMMAND_LINE, BlockClient("C1"), "Decesso"),
    ),
    Reason.CLIENT_NOT_ADMITTED: case("Ask treasury to admit", typed={"client": "P1"}),
    Reason.BAD_LOT: case("The lot is 1,000", typed={"quantity": "10500"}),
    Reason.SIZE_LIMIT: case("Do not split the order", typed={"quantity": "301000"}),
    Reason.LIMIT_REQUIRED: case("Type the worst price", preset="valdarno"),
    Reason.INSUFFICIENT_HOLDINGS: case("has none of this bond", typed={"client": "C5"}),
    Reason.PRICE_NOT_QUOTED: case("Use that as the limit", typed={"limit_price": "101"}),
    Reason.LIMIT_TOO_FAR: case("for a slip", typed={"limit_price": "10.05"}, preset="valdarno"),
    Reason.SUSPENDED: case(
        "trading is suspended",
        first=lambda desk: controls.suspend(desk.bank, TREASURER, None, "Guasto"),
    ),
    Reason.NO_PRICE: case(
        "no recent fair value", first=lambda desk: desk.next_day(with_data=False, days=3)
    ),
    Reason.NO_MATCH: case("No price meets", typed={"limit_price": "101"}, preset="valdarno"),
    Reason.NO_INVENTORY: case("no more of this bond", typed={"side": "buy", "bond": STEP}),
    Reason.BUYBACK_LIMIT: case(
        "reached its buyback cap", **only(Listing(bond(), 1_000_000, inventory=200_000))
    ),
}


@pytest.mark.parametrize("reason", sorted(set(Reason) - {Reason.TERMS_CHANGED}))  # it only cancels
def test_each_reason_gets_its_own_words_and_no_others(open_web, reason):
    _, typed, first, settings = CASES[reason]
    with Desk(**settings) as desk:
        first(desk)
        page = review(open_web(desk.bank).visitor(TELLER), **typed)
    said = unescape(" ".join(re.findall(r'<p class="alert.*?</p>', page.text, re.DOTALL)))
    assert [each for each, (words, *_) in CASES.items() if words in said] == [reason]
    assert hidden_fields(page).get("refused", reason) == reason
