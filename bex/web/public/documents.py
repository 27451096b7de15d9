"""The public's documents. `side` is always the client's."""

import datetime as dt
from collections import Counter

from pydantic import Field

from bex.circuit.orders import Reason, Side
from bex.circuit.state.conditions import State
from bex.circuit.state.indicators import Reading
from bex.circuit.transparency import NoticeKind
from bex.conventions.money import CURRENCY
from bex.services.public import BoardLine, DayReport, MarketStatus
from bex.web.schemas import Document, Exact


class PublicNotice(Document):
    kind: NoticeKind
    isin: str | None = Field(description="Null for the whole circuit, or all issues together")
    reason: str | None
    held_pct: Exact | None
    cap_pct: Exact | None
    day: dt.date | None = Field(description="Of an emergency closure, or an early repayment")
    last_trading_day: dt.date | None = Field(description="Of a called bond")
    price: Exact | None = Field(description="At which a called bond is repaid, per 100")


class PublicTrade(Document):
    isin: str
    side: Side
    price: Exact
    quantity: int
    executed_at: dt.datetime


class BondQuote(Document):
    isin: str
    description: str
    currency: str
    maturity_date: dt.date
    min_lot: int
    bid: Exact | None = Field(description="Clean, per 100: a client sells at it")
    bid_quantity: int | None
    ask: Exact | None = Field(description="A client buys at it")
    ask_quantity: int | None
    bank_bid: Exact | None = Field(description="Differs from `bid` only in an order book")
    bank_ask: Exact | None
    unquoted: Reason | None = Field(description="Why the bank has no quote")
    last_contract: PublicTrade | None
    coupon_pct: Exact | None = Field(description="The yearly rate of the running coupon, if known")
    yield_pct: float | None = Field(description="Gross, to maturity, at `ask` or else `bank_ask`")
    net_yield_pct: float | None = Field(description="After the substitute tax, before any fee")
    yield_to_worst_pct: float | None = Field(description="Gross, to maturity or to any call")


class MarketSummary(Document):
    at: dt.datetime
    date: dt.date = Field(description="The business day that opened last")
    state: State
    is_open: bool
    suspended: bool
    data_missing: bool = Field(description="An indicator had no data")
    notices: list[PublicNotice]


class QuoteBoard(MarketSummary):
    quotes: list[BondQuote]
    tax_pct: Exact = Field(description="The rate behind each net yield")


class IndicatorReading(Document):
    group: int
    measure: str
    series: str
    minus: str | None
    value_bp: Exact | None
    rating: str | None
    breached_above_bp: Exact | None
    crisis_above_bp: Exact | None
    crisis_below_rating: str | None
    signal: str = Field(description="`calm`, `breached` or `crisis`")
    missing: bool


class MarketState(MarketSummary):
    rulebook: str
    next_change_at: dt.datetime = Field(description="The coming close, or the coming opening")
    groups_breached: int
    indicators: list[IndicatorReading]


class TradeTotals(Document):
    isin: str
    description: str
    side: Side
    contracts: int
    quantity: int
    value: Exact = Field(description="Without accrued interest or fees")
    lowest_price: Exact
    highest_price: Exact
    reversed_contracts: int = Field(0, description="Of these, how many were undone later")
    currency: str = CURRENCY


class TradeReport(Document):
    date: dt.date
    published_at: dt.datetime
    closing_hash: str = Field(description="The journal's, at that close: see `bex verify`")
    lines: list[TradeTotals]
    reversed_contracts: list[PublicTrade]
    notices: list[PublicNotice]


def board_document(status: MarketStatus, lines: list[BoardLine]) -> QuoteBoard:
    quotes = [bond_quote(line) for line in lines]
    return QuoteBoard(**dict(_summary(status)), quotes=quotes, tax_pct=status.tax_pct)


def state_document(status: MarketStatus) -> MarketState:
    return MarketState(
        **dict(_summary(status)),
        rulebook=status.rules.name,
        next_change_at=status.next_change_at,
        groups_breached=status.conditions.groups_breached,
        indicators=[indicator_reading(reading) for reading in status.conditions.readings],
    )


def report_document(report: DayReport) -> TradeReport:
    undone = Counter((each.isin, each.side) for each in report.reversed_contracts)
    lines = [TradeTotals.model_validate(line) for line in report.lines]
    for line in lines:
        line.reversed_contracts = undone[line.isin, line.side]
    return TradeReport(
        date=report.day,
        published_at=report.published_at,
        closing_hash=report.closing_hash,
        lines=lines,
        reversed_contracts=report.reversed_contracts,
        notices=report.notices,
    )


def _summary(status: MarketStatus) -> MarketSummary:
    return MarketSummary(
        at=status.now.replace(microsecond=0),
        date=status.conditions.day,
        state=status.conditions.state,
        is_open=status.is_open,
        suspended=status.suspended,
        data_missing=status.conditions.data_missing,
        notices=status.notices,
    )


def bond_quote(line: BoardLine) -> BondQuote:
    bid, bid_quantity = line.bid or (None, None)
    ask, ask_quantity = line.ask or (None, None)
    return BondQuote(
        isin=line.bond.isin,
        description=line.bond.description,
        currency=CURRENCY,
        maturity_date=line.bond.maturity_date,
        min_lot=line.bond.min_lot,
        bid=bid,
        bid_quantity=bid_quantity,
        ask=ask,
        ask_quantity=ask_quantity,
        bank_bid=line.bank_bid.price if line.bank_bid else None,
        bank_ask=line.bank_ask.price if line.bank_ask else None,
        unquoted=line.unquoted,
        last_contract=line.last_contract,
        coupon_pct=line.coupon_pct,
        yield_pct=line.yields and line.yields.yield_pct,
        net_yield_pct=line.yields and line.yields.net_yield_pct,
        yield_to_worst_pct=line.yields and line.yields.yield_to_worst_pct,
    )


def indicator_reading(reading: Reading) -> IndicatorReading:
    read = ("series", "value_bp", "rating", "signal", "missing")
    return IndicatorReading.model_validate(
        dict(reading.indicator) | {name: getattr(reading, name) for name in read}
    )
