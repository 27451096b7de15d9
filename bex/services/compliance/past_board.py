"""The board of quotes as it stood at a past instant, and each change to it in a day."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from bex.circuit.book import Book
from bex.circuit.contracts import Counterparty
from bex.circuit.dealer import Dealer
from bex.circuit.inventory import Inventory
from bex.circuit.orders import Reason
from bex.circuit.state.conditions import State
from bex.circuit.trading_day import ListedBond
from bex.circuit.transparency import Notice, Shown, notices, shown_on_board
from bex.conventions.clock import ROME, rome_date, rome_instant
from bex.conventions.errors import InputError, Message, NotFound, Problem
from bex.conventions.identifiers import checked_isin
from bex.conventions.money import CURRENCY
from bex.events.base import Event
from bex.events.trading import OrderMoved, OrderPlaced, TradeExecuted
from bex.services.compliance.logs import require_supported
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.verification.past import Past
from bex.services.verification.rewind import Rewind
from bex.store import bonds

# One trade can move every bond's quantities, so a day's work is its entries times its bonds.
MOST_ENTRIES_TIMES_BONDS = 3_000_000
_WALL_TIME = re.compile(r"(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:\.\d{1,6})?))?", re.ASCII)
_CLOSED = Shown(unquoted=Reason.MARKET_CLOSED)


class PastQuote(NamedTuple):
    """One line of the board. Its fields are the columns of the export."""

    at: datetime
    isin: str
    description: str
    currency: str
    bid: Decimal | None
    bid_quantity: int | None
    ask: Decimal | None
    ask_quantity: int | None
    bank_bid: Decimal | None  # differs from `bid` only in an order book
    bank_bid_quantity: int | None
    bank_ask: Decimal | None
    bank_ask_quantity: int | None
    unquoted: Reason | None

    @classmethod
    def of(cls, at: datetime, bond: ListedBond, shown: Shown) -> "PastQuote":
        figures = (figure for level in shown[:4] for figure in level or (None, None))
        return cls._make((at, bond.isin, bond.description, CURRENCY, *figures, shown.unquoted))


@dataclass(frozen=True, slots=True)
class PastBoard:
    at: datetime  # in Rome
    is_open: bool
    state: State
    rulebook_version: int
    is_order_book: bool
    notices: list[Notice]
    quotes: list[PastQuote]  # by maturity


def instant_asked(day: date, wall_time: str) -> datetime:
    """That time in Rome. It reads 9:30, 09.30 and 09:30:15, with any fraction of a second."""
    require_supported(day, "date")
    if found := _WALL_TIME.fullmatch(wall_time.strip()):
        hour, minute, seconds = found.groups(default="00")
        with suppress(ValueError):
            return rome_instant(day, time.fromisoformat(f"{hour:0>2}:{minute}:{seconds}"))
    raise InputError(Problem(Message("Write a time of day, such as 10:30"), column="time"))


def board_at(
    bank: Bank, actor: Actor, instant: datetime | None, isin: str | None = None
) -> PastBoard:
    """What the public saw, after everything that happened up to and at that instant, or now."""
    actor.require(Role.COMPLIANCE)
    with bank.read() as view:
        instant = instant or view.now
        if instant > view.now:
            raise InputError(Problem(Message("That time has not come yet"), column="time"))
        isin, rewind = _known_isin(view, isin), _rewound(view, rome_date(instant))
        for at, entries in rewind.steps():
            if at > instant:
                break
            for entry in entries:
                rewind.apply(entry)
        past = rewind.past
        if not past.rulebooks:
            raise InputError(Problem(Message("The bank's record starts later"), column="time"))
        day, shown = past.day, _shown(past, instant, _on_board(past, isin))
        return PastBoard(
            at=instant.astimezone(ROME),
            is_open=day.is_open(instant),
            state=day.conditions.state,
            rulebook_version=day.rulebook_version,
            is_order_book=day.rules.is_order_book,
            notices=notices(day, _inventory(past)),
            quotes=[PastQuote.of(instant, *each) for each in shown],
        )


def board_changes(bank: Bank, actor: Actor, day: date, isin: str | None = None) -> list[PastQuote]:
    """A bond's line each time that it changed, from the opening to the close, or up to now."""
    actor.require(Role.COMPLIANCE)
    with bank.read() as view:
        isin, rewind = _known_isin(view, isin), _rewound(view, day)
        if not isin and len(rewind.numbers) * len(rewind.past.terms) > MOST_ENTRIES_TIMES_BONDS:
            busy = Message("That day is too busy to list for every bond at once: name one")
            raise InputError(Problem(busy, column="isin"))
        changes: list[PastQuote] = []
        last: dict[str, Shown] = {}
        for at, touched in _instants(rewind, day, view.now):
            past = rewind.past
            on_board = _on_board(past, isin, touched)
            lines = list(_shown(past, at, on_board))
            if touched is None:  # a bond can be withdrawn during the day
                gone = sorted(last.keys() - {bond.isin for bond in on_board})
                lines += [(past.terms[each][-1][1], _off_the_board(past, at)) for each in gone]
            for bond, shown in lines:
                if shown != last.get(bond.isin, _CLOSED):
                    last[bond.isin] = shown
                    changes.append(PastQuote.of(at, bond, shown))
        return changes


