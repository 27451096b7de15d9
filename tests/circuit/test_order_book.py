"""Clients cross with each other first; the bank is the last resort."""

from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Side, Status
from bex.circuit.transparency import Level
from bex.services import public
from bex.services.treasury import controls
from tests.desk import FIXED, TREASURER, Desk


@pytest.fixture
def book():
    with Desk("valdarno") as desk:
        yield desk


def fills(desk, placed):
    return [(t.quantity, str(t.price), t.counterparty) for t in desk.now(placed).trades]


def close_on_deadline(desk):
    desk.next_day(days=3)
    desk.at("17:30")


def test_clients_cross_by_price_then_time_at_the_resting_price(book):
    dear = book.sell("C1", 5000, limit="101")
    older = book.sell("C2", 5000, limit="100.50")
    newer = book.sell("C1", 5000, limit="100.50")
    purchase = book.buy("C5", 12_000, limit="102")
    assert fills(book, purchase) == [
        (5000, "100.50", "client"),
        (5000, "100.50", "client"),
        (2000, "101.00", "client"),
    ]
    assert [book.now(each).trades[0].id for each in (older, newer, dear)] == [2, 4, 6]
    assert book.now(dear).order.reason is Reason.NO_MATCH


def test_a_clients_own_resting_order_is_skipped(book):
    own = book.sell("C1", 5000, limit="100")
    book.sell("C2", 5000, limit="101")
    assert fills(book, book.buy("C1", 5000, limit="101")) == [(5000, "101.00", "client")]
    assert fills(book, own) == []


def test_the_bank_takes_the_rest_only_at_the_deadlines_close(book):
    sale = book.sell("C1", 10_000, limit="90")
    book.buy("C5", 4000, limit="90")
    book.next_day(days=3)
    book.at("17:29:59")
    assert book.now(sale).order.filled_quantity == 4000
    book.at("17:30")
    last = book.now(sale).trades[-1]
    assert (last.quantity, last.counterparty, last.spread_bp) == (6000, "bank", 100)
    assert (last.price_date, last.settlement_date) == (date(2026, 3, 11), date(2026, 3, 16))


@pytest.mark.parametrize(
    ("side", "quantity", "limit", "filled", "reason"),
    [
        ("sell", 1000, "110", 0, Reason.NO_MATCH),
        ("buy", 60_000, "110", 50_000, Reason.NO_INVENTORY),
    ],
)
def test_what_the_bank_cannot_take_expires(book, side, quantity, limit, filled, reason):
    placed = book.place(side, "C1", quantity, limit=limit)
    close_on_deadline(book)
    order = book.now(placed).order
    assert (order.status, order.filled_quantity, order.reason) == (Status.EXPIRED, filled, reason)


def test_a_suspension_stops_only_the_bank(book):
    controls.suspend(book.bank, TREASURER, None, "Systems failure")
    sale = book.sell("C1", 10_000, limit="90")
    book.buy("C5", 4000, limit="90")
    close_on_deadline(book)
    assert fills(book, sale) == [(4000, "90.00", "client")]
    assert book.now(sale).order.reason is Reason.SUSPENDED


def test_the_board_shows_the_best_resting_orders(book):
    for limit in ("101", "101", "102"):
        book.sell("C1", 5000, limit=limit)
    book.buy("C5", 3000, limit="99")
    line = public.bond_page(book.bank, FIXED).line
    assert (line.bid, line.ask) == (Level(Decimal(99), 3000), Level(Decimal(101), 10_000))


def test_a_cross_is_reported_once_on_the_incoming_orders_side(book):
    book.sell("C1", 5000, limit="101")
    book.buy("C5", 5000, limit="101")
    book.at("17:30")
    (line,) = public.day_report(book.bank).lines
    assert (line.side, line.contracts, line.quantity, line.value) == (Side.BUY, 1, 5000, 5050)
