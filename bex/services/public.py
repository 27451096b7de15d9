"""What anyone may see: the board, the market state and the post-trade reports."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

from bex.circuit.contracts import Trade
from bex.circuit.orders import Reason, Side
from bex.circuit.rulebook import Rulebook
from bex.circuit.state.conditions import Conditions, State
from bex.circuit.trading_day import ListedBond
from bex.circuit.transparency import Level, Notice, ReportLine, notices, shown_on_board
from bex.conventions.errors import Message, NotFound
from bex.pricing.yields import BondYield
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.clock_doubts import ClockDoubt, clock_doubt
from bex.services.kernel.paging import Cursor, Portion, portion_of_list
from bex.services.publishing.figures import coupon_pct, yields_of
from bex.services.registers.listing import bond_or_error
from bex.store import assessments, days, fair_values, orders

_CHART_SPAN = timedelta(days=731)


class PublicContract(NamedTuple):
    isin: str
    side: Side
    price: Decimal
    quantity: int
    executed_at: datetime

    @classmethod
    def of(cls, trade: Trade) -> "PublicContract":
        return cls(trade.isin, trade.side, trade.price, trade.quantity, trade.executed_at)


@dataclass(frozen=True, slots=True)
class BoardLine:
    """One bond's quotes. Out of hours it has none. A quantity of zero still has its price."""

    bond: ListedBond
    last_contract: PublicContract | None
    bid: Level | None = None  # the bank's; in an order book, the clients' best
    ask: Level | None = None
    bank_bid: Level | None = None  # in an order book, the last resort at an order's deadline
    bank_ask: Level | None = None
    unquoted: Reason | None = None  # why the bank has no quote
    coupon_pct: Decimal | None = None  # a year, for the coupon that a buyer would get first
    yields: BondYield | None = None  # at the ask; in an order book that has none, at the bank's


class BoardSort(StrEnum):
    MATURITY = "maturity"
    BOND = "bond"
    COUPON = "coupon"
    BID = "bid"
    ASK = "ask"
    YIELD = "yield"
    NET_YIELD = "net_yield"


_SORT_KEYS: dict[BoardSort, Callable[[BoardLine], Any]] = {
    BoardSort.BOND: lambda line: (line.bond.description or line.bond.isin).casefold(),
    BoardSort.COUPON: lambda line: line.coupon_pct,
    BoardSort.BID: lambda line: line.bid and line.bid.price,
    BoardSort.ASK: lambda line: line.ask and line.ask.price,
    BoardSort.YIELD: lambda line: line.yields and line.yields.yield_pct,
    BoardSort.NET_YIELD: lambda line: line.yields and line.yields.net_yield_pct,
}


@dataclass(frozen=True, slots=True)
class MarketStatus:
    """Whether the circuit trades now, in what state, and under which rules."""

    now: datetime
    is_open: bool
    awaits_the_clock: bool  # it is closed, and cannot say when it will open
    next_change_at: datetime  # the coming close or break, or else the coming opening
    suspended: bool  # the whole circuit, by a crisis or by treasury
    conditions: Conditions
    rules: Rulebook
    notices: list[Notice]
    tax_pct: Decimal  # of a trade made today, and so of every public net figure


@dataclass(frozen=True, slots=True)
class Board:
    """The quotes of the listed bonds, or of a portion of them."""

    status: MarketStatus
    portion: Portion[BoardLine]

    @property
    def lines(self) -> list[BoardLine]:
        return self.portion.rows


@dataclass(frozen=True, slots=True)
class DayReport:
    day: date
    lines: list[ReportLine]  # as published; a later reversal does not rewrite them
    reversed_contracts: list[PublicContract]
    notices: list[Notice]
    closing_hash: str
    published_at: datetime


@dataclass(frozen=True, slots=True)
class PublicBond:
    """A bond's quotes, and its past fair values."""

    status: MarketStatus
    line: BoardLine
    fair_values: list[tuple[date, Decimal]]


class Glance(NamedTuple):
    """The little of the market's status that the header of every page shows."""

    now: datetime
    is_open: bool
    suspended: bool
    state: State
    data_missing: bool
    clock_doubt: ClockDoubt | None


def glance(bank: Bank) -> Glance:
    with bank.read() as view:
        day, assessed = view.day, view.day.conditions
        is_open, suspended = day.is_open(view.now), day.is_suspended()
        return Glance(
            view.now, is_open, suspended, assessed.state, assessed.data_missing, clock_doubt(view)
        )


def states_since(bank: Bank, first: date) -> list[tuple[date, State]]:
    """The market state of each business day, as it stood at the day's end."""
    with bank.read() as view:
        return assessments.states_since(view.connection, first)


def market_status(bank: Bank) -> MarketStatus:
    with bank.read() as view:
        return status_of(view)


def status_of(view: View) -> MarketStatus:
    day = view.day
    return MarketStatus(
        now=view.now,
        is_open=day.is_open(view.now),
        awaits_the_clock=not day.is_open(view.now) and clock_doubt(view) is not None,
        next_change_at=day.open_until(view.now) or view.snapshot.next_step.due_at,
        suspended=day.is_suspended(),
        conditions=day.conditions,
        rules=day.rules,
        notices=notices(day, view.trading.inventory),
        tax_pct=day.rules.tax.pct_on(day.settlement_date(day.rules)),
    )


