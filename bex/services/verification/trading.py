"""Orders and trades. Each trade is drawn up again, from the bank as it stood just before."""

from operator import attrgetter
from typing import NoReturn

from pydantic import TypeAdapter

from bex.circuit.contracts import Counterparty, Trade, draw_up
from bex.circuit.orders import Order, OrderChange, Reason, Status
from bex.conventions.errors import Message
from bex.services.verification.chain import Entry
from bex.services.verification.differences import Check, Differs, require_recomputed
from bex.services.verification.past import Past
from bex.services.verification.tables import Tables
from bex.store.engine.documents import fields_of
from bex.store.engine.streams import Row

_read_order = TypeAdapter(Order).validator.validate_json
_read_change = TypeAdapter(OrderChange).validator.validate_json
_read_trade = TypeAdapter(Trade).validator.validate_json

# A difference is named by its cause: the fair value before the price, the price before the total.
_CAUSES_FIRST = ("price_date", "fair_value", "spread_bp", "spread_reason", "correction")


class TradingReplay:
    """Holds only the open orders: one that ends is compared with its row, and forgotten."""

    def __init__(self, past: Past, tables: Tables) -> None:
        self.order_count = self.trade_count = 0
        self._past = past
        self._orders, self._trades = tables["orders"], tables["trades"]
        self._order_row = attrgetter(*self._orders.columns)
        self._trade_row = attrgetter(*self._trades.columns)
        self._open: dict[int, tuple[Order, Row]] = {}
        self._incoming: Trade | None = None  # half of a cross, until the next entry

    def placed(self, entry: Entry) -> None:
        order: Order = _read_order(entry.payload)
        row = self._orders.next_row
        if row is None or row[0] != order.id:
            self._orders.expect({"id": order.id})
        else:
            self._open[order.id] = (order, row)
            self._orders.take()
        self.order_count += 1

    def changed(self, entry: Entry) -> None:
        change: OrderChange = _read_change(entry.payload)
        order, row = self._open[change.order_id]
        if change.filled_quantity != order.filled_quantity:
            what = Message("Order {ref}", ref=order.ref)
            require_recomputed(what, fields_of(change), {"filled_quantity": order.filled_quantity})
        order.status, order.reason = change.status, change.reason
        order.lasting, order.ended_at = change.lasting, change.ended_at
        if order.status is not Status.OPEN:
            self._compare(order, row)
            del self._open[order.id]

    def executed(self, entry: Entry) -> Trade:
        trade: Trade = _read_trade(entry.payload)
        self._trades.expect_row(self._trade_row(trade))
        if self._incoming:
            self._recompute_cross(self._incoming, trade, entry)
            self._incoming = None
        elif trade.counterparty is Counterparty.CLIENT:
            self._incoming = trade
        else:
            self._recompute_with_bank(trade, entry)
        return trade

    def finish(self) -> None:
        if self._incoming:
            _not_a_cross(self._incoming)
        for order, row in self._open.values():
            self._compare(order, row)

    def _compare(self, order: Order, row: Row) -> None:
        if self._order_row(order) != row:
            self._orders.compare(self._orders.fields(row), fields_of(order))

    def _recompute_with_bank(self, trade: Trade, entry: Entry) -> None:
        dealer = self._past.dealer
        order = self._open[trade.order_id][0]
        offer = dealer.offer(order)
        if isinstance(offer, Reason):
            barred = Message(
                "Trade {number} should not have been made: {reason}",
                number=str(trade.id),
                reason=offer.value,
            )
            raise Differs(Check.RECOMPUTATION, barred)
        quote, quantity = offer
        day, number = dealer.day, self.trade_count + 1
        again = draw_up(day, dealer.prices, entry.at, number, [order], quantity, quote.price, quote)
        self._accept([trade], again)
        dealer.inventory.trade(day.bonds[order.isin], order.side, quantity)

    def _recompute_cross(self, first: Trade, second: Trade, entry: Entry) -> None:
        dealer = self._past.dealer
        incoming, resting = orders = [self._open[each.order_id][0] for each in (first, second)]
        price = resting.limit_price
        if (
            price is None
            or not incoming.accepts(price)
            or (incoming.isin, incoming.side.opposite) != (resting.isin, resting.side)
            or incoming.client == resting.client
            or not dealer.day.rules.is_order_book
        ):
            _not_a_cross(first)
        quantity = min(incoming.remaining_quantity, resting.remaining_quantity)
        number = self.trade_count + 1
        again = draw_up(dealer.day, dealer.prices, entry.at, number, orders, quantity, price, None)
        self._accept([first, second], again)

    def _accept(self, recorded: list[Trade], recomputed: list[Trade]) -> None:
        for trade, again in zip(recorded, recomputed, strict=True):
            if trade != again:
                found = dict.fromkeys(_CAUSES_FIRST) | fields_of(trade)
                what = Message("Trade {number}", number=str(trade.id))
                require_recomputed(what, found, fields_of(again))
            self._open[trade.order_id][0].filled_quantity += trade.quantity
            self.trade_count += 1


def _not_a_cross(trade: Trade) -> NoReturn:
    unmatched = Message(
        "Trade {number} has no matching order of another client", number=str(trade.id)
    )
    raise Differs(Check.RECOMPUTATION, unmatched)
