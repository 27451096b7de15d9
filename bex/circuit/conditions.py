"""Judges the market for one business day: normal, stress or crisis."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from bex.circuit.indicators import Reading, level_bp, read_indicators
from bex.circuit.rulebook import Rulebook, StateRules
from bex.conventions.money import HUNDRED
from bex.conventions.tenors import add_months
from bex.market.data import MarketData
from bex.market.series import checked_series

_BILL_MONTHS = 6


class State(StrEnum):
    """Stress widens the bank's spreads, and a crisis suspends trading."""

    NORMAL = "normal"
    STRESS = "stress"
    CRISIS = "crisis"


@dataclass(frozen=True, slots=True)
class Carried:
    """What a day's conditions take from earlier days and from treasury, not from the market."""

    crisis_since: date | None = None
    crisis_ended_by_treasury: bool = False
    correction_share_pct: Decimal = HUNDRED


@dataclass(frozen=True, slots=True)
class GovernmentGap:
    """How far the government's yield is above the interbank rate, at one tenor."""

    months: int
    gap_bp: Decimal


@dataclass(frozen=True, slots=True)
class Conditions:
    """The market state of one business day, with the readings that set it and move its quotes."""

    day: date
    state: State
    readings: tuple[Reading, ...]
    carried: Carried
    government_gaps: tuple[GovernmentGap, ...]
    month_end_gap_bp: Decimal | None  # None if there is no data, or no sovereign correction

    @property
    def data_missing(self) -> bool:
        return any(reading.missing for reading in self.readings)

    @property
    def groups_breached(self) -> int:
        return _groups_breached(self.readings)

    def government_gap_bp(self, days_to_maturity: int) -> Fraction | None:
        """The gap at a bond's residual life: linear between the tenors, and flat outside them."""
        points = [
            (Fraction(each.months, 12), Fraction(each.gap_bp)) for each in self.government_gaps
        ]
        years = Fraction(days_to_maturity, 365)
        below = [point for point in points if point[0] <= years]
        above = [point for point in points if point[0] > years]
        if below and above:
            (start, start_bp), (end, end_bp) = below[-1], above[0]
            return start_bp + (end_bp - start_bp) * (years - start) / (end - start)
        return below[-1][1] if below else above[0][1] if above else None


def carried_into(day: date, previous: Conditions | None) -> Carried:
    """What the day inherits from the one before.

    A crisis runs on from day to day; a lowered correction lasts to the end of its month.
    """
    if previous is None:
        return Carried()
    if previous.day.replace(day=1) == day.replace(day=1):
        return previous.carried
    return replace(previous.carried, correction_share_pct=HUNDRED)


def carried_within(today: Carried, yesterday: Conditions | None) -> Carried:
    """What a day inherits when it is assessed again, after late or corrected data.

    A day that opened without its data has dropped the count of a crisis, and picks it up again.
    """
    if today.crisis_since is not None:
        return today
    inherited = yesterday.carried if yesterday else Carried()
    return replace(inherited, correction_share_pct=today.correction_share_pct)


def assess(rules: Rulebook, market: MarketData, day: date, carried: Carried) -> Conditions:
    """The day's conditions, from the closes before it and from what it inherits."""
    readings = read_indicators(rules, market, day)
    state = _signalled_state(rules.state, readings)
    if state is State.CRISIS:
        since = carried.crisis_since or day
        carried = replace(carried, crisis_since=since)
        months = rules.state.crisis_months_at_most
        if carried.crisis_ended_by_treasury or (months and day >= add_months(since, months)):
            state = State.STRESS
    else:
        carried = replace(carried, crisis_since=None, crisis_ended_by_treasury=False)
    return Conditions(
        day=day,
        state=state,
        readings=readings,
        carried=carried,
        government_gaps=_government_gaps(market, rules.calendar.add(day, -1)),
        month_end_gap_bp=_month_end_gap_bp(rules, market, day),
    )


def _groups_breached(readings: tuple[Reading, ...]) -> int:
    return len({reading.indicator.group for reading in readings if reading.signal != "calm"})


def _signalled_state(rules: StateRules, readings: tuple[Reading, ...]) -> State:
    groups = _groups_breached(readings)
    if any(reading.signal == "crisis" for reading in readings):
        return State.CRISIS
    if rules.crisis_groups is not None and groups >= rules.crisis_groups:
        return State.CRISIS
    return State.STRESS if groups >= rules.stress_groups else State.NORMAL


def _government_gaps(market: MarketData, close: date) -> tuple[GovernmentGap, ...]:
    pairs = {_BILL_MONTHS: ("bot.6m", "euribor.6m")} | {
        tenor.months: (checked_series(f"btp.{tenor}"), checked_series(f"irs.{tenor}"))
        for tenor in market.by_tenor("btp", close)
        if tenor.months > _BILL_MONTHS
    }
    return tuple(
        GovernmentGap(months, gap_bp)
        for months, (government, interbank) in pairs.items()
        if (gap_bp := level_bp(market, close, government, interbank)) is not None
    )


def _month_end_gap_bp(rules: Rulebook, market: MarketData, day: date) -> Decimal | None:
    correction = rules.sovereign_correction
    if correction is None:
        return None
    month_end = rules.calendar.add(day.replace(day=1), -1)
    return level_bp(market, month_end, correction.series, correction.minus)
