"""A period's report for the board: volumes, speed, spreads, suspensions and exceptions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from statistics import median_low
from typing import NamedTuple

from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.costs import Costs, costs_of, mid_price_of, spread_per_100
from bex.circuit.orders import Side, Status
from bex.circuit.quotes import SpreadReason
from bex.circuit.rulebook import Rulebook
from bex.circuit.state.conditions import State
from bex.conventions.calendars import Calendar
from bex.conventions.clock import rome_date
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.services.compliance.exceptions import checked_period, exceptions_of
from bex.services.compliance.findings import Finding, FindingKind, Period
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.store import assessments, rulebooks
from bex.store.reports import activity
from bex.store.reports.activity import Execution

_USUAL_DAYS = 92


class Flow(StrEnum):
    """Who a contract moved bonds between."""

    BANK_SOLD = "bank_sold"
    BANK_BOUGHT = "bank_bought"
    BETWEEN_CLIENTS = "between_clients"


class Wait(StrEnum):
    """How long an order took to fill completely, in business days."""

    AT_ONCE = "at_once"
    SAME_DAY = "same_day"
    NEXT_DAY = "next_day"
    LATER = "later"


@dataclass(slots=True)
class Volume:
    contracts: int = 0
    nominal: int = 0
    principal: Decimal = ZERO

    def add(self, trade: Trade) -> None:
        self.contracts += 1
        self.nominal += trade.quantity
        self.principal += trade.principal


@dataclass(slots=True)
class SpreadsCharged:
    """The trades that one rule priced. A spread is measured from the price that was paid."""

    contracts: int = 0
    nominal: int = 0
    highest_bp: Decimal = ZERO
    maximum_bp: Decimal = ZERO  # the highest that the rules allowed any of them
    above_maximum: int = 0  # each against its own maximum
    _bp_times_nominal: Decimal = ZERO

    @property
    def mean_bp(self) -> Decimal:
        return to_cents(self._bp_times_nominal / self.nominal)

    def add(self, trade: Trade, maximum_bp: Decimal) -> None:
        charged_bp = to_cents(
            spread_per_100(trade.side, trade.price, mid_price_of(trade)) * HUNDRED
        )
        self.contracts += 1
        self.nominal += trade.quantity
        self.highest_bp = max(self.highest_bp, charged_bp)
        self.maximum_bp = max(self.maximum_bp, maximum_bp)
        self.above_maximum += charged_bp > to_cents(maximum_bp)
        self._bp_times_nominal += charged_bp * trade.quantity


@dataclass(slots=True)
class Trading:
    """The period's trades, less those that were reversed. A cross counts as one contract."""

    total: Volume = field(default_factory=Volume)
    by_flow: dict[Flow, Volume] = field(default_factory=lambda: {f: Volume() for f in Flow})
    by_month: dict[date, Volume] = field(default_factory=lambda: defaultdict(Volume))
    spreads: dict[SpreadReason, SpreadsCharged] = field(
        default_factory=lambda: defaultdict(SpreadsCharged)
    )
    costs: Costs = field(default_factory=Costs)


class Speed(NamedTuple):
    """The time to execution of the period's orders that have filled."""

    orders: dict[Wait, int]
    median_seconds: int | None
    longest_seconds: int | None


class ExceptionCount(NamedTuple):
    found: int
    reviewed: int


@dataclass(frozen=True, slots=True)
class BoardReport:
    period: Period
    trading: Trading
    orders: dict[Status, int]  # entered in the period, as they stand now
    speed: Speed
    days: dict[State, int]
    suspensions: list[Finding]
    exceptions: dict[FindingKind, ExceptionCount]  # only the kinds that were found


def board_report(
    bank: Bank, actor: Actor, first_day: date | None = None, last_day: date | None = None
) -> BoardReport:
    """Covers at most a year: by default, the three months up to today."""
    actor.require(Role.COMPLIANCE)
    with bank.read() as view:
        connection = view.connection
        period = checked_period(first_day, last_day or view.calendar_date, _USUAL_DAYS)
        rules = {each.version: each.rules for each in rulebooks.versions(connection)}
        findings = exceptions_of(view, period).findings
        states = assessments.states_since(connection, period.first_day)
        days = Counter(state for day, state in states if period.covers(day))
        return BoardReport(
            period,
            _trading(activity.standing_trades(connection, *period), rules),
            activity.orders_by_status(connection, *period),
            _speed(activity.executions(connection, *period), view.day.rules.calendar),
            {state: days[state] for state in State},
            findings[FindingKind.SUSPENSION],
            {
                kind: ExceptionCount(len(found), sum(each.review is not None for each in found))
                for kind, found in findings.items()
                if found
            },
        )


def _trading(trades: Iterable[Trade], rules: Mapping[int, Rulebook]) -> Trading:
    sums = Trading()
    for trade in trades:
        sums.costs = sums.costs.plus(costs_of(trade))
        if trade.id == trade.contract_id:
            month = sums.by_month[trade.trade_date.replace(day=1)]
            for volume in (sums.total, sums.by_flow[_flow(trade)], month):
                volume.add(trade)
        if trade.spread_reason:
            maximum_bp = _maximum_bp(trade, rules[trade.rulebook_version])
            sums.spreads[trade.spread_reason].add(trade, maximum_bp)
    sums.spreads = {each: sums.spreads[each] for each in SpreadReason if each in sums.spreads}
    return sums


def _flow(trade: Trade) -> Flow:
    if trade.counterparty is Counterparty.CLIENT:
        return Flow.BETWEEN_CLIENTS
    return Flow.BANK_SOLD if trade.side is Side.BUY else Flow.BANK_BOUGHT


def _maximum_bp(trade: Trade, rules: Rulebook) -> Decimal:
    spreads = rules.spreads
    match trade.spread_reason:
        case SpreadReason.NORMAL:
            return spreads.normal_bp
        case SpreadReason.STRESS:
            return spreads.stress_bp_of(None)
        case SpreadReason.GOVERNMENT_GAP:  # that day's gap is itself the maximum
            return trade.spread_bp or ZERO
    return spreads.wide_bp or ZERO


def _speed(executions: Iterable[Execution], calendar: Calendar) -> Speed:
    orders, waits = dict.fromkeys(Wait, 0), []
    for placed_at, ended_at in executions:
        orders[
            _wait(placed_at == ended_at, rome_date(placed_at), rome_date(ended_at), calendar)
        ] += 1
        waits.append((ended_at - placed_at) // timedelta(seconds=1))
    return Speed(orders, median_low(waits) if waits else None, max(waits, default=None))


def _wait(at_once: bool, placed_on: date, filled_on: date, calendar: Calendar) -> Wait:
    if filled_on == placed_on:
        return Wait.AT_ONCE if at_once else Wait.SAME_DAY
    return Wait.NEXT_DAY if filled_on <= calendar.add(placed_on, 1) else Wait.LATER
