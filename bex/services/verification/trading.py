"""Orders and trades: their rows, and what they do to the book, the inventory and the holdings."""

from operator import attrgetter

from bex.circuit.contracts import Counterparty
from bex.circuit.orders import Order, Side, Status
from bex.events.trading import OrderMoved, OrderPlaced, TradeExecuted
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Differences
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store.engine.documents import fields_of
from bex.store.engine.streams import Row

# Beyond these, a trade is read from its table again when it settles.
_MOST_TRADES_KEPT = 10_000


class TradingReplay(Replay):
    """Holds only the open orders: one that ends is compared with its row, and forgotten."""

    def __init__(self, past: Past, tables: Tables, differences: Differences) -> None:
        super().__init__(past, tables, differences)
        self.order_count = self.trade_count = 0
        self._orders, self._trades = tables["orders"], tables["trades"]
        self._order_row = attrgetter(*self._orders.columns)
        self._trade_row = attrgetter(*self._trades.columns)
        self._rows_of_open: dict[int, Row] = {}

    @replays
    def placed(self, event: OrderPlaced, entry: JournalRow) -> None:
        order, past = event.order, self._past
        past.open_orders[order.id], past.last_order_id = order, order.id
        order.status = Status.OPEN  # until an entry says otherwise
        self.order_count += 1
        if rows := self._orders.take_all(order.id):
            self._rows_of_open[order.id] = rows[0]
        else:
            self._orders.missing({"id": order.id})

    @replays
    def moved(self, event: OrderMoved, entry: JournalRow) -> None:
        change = event.change
        order = self._past.open_orders[change.order_id]
        order.status, order.reason = change.status, change.reason
        order.lasting, order.ended_at = change.lasting, change.ended_at
        order.fee_basis_eur = change.fee_basis_eur
        if order.status is not Status.OPEN:
            del self._past.open_orders[order.id]
            self._compare(order)

    @replays
    def executed(self, event: TradeExecuted, entry: JournalRow) -> None:
        trade = event.trade
        past, bought = self._past, trade.quantity if trade.side is Side.BUY else -trade.quantity
        self.trade_count += 1
        if not self._trades.expect_row(self._trade_row(trade)):
            past.misstored_trades[trade.id] = trade
        if len(past.unsettled_trades) < _MOST_TRADES_KEPT:
            past.unsettled_trades[trade.id] = trade
        past.last_trade_id = trade.id
        past.change_holding(trade.client, trade.isin, bought)
        if trade.counterparty is Counterparty.BANK:
            past.positions[trade.isin].held_nominal -= bought
        past.open_orders[trade.order_id].filled_quantity += trade.quantity

    def finish(self) -> None:
        for order in self._past.open_orders.values():
            self._compare(order)

    def _compare(self, order: Order) -> None:
        row = self._rows_of_open.pop(order.id, None)
        if row and self._order_row(order) != row:
            self._orders.compare(self._orders.fields(row), fields_of(order))
