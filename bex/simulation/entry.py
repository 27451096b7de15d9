"""From a client's intention to the order that the rulebook and the moment allow."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from bex.circuit.orders import Reason, Side
from bex.circuit.quotes import Quote, sovereign_correction
from bex.circuit.rulebook import Rulebook
from bex.circuit.sections.hours import Session
from bex.circuit.trading_day import ListedBond
from bex.conventions.clock import rome_instant
from bex.conventions.money import CENT, HUNDRED, to_cents
from bex.services.kernel.bank import View
from bex.services.simulated import last_fair_value, sellable_nominal
from bex.services.trading.orders import MAX_LIMIT_PRICE, OrderRequest
from bex.simulation.flow import Intention, Motive, NoOrder

# Inside the hours of every preset, so that an order has the same time under each.
_FIRST_CALL, _LAST_CALL = time(9), time(16)
# What a client with no limit in mind allows for the quote to move before the bank steps in.
_SLACK_BP = 50


def calling_hours(rules: Rulebook, day: date) -> list[tuple[datetime, timedelta]]:
    """When clients start to give orders, and for how long: once, or on each side of a break."""
    sessions = rules.trading.sessions(day)
    usual = [
        Session(max(opens, _FIRST_CALL), min(closes, _LAST_CALL)) for opens, closes in sessions
    ]
    return [
        (rome_instant(day, first), rome_instant(day, last) - rome_instant(day, first))
        for first, last in [each for each in usual if each.opens < each.closes] or sessions
    ]


def order_for(view: View, wish: Intention) -> OrderRequest | NoOrder:
    """The order that a client gives for an intention, or why they give none."""
    bond, quantity = view.day.bonds[wish.isin], wish.quantity
    if wish.side is Side.SELL:
        whole_lots = sellable_nominal(view, wish.client, wish.isin) // bond.min_lot
        quantity = min(quantity, whole_lots * bond.min_lot)
        if quantity <= 0:
            return NoOrder.NO_GAIN if wish.motive is Motive.WATCH else NoOrder.NOTHING_TO_SELL
    rules, limit = view.day.rules, None
    if wish.motive is Motive.WATCH:
        quote = view.dealer.quote(bond, wish.side, quantity)
        if isinstance(quote, Reason) or not _is_behind_the_market(view, wish, quote):
            return NoOrder.NO_GAIN
        return OrderRequest(wish.client, wish.isin, wish.side, quantity, quote.price, wish.ref)
    if wish.concession_bp is not None or not rules.trading.market_orders:
        limit = _limit(view, bond, wish, quantity)
    if (worst := _reservation_price(view, wish)) is not None:
        better = min if wish.side is Side.BUY else max
        if rules.is_order_book:  # another client may yet meet it
            limit = better(worst, limit or worst)
        else:
            quote = view.dealer.quote(bond, wish.side, quantity)
            if not isinstance(quote, Reason) and better(worst, quote.price) != quote.price:
                return NoOrder.WALKED_AWAY
    return OrderRequest(wish.client, wish.isin, wish.side, quantity, limit, wish.ref)


def _is_behind_the_market(view: View, wish: Intention, quote: Quote) -> bool:
    """Whether the bond has moved the client's way, since the price date, by over the spread."""
    latest = last_fair_value(view, wish.isin) or quote.fair_value.clean
    rise_bp = (latest - quote.fair_value.clean) * HUNDRED
    return (rise_bp if wish.side is Side.BUY else -rise_bp) > quote.spread_bp


def _reservation_price(view: View, wish: Intention) -> Decimal | None:
    """The worst price that the client takes. To them a sovereign correction is a worse bid."""
    if wish.reservation_bp is None or (value := last_fair_value(view, wish.isin)) is None:
        return None
    return _worse_by(value, Decimal(wish.reservation_bp), wish.side)


def _limit(view: View, bond: ListedBond, wish: Intention, quantity: int) -> Decimal:
    rules = view.day.rules
    quote = view.dealer.quote(bond, wish.side, quantity)
    if not (rules.is_order_book or isinstance(quote, Reason)):
        return quote.price  # a client of a dealing bank asks for the price on the board
    if wish.concession_bp is not None:
        price, worse_bp = _centre(view, bond), Decimal(wish.concession_bp)
    elif isinstance(quote, Reason):
        price, worse_bp = _centre(view, bond), rules.spreads.stress_bp + _SLACK_BP
    else:
        price, worse_bp = quote.price, Decimal(_SLACK_BP)
    return _worse_by(price, worse_bp, wish.side)


def _worse_by(price: Decimal, worse_bp: Decimal, side: Side) -> Decimal:
    limit = price + (worse_bp if side is Side.BUY else -worse_bp) / HUNDRED
    return min(max(to_cents(limit), CENT), MAX_LIMIT_PRICE)


def _centre(view: View, bond: ListedBond) -> Decimal:
    """The price that the bank's bid and ask are set around, even while it is not quoting."""
    day = view.day
    correction = sovereign_correction(day.rules, day.conditions, bond.terms) if bond.terms else 0
    return (last_fair_value(view, bond.isin) or HUNDRED) - correction
