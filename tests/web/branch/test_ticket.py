from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason
from bex.services.branch import branch_desk
from bex.services.kernel.paging import Cursor
from bex.services.treasury import controls
from tests.desk import CRISIS, FIXED, STRESS, TELLER, TREASURER, ZERO, Desk
from tests.web.harness import hidden_fields, text_of

SALE = {"client": "C1", "bond": FIXED, "side": "sell", "quantity": "10000", "review": "yes"}


def review(teller, **changes):
    return teller.get("/branch", params=SALE | changes)


def confirm(teller, ticket):
    return teller.post("/branch", data=hidden_fields(ticket), follow_redirects=True)


def entered(desk):
    entered = branch_desk.orders_of_day(desk.bank, TELLER, desk.today, Cursor())
    return [line.order for line in entered.rows]


@pytest.fixture
def teller(quick_web):
    return quick_web.visitor(TELLER)


def test_the_ticket_shows_what_the_contract_will_say(open_desk, open_web):
    desk = open_desk(trading={"fee_eur": 5})
    teller = open_web(desk.bank).visitor(TELLER)
    ticket = review(teller)
    assert entered(desk) == []
    # 155 of the period's 182 days have run by 12 March: 1.75 x 155 / 182 = 1.49038.
    figures = [
        "Clean price 100.04",
        "Spread (normal market) 50 bp",
        "Settlement date 12 Mar 2026",
        "Clean value 10,004.00",
        "Accrued interest (1.49038 per 100) 149.04",
        "Fee \N{MINUS SIGN}5.00",
        "Total to receive € 10,148.04",
    ]
    assert "The order fills at once" in text_of(ticket)
    assert "Gross yield to maturity 3.52%" in text_of(ticket)
    assert "The order has been entered" in confirm(teller, ticket).text
    note = teller.get("/branch/orders/1/contracts/1")
    for page in (ticket, note):
        assert [figure for figure in figures if figure not in text_of(page)] == []


def test_the_yield_is_that_of_the_price_shown(teller):
    ticket = review(teller, bond="zero", side="buy")
    price = float(hidden_fields(ticket)["shown_price"])
    years = (date(2029, 2, 1) - date(2026, 3, 12)).days / 365
    assert f"maturity {(100 / price) ** (1 / years) - 1:.2%}" in text_of(ticket)


@pytest.mark.parametrize(
    ("language", "quantity", "limit"),
    [("it", "10.000", "100,04"), ("en", "10,000", "100.04"), ("it", "10 000 €", "100.04")],
)
def test_figures_are_read_as_their_writer_means_them(
    quick_desk, quick_web, language, quantity, limit
):
    teller = quick_web.visitor(TELLER, language)
    confirm(teller, review(teller, quantity=quantity, limit_price=limit))
    (order,) = entered(quick_desk)
    assert (order.filled_quantity, order.limit_price) == (10_000, Decimal("100.04"))


@pytest.mark.parametrize(("language", "quantity"), [("it", "10,000"), ("en", "10.000")])
def test_an_ambiguous_figure_is_asked_about(quick_web, language, quantity):
    page = review(quick_web.visitor(TELLER, language), quantity=quantity)
    assert page.status_code == 422
    assert "ambigu" in page.text
    assert f'value="{quantity}"' in page.text
    assert "fingerprint" not in hidden_fields(page)


def test_a_client_and_a_bond_are_found_by_words_and_never_guessed(teller):
    found = hidden_fields(review(teller, client="002 CLIENTE", bond="3,5% fixed"))
    assert (found["client"], found["bond"]) == ("C2", FIXED)
    assert "Several clients match" in review(teller, client="cliente").text
    assert "Several bonds match" in review(teller, bond="20").text
    assert "No client matches" in review(teller, client="nessuno").text
    assert "Say whether the client buys or sells" in review(teller, side="").text


def test_the_clients_holdings_appear_once_the_client_is_known(teller):
    # 600,000 at the wide bid of 98.54, and 1.49038 of accrued interest.
    assert "600,000 98.54 600,182.28" in text_of(teller.get("/branch/ticket?client=c1"))


