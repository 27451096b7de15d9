"""What a trade costs the client: the spread that is inside its price, and the fee."""

from decimal import Decimal
from typing import NamedTuple

from bex.circuit.contracts import Trade, amount_at
from bex.circuit.orders import Side
from bex.conventions.money import HUNDRED, ZERO


class Costs(NamedTuple):
    """In euro. Their percentages are of the clean value."""

    principal: Decimal = ZERO
    spread: Decimal = ZERO
    fee: Decimal = ZERO

    @property
    def total(self) -> Decimal:
        return self.spread + self.fee

    def pct(self, amount: Decimal) -> Decimal:
        return amount * HUNDRED / self.principal if self.principal else ZERO

    def plus(self, other: "Costs") -> "Costs":
        return Costs(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


def spread_per_100(side: Side, price: Decimal, mid_price: Decimal) -> Decimal:
    """How far the price is from the bank's mid price, against the client."""
    return price - mid_price if side is Side.BUY else mid_price - price


def mid_price_of(trade: Trade) -> Decimal:
    """The fair value less any sovereign correction. Between two clients, the price itself."""
    if trade.fair_value is None:
        return trade.price
    return trade.fair_value - (trade.correction or ZERO)


def costs_of(trade: Trade) -> Costs:
    spread = spread_per_100(trade.side, trade.price, mid_price_of(trade))
    in_euro = amount_at(spread, trade.quantity, trade.outstanding_factor)
    return Costs(trade.principal, in_euro, trade.fee)
