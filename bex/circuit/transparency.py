"""What the public sees before and after trading. Nothing here names a client."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from bex.circuit.book import Book
from bex.circuit.contracts import Trade
from bex.circuit.dealer import Dealer
from bex.circuit.inventory import Inventory
from bex.circuit.orders import Reason, Side
from bex.circuit.state.conditions import State
from bex.circuit.trading_day import ListedBond, TradingDay
from bex.conventions.money import ZERO, to_cents


class Level(NamedTuple):
    """A price on the public board, and the nominal that is available at it."""

    price: Decimal
    quantity: int


def bank_level(dealer: Dealer, bond: ListedBond, side: Side) -> Level | Reason:
    """The bank's quote to a client on that side, and the largest order that it would fill whole."""
    quote = dealer.quote(bond, side, bond.min_lot)
    if isinstance(quote, Reason):
        return quote
    rules = dealer.day.rules
    quantity = dealer.capacity(bond, side, rules.buyback)
    for size in (rules.order_size.wide_above_nominal, rules.order_size.refused_above_nominal):
        if size is not None:
            quantity = min(quantity, size // bond.min_lot * bond.min_lot)
    return Level(quote.price, quantity)


def book_level(day: TradingDay, book: Book, isin: str, side: Side) -> Level | None:
    """The best resting orders that a client on that side would meet."""
    depth: dict[Decimal, int] = defaultdict(int)
    for order in book.lane((isin, side.opposite)):
        if order.limit_price is not None and day.limit_is_current(order):
            depth[order.limit_price] += order.remaining_quantity
    if not depth:
        return None
    best = min(depth) if side is Side.BUY else max(depth)
    return Level(best, depth[best])


class Shown(NamedTuple):
    """One bond's quotes on the board. A quantity of zero still has its price."""

    bid: Level | None = None  # the bank's; in an order book, the clients' best
    ask: Level | None = None
    bank_bid: Level | None = None  # in an order book, the last resort at an order's deadline
    bank_ask: Level | None = None
    unquoted: Reason | None = None  # why the bank has no quote


def shown_on_board(dealer: Dealer, book: Book, bond: ListedBond, now: datetime) -> Shown:
    day, sides = dealer.day, (Side.SELL, Side.BUY)
    if not day.is_open(now):
        return Shown(unquoted=Reason.MARKET_CLOSED)
    if not day.is_tradable(bond):
        return Shown(unquoted=Reason.BOND_NOT_TRADABLE)
    levels = [bank_level(dealer, bond, side) for side in sides]
    bank_bid, bank_ask = (level if isinstance(level, Level) else None for level in levels)
    unquoted = next((level for level in levels if isinstance(level, Reason)), None)
    bid, ask = bank_bid, bank_ask
    if day.rules.is_order_book:
        bid, ask = (book_level(day, book, bond.isin, side) for side in sides)
    return Shown(bid, ask, bank_bid, bank_ask, unquoted)


@dataclass(frozen=True, slots=True)
class ReportLine:
    """The contracts on one side of one bond, added up for the public report."""

    isin: str
    description: str
    side: Side
    contracts: int
    quantity: int
    value: Decimal  # the principal: clean, without accrued interest or fees
    lowest_price: Decimal
    highest_price: Decimal


def report_lines(trades: Iterable[Trade]) -> list[ReportLine]:
    """Adds trades up by bond and side. A cross counts once, on the incoming order's side."""
    contracts: dict[tuple[str, Side], list[Trade]] = defaultdict(list)
    for trade in trades:
        if trade.id == trade.contract_id:
            contracts[trade.isin, trade.side].append(trade)
    return [
        ReportLine(
            isin=isin,
            description=group[0].description,
            side=side,
            contracts=len(group),
            quantity=sum(trade.quantity for trade in group),
            value=sum((trade.principal for trade in group), ZERO),
            lowest_price=min(trade.price for trade in group),
            highest_price=max(trade.price for trade in group),
        )
        for (isin, side), group in sorted(contracts.items())
    ]


class NoticeKind(StrEnum):
    CRISIS = "crisis"
    SUSPENSION = "suspension"
    HOLDING = "holding"
    CLOSURE = "closure"
    CALL = "call"


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that the policy requires the bank to tell the public."""

    kind: NoticeKind
    isin: str | None = None  # None is the whole circuit, or all issues together
    reason: str | None = None  # treasury's words
    held_pct: Decimal | None = None
    cap_pct: Decimal | None = None
    day: date | None = None  # of an emergency closure, or of an early repayment
    last_trading_day: date | None = None  # of a called bond, as is the price
    price: Decimal | None = None


def notices(day: TradingDay, inventory: Inventory) -> list[Notice]:
    live = [bond for bond in day.bonds.values() if bond.is_live(day.business_date)]
    found = [Notice(NoticeKind.CRISIS)] if day.conditions.state is State.CRISIS else []
    found += [
        Notice(NoticeKind.SUSPENSION, isin, reason)
        for isin, reason in day.suspensions.items()
        if isin is None or day.bonds[isin].maturity_date > day.business_date
    ]
    # A closure is announced until the bank next opens, which may be for the first time.
    found += [
        Notice(NoticeKind.CLOSURE, reason=closure.note, day=closure.day)
        for closure in day.rules.closures
        if closure.day >= day.business_date or not day.conditions_id
    ]
    found += [
        Notice(
            NoticeKind.CALL,
            bond.isin,
            day=bond.maturity_date,
            last_trading_day=bond.last_trading_day,
            price=bond.call_price,
        )
        for bond in live
        if bond.call_price is not None
    ]
    buyback = day.rules.buyback
    shares = [
        (None, inventory.all_issues, buyback.all_issues),
        *(
            (bond.isin, inventory.exposure(bond).one_issue, buyback.one_issue)
            for bond in live
            if bond.is_own_issue
        ),
    ]
    return found + [
        Notice(NoticeKind.HOLDING, isin, held_pct=to_cents(share.pct), cap_pct=limits.cap_pct)
        for isin, share, limits in shares
        if share.has_reached(limits.notice_at_pct)
    ]
