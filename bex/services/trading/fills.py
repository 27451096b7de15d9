"""Runs the matching engine inside a transaction, and stores what it did."""

from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.matching import Matcher, Outcome
from bex.circuit.orders import Order, Reason, Side
from bex.events.trading import OrderMoved, OrderPlaced, TradeExecuted
from bex.services.kernel.bank import View, Work


def new_matcher(view: View) -> Matcher:
    return Matcher(view.day, view.trading, view.prices, view.now)


def retry_waiting_orders(work: Work) -> None:
    """Tries the queue again. Call it after anything that could unblock an order."""
    if work.day.is_open(work.now):
        matcher = new_matcher(work)
        matcher.retry()
        store_events(work, matcher.events)


def cancel_orders(work: Work, orders: list[Order], reason: Reason) -> None:
    """The bank's own cancellation of orders that are in the book."""
    if orders:
        matcher = new_matcher(work)
        for order in orders:
            matcher.cancel(order, reason)
        store_events(work, matcher.events)


def store_events(work: Work, events: list[Outcome], placed: Order | None = None) -> None:
    """Stores and journals what the matcher did, and the order that it was given, if any."""
    connection, blotter = work.connection, work.blotter
    trades, last_changes = [], {}
    for event in events:
        if isinstance(event, Trade):
            trades.append(event)
        else:
            last_changes[event.order_id] = event
    if placed:
        blotter.add_order(connection, placed)
        del last_changes[placed.id]
    blotter.change_orders(connection, last_changes.values())
    if trades:
        blotter.add_trades(connection, trades)
        _move_positions(work, trades)
    if blotter.is_journalled:
        _journal(work, events, placed)


def _move_positions(work: Work, trades: list[Trade]) -> None:
    positions = work.trading.inventory.positions
    bought: dict[tuple[str, str], int] = {}
    moved = {}
    for trade in trades:
        holding = (trade.client, trade.isin)
        change = trade.quantity if trade.side is Side.BUY else -trade.quantity
        bought[holding] = bought.get(holding, 0) + change
        if trade.counterparty is Counterparty.BANK:
            moved[trade.isin] = positions[trade.isin]
    work.blotter.change_holdings(work.connection, bought)
    work.blotter.save_positions(work.connection, moved)


def _journal(work: Work, events: list[Outcome], placed: Order | None) -> None:
    if placed:
        work.record(OrderPlaced(placed))
    for event in events:
        work.record(TradeExecuted(event) if isinstance(event, Trade) else OrderMoved.of(event))
