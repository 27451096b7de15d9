"""The checks on a new order. The first that fails rejects it."""

from bex.circuit.clients import Client
from bex.circuit.dealer import Dealer
from bex.circuit.orders import Order, Reason, Side


def rejection(order: Order, client: Client, sellable_nominal: int, dealer: Dealer) -> Reason | None:
    """Why the order is rejected, or None if it is accepted.

    `sellable_nominal` is the client's holding, unsettled trades counted, less open sales.
    """
    day = dealer.day
    rules = day.rules
    if not day.is_open(order.placed_at):
        return Reason.MARKET_CLOSED
    bond = day.bonds.get(order.isin)
    if bond is None:
        return Reason.UNKNOWN_BOND
    if not day.is_tradable(bond):
        return Reason.BOND_NOT_TRADABLE
    if client.block_reason:
        return Reason.CLIENT_BLOCKED
    if not client.is_eligible:
        return Reason.CLIENT_NOT_ADMITTED
    if order.quantity <= 0 or order.quantity % bond.min_lot:
        return Reason.BAD_LOT
    may_cross = rules.is_order_book and rules.order_size.binds_only_the_bank
    if rules.order_size.refuses(order.quantity) and not may_cross:
        return Reason.SIZE_LIMIT
    if order.limit_price is None and not rules.trading.market_orders:
        return Reason.LIMIT_REQUIRED
    if order.side is Side.SELL and order.quantity > sellable_nominal:
        return Reason.INSUFFICIENT_HOLDINGS
    if order.limit_price is None:
        return None
    if rules.trading.limit_must_equal_quote and not rules.is_order_book:
        quote = dealer.quote(bond, order.side, order.quantity)
        if isinstance(quote, Reason) or quote.price != order.limit_price:
            return Reason.PRICE_NOT_QUOTED
    if (band := dealer.limit_band(bond)) and not band.lowest <= order.limit_price <= band.highest:
        return Reason.LIMIT_TOO_FAR
    return None
