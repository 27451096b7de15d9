"""The ticket: what a client is shown, and agrees to, before an order is placed."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from hashlib import sha256

from bex.circuit.clients import Client
from bex.circuit.contracts import Amounts, Trade, amount_at, contract_amounts, fee_of_fill
from bex.circuit.dealer import LimitBand
from bex.circuit.matching import Matcher
from bex.circuit.orders import Order, Reason, Status
from bex.circuit.quotes import Quote
from bex.circuit.state.conditions import State
from bex.circuit.trading_day import ListedBond, TradingDay
from bex.conventions.money import HUNDRED, ZERO


@dataclass(frozen=True, slots=True)
class Ticket:
    """What would happen to an order if it were placed now, as the real engine works it out."""

    order: Order  # as it would stand: filled, waiting or rejected, and why
    client: Client
    sellable_nominal: int
    trades: list[Trade]  # what would fill at once
    bond: ListedBond | None
    quote: Quote | None  # the bank's, for this side and size
    settlement_date: date  # of a fill today
    accrued_per_100: Decimal | None
    waiting_amounts: Amounts | None  # the rest, if it filled today at its limit or the quote
    waiting_price: Decimal | None
    waiting_spread_per_100: Decimal  # what that price would have in it
    limit_band: LimitBand | None  # given if the order's limit is outside it

    @property
    def amounts(self) -> Amounts | None:
        """The whole order's amounts: exact for what fills at once, estimated for what waits."""
        parts = [Amounts(t.principal, t.accrued_amount, t.fee, t.total) for t in self.trades]
        if self.waiting_amounts:
            parts.append(self.waiting_amounts)
        elif self.order.status is not Status.FILLED:
            return None
        return Amounts(*(sum(column, ZERO) for column in zip(*parts, strict=True)))

    @property
    def fingerprint(self) -> str:
        """A hash of all that the client agrees to, which shows whether any of it has changed."""
        order = self.order
        request = (order.client, order.isin, order.side, order.quantity, order.limit_price)
        outcome = (order.status, order.reason, order.deadline, self.settlement_date)
        fills = [(trade.quantity, trade.price, trade.total) for trade in self.trades]
        return sha256(repr((request, outcome, fills, self.waiting_amounts)).encode()).hexdigest()


def place_with_ticket(
    matcher: Matcher, order: Order, client: Client, holding_nominal: int
) -> Ticket:
    dealer, day = matcher.dealer, matcher.dealer.day
    bond = day.bonds.get(order.isin)
    settlement_date = day.settlement_date(day.rules)
    sellable_nominal = matcher.sellable_nominal(order, holding_nominal)
    quote = accrued_per_100 = waiting_amounts = price = None
    spread = ZERO
    if bond and day.is_tradable(bond):
        offered = dealer.quote(bond, order.side, order.quantity)
        quote = None if isinstance(offered, Reason) else offered
        accrued_per_100 = dealer.prices.accrued_per_100(bond, settlement_date)
    matcher.place(order, client, holding_nominal)
    if bond and accrued_per_100 is not None and order.status is Status.OPEN:
        # The part that has filled may have widened the bid for the rest.
        next_quote = dealer.quote(bond, order.side, order.quantity)
        price = order.limit_price or (None if isinstance(next_quote, Reason) else next_quote.price)
        spread = _expected_spread_per_100(day, next_quote)
        if price:
            factor = bond.outstanding_factor(settlement_date)
            principal = amount_at(price, order.remaining_quantity, factor)
            fee_eur = fee_of_fill(day.rules.trading, order, principal)
            waiting_amounts = contract_amounts(
                order.side, order.remaining_quantity, factor, price, accrued_per_100, fee_eur
            )
    return Ticket(
        order=order,
        client=client,
        sellable_nominal=sellable_nominal,
        trades=matcher.trades_of(order),
        bond=bond,
        quote=quote,
        settlement_date=settlement_date,
        accrued_per_100=accrued_per_100,
        waiting_amounts=waiting_amounts,
        waiting_price=price,
        waiting_spread_per_100=spread,
        limit_band=dealer.limit_band(bond)
        if bond and order.reason is Reason.LIMIT_TOO_FAR
        else None,
    )


def _expected_spread_per_100(day: TradingDay, quote: Quote | Reason) -> Decimal:
    """A waiting order fills at a later quote. So it pays a spread, wherever its limit is."""
    if day.rules.is_order_book:  # another client comes first
        return ZERO
    if not isinstance(quote, Reason):
        return abs(quote.price - quote.mid_price)
    spreads, is_normal = day.rules.spreads, day.conditions.state is State.NORMAL
    return (spreads.normal_bp if is_normal else spreads.stress_bp_of(None)) / HUNDRED
