"""Placing an order: who may, exactly once, and on the terms that were shown."""

from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Side, Status
from bex.conventions.errors import InputError, NotFound, Refusal
from bex.services.kernel.actors import Forbidden
from bex.services.trading import orders
from bex.services.trading.day_cycle import change
from bex.services.trading.orders import OrderRequest
from tests.desk import COMPLIANCE, FIXED, OTHER_TELLER, STEP, STRESS, TELLER, TREASURER


def journal_head(desk):
    with desk.bank.read() as view:
        return view.head


def test_a_key_that_is_sent_again_returns_the_first_order(desk):
    first = desk.sell("C1", 10_000, idempotency_key="k1")
    again = desk.sell("C1", 10_000, idempotency_key="k1")
    assert (again.order, again.trades, again.repeated) == (first.order, first.trades, True)
    assert desk.holding("C1") == 590_000


def test_a_key_with_another_body_is_refused_but_another_operator_may_use_it(desk):
    desk.sell("C1", 10_000, idempotency_key="k1")
    with pytest.raises(Refusal, match="different order"):
        desk.sell("C1", 11_000, idempotency_key="k1")
    assert not desk.sell("C1", 11_000, idempotency_key="k1", actor=OTHER_TELLER).repeated


def test_a_preview_stores_nothing_and_shows_what_placing_then_does(desk):
    request, before = OrderRequest("C5", FIXED, Side.BUY, 70_000), journal_head(desk)
    ticket = orders.preview_order(desk.bank, TELLER, request)
    assert (journal_head(desk), desk.bank_holding()) == (before, 50_000)
    assert (ticket.order.reason, ticket.amounts.principal) == (
        Reason.NO_INVENTORY,
        700 * ticket.quote.price,
    )
    placed = orders.place_order(
        desk.bank, TELLER, request, confirmed_fingerprint=ticket.fingerprint
    )
    assert placed.trades == ticket.trades


@pytest.mark.parametrize(
    "meanwhile",
    [lambda desk: desk.next_day(STRESS), lambda desk: desk.buy("C6", 45_000)],
    ids=["the price moves", "the inventory goes"],
)
def test_a_ticket_that_no_longer_holds_places_nothing(desk, meanwhile):
    request = OrderRequest("C5", FIXED, Side.BUY, 10_000)
    ticket = orders.preview_order(desk.bank, TELLER, request)
    meanwhile(desk)
    before, for_sale = journal_head(desk), desk.bank_holding()
    with pytest.raises(Refusal, match="changed since the preview"):
        orders.place_order(desk.bank, TELLER, request, confirmed_fingerprint=ticket.fingerprint)
    assert journal_head(desk) == before
    assert desk.buy("C5", 100_000).order.filled_quantity == for_sale


def test_a_transaction_that_fails_leaves_no_trace_in_the_database_or_in_memory(desk):
    def buy_and_fail():
        with change(desk.bank, TELLER) as work:
            orders.place_order_in(work, OrderRequest("C5", FIXED, Side.BUY, 50_000))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        buy_and_fail()
    order = desk.buy("C6", 50_000).order
    assert (order.id, order.status, desk.holding("C5")) == (1, Status.FILLED, 0)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("quantity", 10**19),
        ("limit_price", Decimal(0)),
        ("limit_price", Decimal("NaN")),
        ("limit_price", Decimal("1e400")),
        ("limit_price", Decimal("99.123456")),
        ("isin", "IT00\x00"),
        ("client", " "),
        ("ref", "r" * 65),
    ],
)
def test_what_cannot_be_an_order_is_refused_by_field_and_not_stored(desk, field, value):
    fields = {"client": "C1", "isin": FIXED, "side": Side.SELL, "quantity": 1000, field: value}
    before = journal_head(desk)
    with pytest.raises(InputError) as refused:
        orders.place_order(desk.bank, TELLER, OrderRequest(**fields))
    assert (refused.value.problems[0].column, journal_head(desk)) == (field, before)


def test_an_unknown_client_is_named(desk):
    with pytest.raises(NotFound, match="C99"):
        desk.buy("C99", 1000)


@pytest.mark.parametrize("actor", [TREASURER, COMPLIANCE])
def test_only_branch_staff_place_orders(desk, actor):
    with pytest.raises(Forbidden):
        desk.buy("C5", 1000, actor=actor)


def test_staff_see_and_cancel_only_their_own_branchs_orders(desk):
    waiting = desk.buy("C5", 1000, STEP).order
    assert orders.open_orders(desk.bank, OTHER_TELLER) == []
    with pytest.raises(NotFound):
        orders.cancel_order(desk.bank, OTHER_TELLER, waiting.id)
    assert orders.open_orders(desk.bank, TELLER) == [waiting]
    assert orders.cancel_order(desk.bank, TELLER, waiting.id).status is Status.CANCELLED
    with pytest.raises(Refusal, match="no longer open"):
        orders.cancel_order(desk.bank, TELLER, waiting.id)
