"""Clients as they were at a past moment, for documents that must read as they did when issued."""

from collections.abc import Iterable

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.orders import Order
from bex.events.registers import ClientSaved
from bex.events.trading import OrderPlaced, TradeExecuted
from bex.services.kernel.bank import View
from bex.store.journal import last_about, newest_first


def clients_at(view: View, codes: Iterable[str], journal_seq: int) -> dict[str, Client]:
    """By code, as they stood at that entry. Its time would not do: two entries can share one."""
    subjects = {ClientSaved.SUBJECT.format(code=code) for code in codes}
    saved = last_about(view.connection, ClientSaved, subjects, journal_seq)
    return {each.code: each.client for each in saved}


def client_at_trade(view: View, trade: Trade) -> Client:
    fills = newest_first(view.connection, TradeExecuted, TradeExecuted(trade).subject)
    journal_seq = next(each.seq for each in fills if each.event.trade.id == trade.id)
    return clients_at(view, [trade.client], journal_seq)[trade.client]


def client_at_order(view: View, order: Order) -> Client:
    placed = next(newest_first(view.connection, OrderPlaced, OrderPlaced(order).subject))
    return clients_at(view, [order.client], placed.seq)[order.client]
