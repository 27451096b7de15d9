"""The amounts that a client is shown for what has not been traded yet."""

from datetime import date

from bex.services.branch import statements
from tests.desk import STEP, TELLER, ZERO, Desk, closes
from tests.web.branch.test_ticket import confirm, entered, review
from tests.web.harness import hidden_fields, text_of


def test_the_part_that_waits_pays_no_second_fee(open_web):
    with Desk(trading={"fee_eur": 5}) as desk:
        teller = open_web(desk.bank).visitor(TELLER)
        partly_waiting = text_of(review(teller, side="buy", quantity="80000"))
        all_waiting = text_of(review(teller, side="buy", bond=STEP))
    # 80,000 at 101.03, with 1.49038 of accrued interest.
    assert "Fee 5.00 Total to pay € 82,021.30" in partly_waiting
    assert "Fee 5.00 Total" in all_waiting


def test_a_changed_estimate_for_an_order_that_waits_is_asked_again(quick_desk, quick_web):
    teller = quick_web.visitor(TELLER)
    ticket = review(teller, side="buy", bond=STEP)
    quick_desk.load(closes(date(2026, 3, 5), {"irs.5y": "2.84"}), "Mistyped")
    again = confirm(teller, ticket)
    assert (again.status_code, entered(quick_desk)) == (409, [])
    assert "The order will wait" in again.text
    assert hidden_fields(again)["shown_price"] != hidden_fields(ticket)["shown_price"]


def test_the_realisable_value_is_what_a_sale_of_the_holding_brings(open_web):
    with Desk(trading={"fee_eur": 5}) as desk:
        teller = open_web(desk.bank).visitor(TELLER)
        [line] = statements.client_statement(desk.bank, TELLER, "C4").lines
        shown = text_of(teller.get("/branch/ticket?client=C4"))
        [trade] = desk.sell("C4", 100_000, ZERO).trades
    assert line.realisable_amount == trade.total == 1000 * line.bid - 5
    assert f"{trade.total:,}" in shown
