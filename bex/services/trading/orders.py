"""Previewing, placing and cancelling orders."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.matching import Matcher
from bex.circuit.orders import Order, Side, Status
from bex.circuit.tickets import Ticket, place_with_ticket
from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.conventions.money import MAX_NOMINAL, PER_100_STEP, as_price
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.text import CODE_LENGTH, NAME_LENGTH, checked_text
from bex.services.registers.clients import client_or_error
from bex.services.trading.day_cycle import change
from bex.services.trading.fills import new_matcher, store_events
from bex.store import orders

MAX_LIMIT_PRICE = Decimal("999.99")  # so that 101.500 and 101,500 can only mean 101.5


@dataclass(frozen=True, slots=True)
class OrderRequest:
    """What a client asks for, before any rule has judged it."""

    client: str
    isin: str
    side: Side
    quantity: int
    limit_price: Decimal | None = None  # None is a market order
    ref: str | None = None  # the caller's own label; the order's number if there is none
    given_by: str | None = None  # who gave the order, if not the client


class Placed(NamedTuple):
    order: Order
    trades: list[Trade]
    repeated: bool = False  # the key had been used: this is the earlier order, as it is now


def preview_order(bank: Bank, actor: Actor, request: OrderRequest) -> Ticket:
    """What placing the order now would do. The engine really runs, and its work is dropped."""
    actor.require(Role.BRANCH)
    request = checked_request(request)
    with bank.read() as view:
        return place_with_ticket(new_matcher(view), *_entry(view, actor, request, None))


def place_order(
    bank: Bank,
    actor: Actor,
    request: OrderRequest,
    *,
    idempotency_key: str | None = None,
    confirmed_fingerprint: str | None = None,
) -> Placed:
    """A rejected order is recorded and returned, not raised.

    With the fingerprint of a previewed ticket, nothing is stored unless the outcome is the same.
    """
    with change(bank, actor) as work:
        return place_order_in(work, request, idempotency_key, confirmed_fingerprint)


def place_order_in(
    work: Work,
    request: OrderRequest,
    idempotency_key: str | None = None,
    confirmed_fingerprint: str | None = None,
) -> Placed:
    work.actor.require(Role.BRANCH)
    request = checked_request(request)
    if idempotency_key is not None:
        idempotency_key = checked_text(idempotency_key, "idempotency_key", NAME_LENGTH)
        if earlier := work.blotter.order_by_key(work.connection, work.actor.name, idempotency_key):
            _require_same_request(earlier, request)
            return Placed(earlier, orders.trades_of(work.connection, earlier.id), repeated=True)
    order, matcher = place_checked(work, request, idempotency_key, confirmed_fingerprint)
    # A copy, because the book's own order goes on changing in other threads.
    return Placed(order.copy(), matcher.trades_of(order))


def place_checked(
    work: Work,
    request: OrderRequest,
    idempotency_key: str | None = None,
    confirmed_fingerprint: str | None = None,
) -> tuple[Order, Matcher]:
    """Places a request that is well formed and new. The order returned is the book's own."""
    matcher = new_matcher(work)
    order, client, holding_nominal = _entry(work, work.actor, request, idempotency_key)
    if confirmed_fingerprint is None:
        matcher.place(order, client, holding_nominal)
    elif (
        place_with_ticket(matcher, order, client, holding_nominal).fingerprint
        != confirmed_fingerprint
    ):
        raise Refusal("price_changed", Message("The terms have changed since the preview"))
    store_events(work, matcher.events, placed=order)
    return order, matcher


def cancel_order(bank: Bank, actor: Actor, order_id: int) -> Order:
    """Cancels what is left of an order. What has filled stands."""
    actor.require(Role.BRANCH)
    with change(bank, actor) as work:
        stored = _visible_order(work, actor, order_id)
        if stored.status is not Status.OPEN:
            raise Refusal(
                "order_not_open", Message("Order {ref} is no longer open", ref=stored.ref)
            )
        order = work.trading.book.orders[order_id]
        matcher = new_matcher(work)
        matcher.cancel(order)
        store_events(work, matcher.events)
        return order


def order_with_trades(bank: Bank, actor: Actor, order_id: int) -> Placed:
    actor.require(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        order = _visible_order(view, actor, order_id)
        return Placed(order, orders.trades_of(view.connection, order_id))


def open_orders(bank: Bank, actor: Actor) -> list[Order]:
    """Lists open orders, nearest deadline first. Branch staff see only their own branch's."""
    actor.require(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        waiting = orders.open_orders(view.connection)
    visible = (order for order in waiting if actor.may_see_branch(order.branch))
    return sorted(visible, key=lambda order: (order.deadline, order.id))


def _visible_order(view: View, actor: Actor, order_id: int) -> Order:
    order = orders.find(view.connection, order_id)
    if order is None or not actor.may_see_branch(order.branch):
        raise NotFound(Message("There is no order {number}", number=order_id))
    return order


def checked_request(request: OrderRequest) -> OrderRequest:
    """Refuses what cannot be an order at all. What the rules forbid is rejected and recorded."""
    if abs(request.quantity) > MAX_NOMINAL:
        too_large = Message("A quantity is at most {limit}", limit=MAX_NOMINAL)
        raise InputError(Problem(too_large, column="quantity"))
    limit = request.limit_price
    if limit is not None and not (
        limit.is_finite() and 0 < limit <= MAX_LIMIT_PRICE and limit == limit.quantize(PER_100_STEP)
    ):
        impossible = Message(
            "A limit is above 0 and at most {limit}, with up to five decimals",
            limit=MAX_LIMIT_PRICE,
        )
        raise InputError(Problem(impossible, column="limit_price"))
    given_by = (request.given_by or "").strip()
    return OrderRequest(
        client=checked_text(request.client, "client", CODE_LENGTH),
        isin=checked_text(request.isin, "isin", CODE_LENGTH).upper(),
        side=request.side,
        quantity=request.quantity,
        limit_price=None if limit is None else as_price(limit),
        ref=None if request.ref is None else checked_text(request.ref, "ref", CODE_LENGTH),
        given_by=checked_text(given_by, "given_by", NAME_LENGTH) if given_by else None,
    )


def _require_same_request(earlier: Order, request: OrderRequest) -> None:
    asked = OrderRequest(
        earlier.client,
        earlier.isin,
        earlier.side,
        earlier.quantity,
        earlier.limit_price,
        earlier.ref,
        earlier.given_by,
    )
    if asked != replace(request, ref=request.ref or str(earlier.id)):
        raise Refusal(
            "idempotency_key_reused",
            Message("This key has already placed a different order, {ref}", ref=earlier.ref),
        )


def _entry(
    view: View, actor: Actor, request: OrderRequest, idempotency_key: str | None
) -> tuple[Order, Client, int]:
    """The new order, its client, and what that client has to sell."""
    client = client_or_error(view, request.client)
    order_id = view.trading.last_order_id + 1
    order = Order(
        id=order_id,
        ref=request.ref or str(order_id),
        client=client.code,
        isin=request.isin,
        side=request.side,
        quantity=request.quantity,
        limit_price=request.limit_price,
        placed_at=view.now,
        entry_date=view.calendar_date,
        branch=actor.branch or client.branch,
        operator=actor.name,
        rulebook_version=view.day.rulebook_version,
        idempotency_key=idempotency_key,
        given_by=request.given_by,
    )
    selling = order.side is Side.SELL
    holding = (
        view.blotter.holding_nominal(view.connection, client.code, order.isin) if selling else 0
    )
    return order, client, holding
