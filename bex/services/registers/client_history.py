"""Clients and issues as they were at a past moment, for what must read as it did then."""

from collections.abc import Iterable

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.orders import Order
from bex.events.bond_life import ListingChanged
from bex.events.registers import BondListed, ClientSaved
from bex.events.trading import OrderPlaced, TradeExecuted
from bex.services.kernel.bank import View
from bex.store.journal import last_about, newest_first


def clients_at(view: View, codes: Iterable[str], journal_seq: int) -> dict[str, Client]:
    """By code, as they stood at that entry. Its time would not do: two entries can share one."""
    subjects = {ClientSaved.about(code) for code in codes}
    saved = last_about(view.connection, ClientSaved, subjects, journal_seq)
    return {each.code: each.client for each in saved}


def client_at_trade(view: View, trade: Trade) -> Client:
    return clients_at(view, [trade.client], _seq_of(view, trade))[trade.client]


def issued_at_trade(view: View, trade: Trade) -> int:
    """The amount issued then, before any later cancellation or correction."""
    connection, subject = view.connection, BondListed.about(trade.isin)
    changes = list(newest_first(connection, ListingChanged, subject))
    if not changes:
        return view.day.bonds[trade.isin].amount_issued
    journal_seq = _seq_of(view, trade)
    if earlier := [each.event for each in changes if each.seq < journal_seq]:
        return earlier[0].listing.amount_issued
    return next(newest_first(connection, BondListed, subject)).event.amount_issued


def client_at_order(view: View, order: Order) -> Client:
    placed = next(newest_first(view.connection, OrderPlaced, OrderPlaced(order).subject))
    return clients_at(view, [order.client], placed.seq)[order.client]


def _seq_of(view: View, trade: Trade) -> int:
    fills = newest_first(view.connection, TradeExecuted, TradeExecuted(trade).subject)
    return next(each.seq for each in fills if each.event.trade.id == trade.id)
