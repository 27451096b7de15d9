"""Orders, trades, and the days on which they happen."""

from datetime import date

from bex.circuit.contracts import Trade
from bex.circuit.orders import Order, OrderChange, Status
from bex.events.base import Event, in_subject, whole_payload


class OrderPlaced(
    Event, kind="order.placed", subject="order:{order.id}", changes_reference_data=False
):
    """What a client asked for. The entries after it say what became of the order."""

    order: Order = whole_payload(without=frozenset(OrderChange.__slots__))


class OrderMoved(Event, subject="order:{change.order_id}", changes_reference_data=False):
    change: OrderChange = whole_payload()

    @staticmethod
    def of(change: OrderChange) -> "OrderMoved":
        return _MOVED_TO[change.status](change)


class OrderWaiting(OrderMoved, kind="order.waiting"):
    """An order, or the rest of it, cannot fill now, or its reason for waiting has changed."""


class OrderFilled(OrderMoved, kind="order.filled"):
    """All of an order has traded."""


class OrderCancelled(OrderMoved, kind="order.cancelled"):
    """The rest of an order was withdrawn."""


class OrderExpired(OrderMoved, kind="order.expired"):
    """An order reached the close of its last day with a part unfilled."""


class OrderRejected(OrderMoved, kind="order.rejected"):
    """A new order failed a check, and never entered the book."""


_MOVED_TO: dict[Status | None, type[OrderMoved]] = {
    Status.OPEN: OrderWaiting,
    Status.FILLED: OrderFilled,
    Status.CANCELLED: OrderCancelled,
    Status.EXPIRED: OrderExpired,
    Status.REJECTED: OrderRejected,
}


class TradeExecuted(
    Event, kind="trade.executed", subject="order:{trade.order_id}", changes_reference_data=False
):
    """One client's side of a fill, with all that went into its price."""

    trade: Trade = whole_payload()


class TradesSettled(
    Event, kind="trades.settled", subject="day:{day}", changes_reference_data=False
):
    """Bonds and cash changed hands: one ledger entry for each trade, in this order."""

    day: date = in_subject()
    trade_ids: list[int]
    first_entry_id: int


class TradeReversed(
    Event, kind="trade.reversed", subject="order:{order_id}", changes_reference_data=True
):
    """A trade was undone. It has a value date only if it had settled."""

    order_id: int = in_subject()
    trade_id: int
    proposal_id: int
    value_date: date | None
    reason: str


class DayOpened(Event, kind="day.opened", subject="day:{day}", changes_reference_data=True):
    """A business day's opening ran."""

    day: date


class DayReopened(Event, kind="day.reopened", subject="day:{day}", changes_reference_data=True):
    """Trading started again after the day's break."""

    day: date


class DayClosed(Event, kind="day.closed", subject="day:{day}", changes_reference_data=True):
    """A business day closed and published this report. The entry's hash is the closing hash."""

    day: date
    report: str
