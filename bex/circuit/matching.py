"""The matching engine. It changes the book and the inventory in memory, and lists what it did."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from operator import attrgetter

from bex.circuit.book import Book, Lane
from bex.circuit.checks import rejection
from bex.circuit.clients import Client
from bex.circuit.contracts import Trade, draw_up
from bex.circuit.dealer import Answers, Dealer, Offer
from bex.circuit.inventory import Inventory
from bex.circuit.orders import Order, OrderChange, Reason, Side, Status
from bex.circuit.quotes import Quote
from bex.circuit.rulebook import Rulebook
from bex.circuit.trading_day import Prices, TradingDay

Outcome = Trade | OrderChange


@dataclass(slots=True)
class TradingState:
    """All that trading changes. Between calls, no order in the book can fill."""

    book: Book
    inventory: Inventory
    last_order_id: int
    last_trade_id: int


class Matcher:
    """Accepts, fills, queues and expires orders at one instant, by the rules of the day.

    It changes the `TradingState` in place and stores nothing. `events` lists what it did, in
    order, for the caller to record.
    """

    def __init__(
        self, day: TradingDay, trading: TradingState, prices: Prices, now: datetime
    ) -> None:
        self.events: list[Outcome] = []
        self.dealer = Dealer(day, trading.inventory, prices)
        self._day = day
        self._trading = trading
        self._book = trading.book
        self._now = now
        self._closing = False
        self._answers: Answers = {}

    def place(self, order: Order, client: Client, holding_nominal: int) -> None:
        """Checks a new order, fills what can fill at once, and queues the rest."""
        self._trading.last_order_id = order.id
        sellable_nominal = self.sellable_nominal(order, holding_nominal)
        if reason := rejection(order, client, sellable_nominal, self.dealer):
            self._move(order, Status.REJECTED, reason)
            return
        order.deadline = self._day.deadline(self._day.bonds[order.isin])
        order.move_to(Status.OPEN, None, self._now)
        self._book.add(order)
        if self._day.rules.is_order_book:
            self._cross(order)
        # Every older order is blocked, so trying this one first jumps no queue.
        elif isinstance(offer := self.dealer.offer(order, self._answers), Offer):
            self._serve(self._fill_from_bank(order, offer))
        if order.status is Status.OPEN:
            self._explain_wait(order)

    def sellable_nominal(self, order: Order, holding_nominal: int) -> int:
        return holding_nominal - self._book.offered_nominal(order.client, order.isin)

    def trades_of(self, order: Order) -> list[Trade]:
        return [e for e in self.events if isinstance(e, Trade) and e.order_id == order.id]

    def cancel(self, order: Order, reason: Reason | None = None) -> None:
        """Only the bank gives a reason. Without one, the client asked."""
        self._end(order, Status.CANCELLED, reason)

    def retry(self) -> None:
        """Fills the orders that can now fill, after an opening or any other change in the day."""
        self._serve(self._book.lanes)
        for order in self._book.orders.values():
            self._explain_wait(order)

    def close(self, *, may_trade: bool) -> None:
        """Ends the day. The bank fills what it can of the orders that are due; the rest expire."""
        self._closing = True
        if may_trade:
            self._serve(self._book.lanes)
        for order in [order for order in self._book.orders.values() if self._is_due(order)]:
            rules = self._rules_of(order)
            offer = self.dealer.offer(order, self._answers)
            reason = offer if isinstance(offer, Reason) else order.reason
            lasts = (
                order.lasting
                or (rules.buyback.lasting_queue and reason is Reason.BUYBACK_LIMIT)
                or (self._keeps_its_place(order, reason) and self._is_capped(order))
            )
            if not lasts or self._day.is_last_chance(self._day.bonds[order.isin], rules):
                self._end(order, Status.EXPIRED, reason)
            elif not order.lasting:
                order.lasting = True
                self._move(order, Status.OPEN, reason)

    def oldest_that_can_fill(self) -> Order | None:
        """Finds none between calls, unless a change in the day has not been followed by a retry."""
        found = filter(None, map(self._first_fillable, self._book.lanes))
        return min((order for order, _ in found), key=attrgetter("id"), default=None)

    def _serve(self, lanes: Iterable[Lane]) -> None:
        """Fills the oldest order that can fill, again and again, until none can.

        Starting afresh from the oldest after each fill would be quadratic. Instead each lane
        keeps an id below which nothing in it can fill, and the lowest is looked at next.
        """
        blocked_below = self._from_the_start(lanes)
        while blocked_below:
            lane = min(blocked_below, key=blocked_below.__getitem__)
            found = self._first_fillable(lane)
            if found is None:
                del blocked_below[lane]
            elif found[0].id > blocked_below[lane]:
                blocked_below[lane] = found[0].id
            else:
                blocked_below |= self._from_the_start(self._fill_from_bank(*found))

    def _from_the_start(self, lanes: Iterable[Lane]) -> dict[Lane, int]:
        queued = self._book.lanes
        return {lane: next(iter(queued[lane])) for lane in lanes if lane in queued}

    def _first_fillable(self, lane: Lane) -> tuple[Order, Offer] | None:
        isin, side = lane
        bond, dealer = self._day.bonds[isin], self.dealer
        if not bond.is_live(self._day.business_date) or self._day.is_suspended(isin):
            return None
        if not any(dealer.capacity(bond, side, r.buyback) for r in self._day.rulebooks.values()):
            return None
        for order in self._book.lane(lane):
            if isinstance(offer := self._bank_offer(order), Offer):
                return order, offer
        return None

    def _bank_offer(self, order: Order) -> Offer | Reason:
        last_resort = order.lasting or (self._closing and self._is_due(order))
        if self._rules_of(order).is_order_book and not last_resort:
            return Reason.NO_MATCH
        return self.dealer.offer(order, self._answers)

    def _fill_from_bank(self, order: Order, offer: Offer) -> list[Lane]:
        """Makes the fill, and returns the lanes that it may have unblocked."""
        day, inventory = self._day, self._trading.inventory
        bond = day.bonds[order.isin]
        unblocked = [(order.isin, order.side.opposite)]
        if order.side is Side.BUY and (
            day.needs_permission(bond)
            or any(inventory.total_may_hold_up_sales(r.buyback) for r in day.rulebooks.values())
        ):
            unblocked = [lane for lane in self._book.lanes if lane[1] is Side.SELL]
        inventory.trade(bond, order.side, offer.quantity)
        self._answers.clear()
        self._trade([order], offer.quantity, offer.quote.price, offer.quote)
        return unblocked

    def _cross(self, incoming: Order) -> None:
        """Fills the order against other clients': best price first, then oldest, at their price."""
        if not (opposite := self._book.lane((incoming.isin, incoming.side.opposite))):
            return
        bond = self._day.bonds[incoming.isin]
        settlement_date = self._day.settlement_date(self._day.rules)
        if self.dealer.prices.accrued_per_100(bond, settlement_date) is None:
            return
        best_first = 1 if incoming.side is Side.BUY else -1
        matches = [
            (best_first * resting.limit_price, resting.id, resting.limit_price, resting)
            for resting in opposite
            if resting.limit_price is not None
            and incoming.accepts(resting.limit_price)
            and resting.client != incoming.client
            and self._rules_of(resting).is_order_book
            and self._day.limit_is_current(resting)
        ]
        for *_, price, resting in sorted(matches):
            if incoming.status is not Status.OPEN:
                break
            quantity = min(incoming.remaining_quantity, resting.remaining_quantity)
            self._trade([incoming, resting], quantity, price, None)

    def _trade(
        self, orders: list[Order], quantity: int, price: Decimal, quote: Quote | None
    ) -> None:
        contract_id = self._trading.last_trade_id + 1
        trades = draw_up(
            self._day, self.dealer.prices, self._now, contract_id, orders, quantity, price, quote
        )
        self._trading.last_trade_id += len(trades)
        self.events += trades
        for order in orders:
            self._book.fill(order, quantity)
            if order.remaining_quantity:
                # A partial fill has used up the bank's capacity, or the other client's order.
                wait = self._bank_offer(order)
                self._move(order, Status.OPEN, wait if isinstance(wait, Reason) else order.reason)
            else:
                self._end(order, Status.FILLED, None)

    def _explain_wait(self, order: Order) -> None:
        reason = self._bank_offer(order)
        if isinstance(reason, Reason) and reason is not order.reason:
            if order.reason is Reason.BUYBACK_LIMIT and self._keeps_its_place(order, reason):
                order.lasting = True
            self._move(order, Status.OPEN, reason)

    def _keeps_its_place(self, order: Order, reason: Reason | None) -> bool:
        """Whether a sale that a cap holds up stays in the queue while it waits for that reason."""
        buyback = self._rules_of(order).buyback
        stopped = reason in (Reason.SUSPENDED, Reason.NO_PRICE)
        return stopped and buyback.lasting_queue and buyback.queue_outlasts_suspensions

    def _is_capped(self, order: Order) -> bool:
        bond, buyback = self._day.bonds[order.isin], self._rules_of(order).buyback
        return (
            order.side is Side.SELL
            and bond.is_live(self._day.business_date)
            and not self.dealer.capacity(bond, order.side, buyback)
        )

    def _is_due(self, order: Order) -> bool:
        return order.deadline is not None and order.deadline <= self._day.business_date

    def _rules_of(self, order: Order) -> Rulebook:
        return self._day.rulebooks[order.rulebook_version]

    def _end(self, order: Order, status: Status, reason: Reason | None) -> None:
        self._book.remove(order)
        self._move(order, status, reason)

    def _move(self, order: Order, status: Status, reason: Reason | None) -> None:
        order.move_to(status, reason, self._now)
        self.events.append(OrderChange.of(order))
