"""Runs the matching engine inside a transaction, and stores what it did."""

from collections import Counter

from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.matching import Event, Matcher
from bex.circuit.orders import Order, OrderChange, Side, Status
from bex.services.bank import View, Work
from bex.store import bonds, clients, orders
from bex.store.documents import fields_of

# What a client asked for; the rest of an order's row follows from its later entries.
_REQUEST_FIELDS = tuple(name for name in Order.__slots__ if name not in OrderChange.__slots__)


def new_matcher(view: View) -> Matcher:
    return Matcher(view.day, view.floor, view.prices, view.now)


def retry_waiting_orders(work: Work) -> None:
    """Call after anything that could unblock an order."""
    if work.day.is_open(work.now):
        matcher = new_matcher(work)
        matcher.retry()
        store_events(work, matcher.events)


def store_events(work: Work, events: list[Event], placed: Order | None = None) -> None:
    connection = work.connection
    trades = [event for event in events if isinstance(event, Trade)]
    last_changes = {event.order_id: event for event in events if isinstance(event, OrderChange)}
    if placed:
        orders.add(connection, placed)
        del last_changes[placed.id]
        request = {name: getattr(placed, name) for name in _REQUEST_FIELDS}
        work.record("order.placed", f"order:{placed.id}", request)
    orders.apply_changes(connection, last_changes.values())
    if trades:
        orders.add_trades(connection, trades)
        _move_positions(work, trades)
    for event in events:
        if isinstance(event, Trade):
            kind = "trade.executed"
        else:
            kind = "order.waiting" if event.status is Status.OPEN else f"order.{event.status}"
        work.record(kind, f"order:{event.order_id}", fields_of(event))


def _move_positions(work: Work, trades: list[Trade]) -> None:
    changes: Counter[tuple[str, str]] = Counter()
    for trade in trades:
        changes[trade.client, trade.isin] += trade.quantity * (1 if trade.side is Side.BUY else -1)
    clients.change_holdings(work.connection, changes)
    positions = work.floor.inventory.positions
    traded = {trade.isin for trade in trades if trade.counterparty is Counterparty.BANK}
    bonds.save_positions(work.connection, ((isin, positions[isin]) for isin in sorted(traded)))