def _instants(
    rewind: Rewind, day: date, now: datetime
) -> Iterator[tuple[datetime, set[str] | None]]:
    """Moves the past on, and gives each instant with the bonds that it may move. None is all."""
    past = rewind.past
    last: datetime | None = None
    isins = {order.id: order.isin for order in past.open_orders.values()}

    def by_the_clock(until: datetime) -> Iterator[tuple[datetime, None]]:
        """Trading stops at its hour, whenever the scheduler comes to journal it."""
        if last and past.in_session and past.day.business_date == day:
            yield from ((at, None) for hours in past.day.hours for at in hours if last < at < until)

    for at, entries in rewind.steps():
        yield from by_the_clock(at)
        last, moved = at, [_only_bond_moved(rewind.apply(entry), isins) for entry in entries]
        if past.rulebooks:
            yield at, None if None in moved else set(filter(None, moved))
    yield from by_the_clock(now + timedelta.resolution)


def _only_bond_moved(event: Event, isins: dict[int, str]) -> str | None:
    """The one bond whose line an event can change, or None if it can change any."""
    match event:
        case OrderPlaced():
            return isins.setdefault(event.order.id, event.order.isin)
        case OrderMoved():
            return isins[event.change.order_id]
        case TradeExecuted() if event.trade.counterparty is not Counterparty.BANK:
            return event.trade.isin
    return None


def _rewound(view: View, day: date) -> Rewind:
    first, today = view.profile.first_day, view.calendar_date
    if not first <= day <= today:
        outside = Message("The record runs from {first} to {last}", first=first, last=today)
        raise InputError(Problem(outside, column="date"))
    return Rewind(view.connection, day)


def _known_isin(view: View, text: str | None) -> str | None:
    isin = checked_isin(text) if text else None
    if isin and bonds.was_plain_vanilla(view.connection, isin) is None:
        raise NotFound(Problem(Message("{isin} is not listed", isin=isin), column="isin"))
    return isin


def _on_board(past: Past, isin: str | None, among: set[str] | None = None) -> list[ListedBond]:
    day = past.day
    isins = day.bonds.keys() if among is None else among & day.bonds.keys()
    found = (day.bonds[each] for each in isins if isin in (None, each))
    return sorted(filter(day.is_on_board, found), key=attrgetter("maturity_date", "isin"))


def _off_the_board(past: Past, at: datetime) -> Shown:
    return Shown(unquoted=Reason.BOND_NOT_TRADABLE) if past.day.is_open(at) else _CLOSED


def _inventory(past: Past) -> Inventory:
    return Inventory(past.day.business_date, past.day.bonds, past.positions)


def _shown(
    past: Past, at: datetime, listed: Iterable[ListedBond]
) -> Iterator[tuple[ListedBond, Shown]]:
    dealer = Dealer(past.day, _inventory(past), past.prices)
    book = Book(past.open_orders.values() if past.day.rules.is_order_book else ())
    return ((bond, shown_on_board(dealer, book, bond, at)) for bond in listed)
