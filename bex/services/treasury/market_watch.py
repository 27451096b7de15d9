"""A day's curves, and the indicators over the months that led up to it."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from bex.circuit.state.conditions import State
from bex.circuit.state.indicators import Reading, read_indicators
from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE
from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.market.curve import Curve
from bex.market.risk_free import RISK_FREE
from bex.pricing.day_curves import DayCurves
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.store import assessments, market
from bex.store.market import MarketImport

_HISTORY = timedelta(days=120)
_COMPARED_BUSINESS_DAYS = 20
_LISTED_IMPORTS = 10


@dataclass(frozen=True, slots=True)
class Node:
    date: date
    days: int
    zero_pct: float
    discount_factor: float


@dataclass(frozen=True, slots=True)
class CurveNodes:
    name: str
    day: date
    nodes: list[Node]


@dataclass(frozen=True, slots=True)
class MarketWatch:
    day: date
    curves: list[CurveNodes]  # the risk-free one first
    unbuilt: list[Message]  # why a curve of that day cannot be built
    earlier_risk_free: CurveNodes | None
    readings: dict[date, tuple[Reading, ...]]  # by the day that they rule, under today's rulebook
    states: list[tuple[date, State]]  # as recorded
    imports: list[MarketImport]  # newest first


def market_watch(bank: Bank, actor: Actor, day: date | None = None) -> MarketWatch:
    """The curves of that day's close, or of the latest, and the indicators up to it."""
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    if day and not EARLIEST_DATE + 2 * _HISTORY <= day <= LATEST_DATE - _HISTORY:
        raise InputError(Problem(Message("There is no close for that day"), column="date"))
    with bank.read() as view:
        rules, stored = view.day.rules, view.market
        last_ruled = (
            min(rules.calendar.add(day, 1), view.day.business_date)
            if day
            else view.day.business_date
        )
        first_ruled = last_ruled - _HISTORY
        day = day or _latest_close(view)
        curves, unbuilt = _curves(DayCurves(stored, day))
        earlier = None
        with suppress(BexError):
            earlier_day = rules.market_calendar.add(day, -_COMPARED_BUSINESS_DAYS)
            earlier = _nodes(RISK_FREE, DayCurves(stored, earlier_day)[RISK_FREE])
        readings = {
            each: read_indicators(rules, stored, each)
            for each in rules.calendar.business_days(first_ruled, last_ruled)
        }
        recorded = assessments.conditions_between(view.connection, first_ruled, last_ruled)
        states = [(each.day, each.state) for each in recorded]
        imports = market.newest_imports(view.connection, _LISTED_IMPORTS)
        return MarketWatch(day, curves, unbuilt, earlier, readings, states, imports)


def _latest_close(view: View) -> date:
    """The last business day with data. Vendors also stamp weekends and holidays."""
    latest = market.latest_day(view.connection) or view.calendar_date
    return view.day.rules.market_calendar.preceding(latest)


def _curves(of_day: DayCurves) -> tuple[list[CurveNodes], list[Message]]:
    series = sorted(of_day.market.on(of_day.day))
    ready_made = [name.split(".")[1] for name in series if name.startswith("zero.")]
    curves, unbuilt = [], []
    for name in dict.fromkeys([RISK_FREE, *ready_made]):
        try:
            curves.append(_nodes(name, of_day[name]))
        except BexError as error:
            unbuilt.append(error.message)
    return curves, unbuilt


def _nodes(name: str, curve: Curve) -> CurveNodes:
    columns = curve.node_days, curve.node_rates, curve.discount_factors(curve.node_days)
    nodes = [
        Node(curve.day + timedelta(days_ahead), int(days_ahead), 100 * rate, factor)
        for days_ahead, rate, factor in zip(*(column.tolist() for column in columns), strict=True)
    ]
    return CurveNodes(name, curve.day, nodes)