def branch_notice(bank: Bank) -> tuple[MarketStatus, dict[str, str]]:
    """The market's status, with the description of each bond that a notice is about."""
    with bank.read() as view:
        status, bonds = status_of(view), view.day.bonds
        return status, {n.isin: bonds[n.isin].description for n in status.notices if n.isin}


def state_history(bank: Bank, calendar_days: int) -> list[Conditions]:
    """Oldest first."""
    with bank.read() as view:
        today = view.day.business_date
        return assessments.conditions_between(
            view.connection, today - timedelta(calendar_days), today
        )


def board(
    bank: Bank,
    search: str = "",
    cursor: Cursor | None = None,
    sort: BoardSort = BoardSort.MATURITY,
    *,
    descending: bool = False,
    with_figures: bool = True,
) -> Board:
    """The bonds that `search` describes. Without a cursor, all of them."""
    with bank.read() as view:
        day = view.day
        listed = filter(day.is_on_board, day.bonds.values())
        found = sorted(_described(search, listed), key=attrgetter("maturity_date", "isin"))
        found = _sorted(view, found, sort, descending)
        shown = portion_of_list(found, cursor) if cursor else Portion(found)
        lines = _lines(view, shown.rows, with_figures=with_figures)
        return Board(status_of(view), shown.with_rows(lines))


def bond_page(bank: Bank, isin: str) -> PublicBond:
    with bank.read() as view:
        return public_bond(view, isin)


def public_bond(view: View, isin: str) -> PublicBond:
    bond = bond_or_error(view, isin)
    first = min(view.day.business_date, bond.maturity_date) - _CHART_SPAN
    history, newest = fair_values.history(view.connection, isin, first), newest_public_day(view)
    values = [(value.day, value.clean) for value in history if value.day <= newest]
    return PublicBond(status_of(view), _lines(view, [bond])[0], values)


def _lines(view: View, bonds: list[ListedBond], *, with_figures: bool = True) -> list[BoardLine]:
    last_trades = orders.last_trades(view.connection, [bond.isin for bond in bonds])
    lines = [_line(view, bond, last_trades) for bond in bonds]
    return _with_figures(view, lines) if with_figures else lines


def _with_figures(view: View, lines: list[BoardLine]) -> list[BoardLine]:
    asks = ((line.bond, line.ask or line.bank_ask) for line in lines)
    found = yields_of(view, [(bond, ask.price if ask else None) for bond, ask in asks])
    return [
        replace(line, coupon_pct=coupon_pct(view, line.bond), yields=yields)
        for line, yields in zip(lines, found, strict=True)
    ]


def _sorted(
    view: View, by_maturity: list[ListedBond], sort: BoardSort, descending: bool
) -> list[ListedBond]:
    """A bond that lacks the figure comes last, in either direction."""
    if sort is BoardSort.MATURITY:
        return by_maturity[::-1] if descending else by_maturity
    lines = _with_figures(view, [_line(view, bond, {}) for bond in by_maturity])
    keyed = [(_SORT_KEYS[sort](line), line.bond) for line in lines]
    known = sorted(
        (each for each in keyed if each[0] is not None), key=itemgetter(0), reverse=descending
    )
    return [bond for _, bond in known] + [bond for key, bond in keyed if key is None]


def newest_public_day(view: View) -> date:
    """The day whose fair value prices today's quotes.

    A later fair value is never shown: it would tell anyone what the bank will quote tomorrow.
    """
    rules = view.day.rules
    return rules.calendar.add(view.day.business_date, -rules.fair_value.days_back[0])


def report_days(bank: Bank) -> list[date]:
    """Newest first."""
    with bank.read() as view:
        return days.report_days(view.connection)


def day_report(bank: Bank, day: date | None = None) -> DayReport:
    """The report of that day, or the latest one. It is published at the day's close."""
    with bank.read() as view:
        day = day or days.last_run(view.connection, days.Job.CLOSE) or view.day.business_date
        report = days.report_of(view.connection, day)
        if report is None:
            raise NotFound(Message("No report has been published for {day}", day=day))
        undone = orders.reversed_trades_on(view.connection, day)
        return DayReport(
            day=day,
            lines=report.document.lines,
            reversed_contracts=[PublicContract.of(t) for t in undone if t.id == t.contract_id],
            notices=report.document.notices,
            closing_hash=report.closing_hash,
            published_at=report.published_at,
        )


def _described(search: str, bonds: Iterable[ListedBond]) -> list[ListedBond]:
    """Those whose ISIN or description has every word. `3,5` finds `3.5`."""

    def plain(words: str) -> str:
        return words.casefold().replace(",", ".")

    found = list(bonds)
    for word in set(plain(search).split()):
        found = [bond for bond in found if word in plain(f"{bond.isin} {bond.description}")]
    return found


def _line(view: View, bond: ListedBond, last_trades: dict[str, Trade]) -> BoardLine:
    last = PublicContract.of(last_trades[bond.isin]) if bond.isin in last_trades else None
    return BoardLine(bond, last, *shown_on_board(view.dealer, view.trading.book, bond, view.now))
