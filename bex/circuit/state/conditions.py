"""Judges the market for one business day: normal, stress or crisis."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from bex.circuit.rulebook import Rulebook
from bex.circuit.sections.state import StateRules
from bex.circuit.state.indicators import Reading, deciding_close, readings_at
from bex.circuit.state.levels import GovernmentGap, StandingLevels, government_gaps
from bex.conventions.money import HUNDRED
from bex.conventions.tenors import add_months
from bex.market.data import MarketData
from bex.market.provider import has_close

_ENOUGH_GROUPS = "groups"  # the trigger of a crisis that no one indicator makes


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
    spent_triggers: tuple[str, ...] = ()  # still firing, but their suspension is over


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
        gaps, life = self.government_gaps, days_to_maturity * 12  # in twelfths of a day
        below = [each for each in gaps if each.months * 365 <= life]
        above = [each for each in gaps if each.months * 365 > life]
        if below and above:
            start, end = below[-1], above[0]
            share = Fraction(life - start.months * 365, (end.months - start.months) * 365)
            start_bp = Fraction(start.gap_bp)
            return start_bp + (Fraction(end.gap_bp) - start_bp) * share
        return Fraction((below[-1] if below else above[0]).gap_bp) if gaps else None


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
    inherited = yesterday.carried if yesterday else Carried()
    if today.crisis_since or not set(today.spent_triggers) <= set(inherited.spent_triggers):
        return today
    return replace(inherited, correction_share_pct=today.correction_share_pct)


def assess(rules: Rulebook, market: MarketData, day: date, carried: Carried) -> Conditions:
    """The day's conditions, from the closes before it and from what it inherits."""
    close = deciding_close(rules, market, day)
    readings = readings_at(rules, close)
    if rules.state.crisis_ends_below_threshold and (carried.crisis_since or day) < day:
        readings = tuple(map(_held_on_its_threshold, readings))
    if rules.state.each_trigger_counts:
        carried, suspended = _follow_each_trigger(
            rules.state, readings, day, carried, has_close=has_close(market, close.day)
        )
    else:
        carried, suspended = _follow_crisis(rules.state, readings, day, carried)
    stressed = (
        _firing(rules.state, readings) or _groups_breached(readings) >= rules.state.stress_groups
    )
    levels = StandingLevels(rules.state.standing, close.bridged(), close.day)
    return Conditions(
        day=day,
        state=State.CRISIS if suspended else State.STRESS if stressed else State.NORMAL,
        readings=readings,
        carried=carried,
        government_gaps=government_gaps(levels, rules.spreads.government_series),
        month_end_gap_bp=_month_end_gap_bp(rules, market, day),
    )


def _groups_breached(readings: tuple[Reading, ...]) -> int:
    return len({reading.indicator.group for reading in readings if reading.signal != "calm"})


def _held_on_its_threshold(reading: Reading) -> Reading:
    on_it = reading.value_bp is not None and reading.value_bp == reading.indicator.crisis_above_bp
    return replace(reading, signal="crisis") if on_it else reading


def _firing(rules: StateRules, readings: tuple[Reading, ...]) -> set[str]:
    """The triggers of a crisis that these readings set off."""
    firing = {reading.indicator.trigger for reading in readings if reading.signal == "crisis"}
    if rules.crisis_groups is not None and _groups_breached(readings) >= rules.crisis_groups:
        firing.add(_ENOUGH_GROUPS)
    return firing


def _is_over(rules: StateRules, day: date, carried: Carried) -> bool:
    """Whether treasury has ended the suspension, or it has lasted as long as it may."""
    months, since = rules.crisis_months_at_most, carried.crisis_since
    return carried.crisis_ended_by_treasury or bool(
        months and since and day >= add_months(since, months)
    )


def _follow_crisis(
    rules: StateRules, readings: tuple[Reading, ...], day: date, carried: Carried
) -> tuple[Carried, bool]:
    """What to carry on, and whether to suspend, if a crisis lasts until every trigger clears."""
    share_pct = carried.correction_share_pct
    if not _firing(rules, readings):
        return Carried(correction_share_pct=share_pct), False
    carried = Carried(carried.crisis_since or day, carried.crisis_ended_by_treasury, share_pct)
    return carried, not _is_over(rules, day, carried)


def _follow_each_trigger(
    rules: StateRules,
    readings: tuple[Reading, ...],
    day: date,
    carried: Carried,
    *,
    has_close: bool,
) -> tuple[Carried, bool]:
    """The same, if each trigger counts by itself.

    The end of a suspension spends the triggers then firing, until each is seen to clear.
    A close that never came clears nothing, so the months go on counting through it.
    """
    firing = _firing(rules, readings)
    unread = {reading.indicator.trigger for reading in readings} - {
        reading.indicator.trigger for reading in readings if not reading.missing
    }
    spent = (firing | unread).intersection(carried.spent_triggers)
    if _is_over(rules, day, carried):
        spent |= firing
    suspended = bool(firing - spent)
    since = (carried.crisis_since or day) if suspended else None
    if not (suspended or has_close or carried.crisis_ended_by_treasury):
        since = carried.crisis_since
    return Carried(since, False, carried.correction_share_pct, tuple(sorted(spent))), suspended


def _month_end_gap_bp(rules: Rulebook, market: MarketData, day: date) -> Decimal | None:
    correction = rules.sovereign_correction
    if correction is None:
        return None
    month_end = rules.last_close_before(day.replace(day=1))
    levels = StandingLevels(rules.state.standing, market, month_end)
    level = levels.level(correction.series, correction.minus)
    return level.value_bp if level else None