@pytest.mark.parametrize(
    ("changes", "reason", "advice"),
    [
        ({"quantity": "10500"}, "bad_lot", "try 10,000 or 11,000"),
        ({"quantity": "0"}, "bad_lot", "try 1,000 or 2,000"),
        ({"quantity": "301000"}, "size_limit", "Enter at most 300,000"),
        (
            {"client": "C4", "bond": ZERO, "quantity": "105000"},
            "insufficient_holdings",
            "at most 100,000",
        ),
        ({"client": "C5"}, "insufficient_holdings", "has none of this bond"),
        ({"client": "P1"}, "client_not_admitted", "Ask treasury to admit"),
        ({"limit_price": "101"}, "price_not_quoted", "The bank quotes 100.04"),
        ({"bond": "IT0000000007"}, "unknown_bond", "Check the ISIN"),
    ],
)
def test_a_refusal_says_what_to_do_and_keeps_what_was_typed(
    quick_desk, teller, changes, reason, advice
):
    page = review(teller, **changes)
    assert advice in text_of(page)
    assert "Confirm the" not in page.text
    for typed in changes.values():
        assert f'value="{typed}">' in page.text.partition('id="panel"')[0]
    assert "The refusal has been recorded" in confirm(teller, page).text
    assert [order.reason for order in entered(quick_desk)] == [Reason(reason)]


def test_out_of_hours_the_ticket_says_when_to_come_back(quick_desk, teller):
    quick_desk.at("16:00")
    assert "Enter it after the opening, on 10 Mar 2026 at 08:30" in text_of(review(teller))


def test_the_ticket_says_which_part_will_wait(teller):
    ticket = text_of(review(teller, side="buy", quantity="80000"))
    assert "50,000 fills now, and 30,000 will wait" in ticket
    assert "no more of this bond to sell. Its deadline is the close of 12 Mar 2026." in ticket
    assert "Clean price 101.03" in ticket


def test_in_a_crisis_an_order_is_taken_without_a_price(quick_desk, teller):
    quick_desk.next_day(CRISIS)
    ticket = review(teller)
    assert "The order will wait. The bank's trading is suspended." in text_of(ticket)
    assert "Total to receive" not in ticket.text
    assert "10,000 is waiting" in text_of(confirm(teller, ticket))


def test_an_order_book_ticket_shows_each_price_that_it_would_meet(open_web):
    with Desk("valdarno") as desk:
        desk.sell("C1", 10_000, limit="100")
        desk.sell("C2", 30_000, limit="101")
        teller = open_web(desk.bank).visitor(TELLER)
        purchase = {"client": "C5", "side": "buy", "quantity": "40000"}
        assert "Type the worst price" in review(teller, **purchase).text
        ticket = text_of(review(teller, **purchase, limit_price="102"))
    assert "Mean clean price 100.75 Fills now at 100.00 10,000 Fills now at 101.00 30,000" in ticket
    assert "the counterparty is another client" in ticket


def test_a_changed_price_is_asked_again(quick_desk, teller):
    ticket = review(teller)
    quick_desk.next_day(STRESS)
    again = confirm(teller, ticket)
    assert (again.status_code, entered(quick_desk)) == (409, [])
    assert "The price shown was 100.04" in text_of(again)
    assert "Spread (market in stress) 125 bp" in text_of(again)
    confirm(teller, again)
    assert [order.filled_quantity for order in entered(quick_desk)] == [10_000]


def test_an_order_that_would_now_wait_is_asked_again_too(quick_desk, teller):
    ticket = review(teller)
    controls.suspend(quick_desk.bank, TREASURER, None, "Guasto")
    assert "The order will wait" in confirm(teller, ticket).text
    assert entered(quick_desk) == []


def test_confirming_twice_at_once_or_after_a_step_back_makes_one_order(desk, web):
    teller = web.visitor(TELLER)
    ticket = review(teller)
    with ThreadPoolExecutor(4) as clicks:
        answers = list(clicks.map(lambda _: confirm(teller, ticket), range(4)))
    assert {answer.url.path for answer in answers} == {"/branch/orders/1"}
    key = hidden_fields(ticket)["key"]
    assert "had already been entered" in confirm(teller, review(teller, key=key)).text
    assert len(entered(desk)) == 1
    confirm(teller, review(teller, key=key, quantity="11000"))
    confirm(teller, review(teller))
    assert [order.quantity for order in entered(desk)] == [10_000, 11_000, 10_000]
