"""The open orders, queued by bond and side."""

from collections import Counter
from collections.abc import Collection, Iterable

from bex.circuit.orders import Order, Side

Lane = tuple[str, Side]


class Book:
    """Every open order, by id and in a lane for each bond and side, in order of arrival."""

    def __init__(self, oldest_first: Iterable[Order] = ()) -> None:
        self.orders: dict[int, Order] = {}
        self.lanes: dict[Lane, dict[int, Order]] = {}
        self._offered: Counter[tuple[str, str]] = Counter()
        for order in oldest_first:
            self.add(order)

    def lane(self, lane: Lane) -> Collection[Order]:
        """The open orders on one side of one bond, oldest first."""
        return self.lanes.get(lane, {}).values()

    def offered_nominal(self, client: str, isin: str) -> int:
        """The nominal that the client's open sales of that bond have still to fill."""
        return self._offered[client, isin]

    def add(self, order: Order) -> None:
        self.orders[order.id] = order
        self.lanes.setdefault((order.isin, order.side), {})[order.id] = order
        self._offer(order, order.remaining_quantity)

    def fill(self, order: Order, quantity: int) -> None:
        order.filled_quantity += quantity
        self._offer(order, -quantity)

    def remove(self, order: Order) -> None:
        lane = (order.isin, order.side)
        del self.orders[order.id], self.lanes[lane][order.id]
        if not self.lanes[lane]:
            del self.lanes[lane]
        self._offer(order, -order.remaining_quantity)

    def _offer(self, order: Order, change: int) -> None:
        if order.side is Side.SELL:
            self._offered[order.client, order.isin] += change
