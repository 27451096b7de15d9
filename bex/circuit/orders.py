"""An order, its statuses, and the moves allowed between them."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter


class Side(StrEnum):
    """Whether the client buys or sells. A side is never the bank's."""

    BUY = "buy"
    SELL = "sell"

    @property
    def opposite(self) -> "Side":
        return Side.SELL if self is Side.BUY else Side.BUY


class Status(StrEnum):
    OPEN = "open"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "rejected"


class Reason(StrEnum):
    """Why an order was rejected, is waiting, has expired, or was cancelled by the bank."""

    # Why an order is rejected, in the order checked.
    MARKET_CLOSED = "market_closed"
    UNKNOWN_BOND = "unknown_bond"
    BOND_NOT_TRADABLE = "bond_not_tradable"
    CLIENT_BLOCKED = "client_blocked"  # also why a block cancels an open order
    CLIENT_NOT_ADMITTED = "client_not_admitted"
    BAD_LOT = "bad_lot"
    SIZE_LIMIT = "size_limit"
    LIMIT_REQUIRED = "limit_required"
    INSUFFICIENT_HOLDINGS = "insufficient_holdings"
    PRICE_NOT_QUOTED = "price_not_quoted"
    LIMIT_TOO_FAR = "limit_too_far"
    # Why it waits, or has expired: the first that applies.
    SUSPENDED = "suspended"
    NO_PRICE = "no_price"
    NO_MATCH = "no_match"
    NO_INVENTORY = "no_inventory"
    BUYBACK_LIMIT = "buyback_limit"
    # Why the bank cancelled it.
    TERMS_CHANGED = "terms_changed"


# None is an order that has not been checked yet. A status that is not a key is final.
_TRANSITIONS: dict[Status | None, set[Status]] = {
    None: {Status.OPEN, Status.REJECTED},
    Status.OPEN: {Status.OPEN, Status.FILLED, Status.CANCELLED, Status.EXPIRED},
}


@dataclass(slots=True)
class Order:
    """A client's instruction to buy or sell a nominal of one bond, and how far it has got.

    It is judged to its end by the version of the rulebook under which it was placed.
    """

    id: int  # rises with time, so it is also the place in the queue
    ref: str
    client: str
    isin: str
    side: Side
    quantity: int
    limit_price: Decimal | None
    placed_at: datetime
    entry_date: date
    branch: str
    operator: str
    rulebook_version: int
    idempotency_key: str | None = None
    deadline: date | None = None
    status: Status | None = None
    reason: Reason | None = None
    filled_quantity: int = 0
    lasting: bool = False  # keeps its place behind a cap, and never expires
    ended_at: datetime | None = None
    given_by: str | None = None  # who gave the order, if not the client
    fee_basis_eur: Decimal | None = None  # the clean value filled so far, under a percentage fee

    @property
    def remaining_quantity(self) -> int:
        return self.quantity - self.filled_quantity

    def copy(self) -> "Order":
        return Order(*_ORDER_FIELDS(self))

    def accepts(self, price: Decimal) -> bool:
        if self.limit_price is None:
            return True
        return price <= self.limit_price if self.side is Side.BUY else price >= self.limit_price

    def move_to(self, status: Status, reason: Reason | None, now: datetime) -> None:
        if status not in _TRANSITIONS.get(self.status, ()):
            raise RuntimeError(f"order {self.id} cannot go from {self.status} to {status}")
        self.status, self.reason = status, reason
        if status is not Status.OPEN:
            self.ended_at = now


_ORDER_FIELDS = attrgetter(*Order.__slots__)


@dataclass(slots=True)
class OrderChange:
    """Where an order stood just after something happened to it."""

    order_id: int
    status: Status | None
    reason: Reason | None
    filled_quantity: int
    lasting: bool
    ended_at: datetime | None
    fee_basis_eur: Decimal | None = None

    @classmethod
    def of(cls, order: Order) -> "OrderChange":
        return cls(
            order.id,
            order.status,
            order.reason,
            order.filled_quantity,
            order.lasting,
            order.ended_at,
            order.fee_basis_eur,
        )
