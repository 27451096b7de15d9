"""Reads a rulebook's indicators off the last closes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Literal

from bex.circuit.rulebook import Rulebook
from bex.circuit.sections.state import Indicator
from bex.circuit.sections.values import ANY_TENOR
from bex.circuit.state.levels import StandingLevels, level_bp
from bex.conventions.ratings import rating_notch
from bex.conventions.tenors import Tenor
from bex.market.data import MarketData
from bex.market.gaps import PartialClose, partial_close
from bex.market.series import checked_series

_GRAVITY = {"calm": 0, "breached": 1, "crisis": 2}


@dataclass(frozen=True, slots=True)
class Reading:
    """What one indicator showed, and whether that passes its thresholds."""

    indicator: Indicator
    series: str  # of a family such as `irs.*`, the member that read highest
    value_bp: Decimal | None = None
    rating: str | None = None
    signal: Literal["calm", "breached", "crisis"] = "calm"
    read_on: date | None = None  # set if the figure is an earlier day's, which still stands

    @property
    def missing(self) -> bool:
        return self.value_bp is None and self.rating is None


def deciding_close(rules: Rulebook, market: MarketData, day: date) -> PartialClose:
    """The close that sets the state of `day`, with its gaps if the rulebook bridges them."""
    close = rules.last_close_before(day)
    if rules.state.bridges_gaps and market.on(close):
        return partial_close(market, close, rules.market_calendar)
    return PartialClose(market, close, ())


def read_indicators(rules: Rulebook, market: MarketData, day: date) -> tuple[Reading, ...]:
    """The readings that set the state of `day`, from the two closes before it."""
    return readings_at(rules, deciding_close(rules, market, day))


def readings_at(rules: Rulebook, deciding: PartialClose) -> tuple[Reading, ...]:
    market, close = deciding.market, deciding.day
    levels = StandingLevels(rules.state.standing, market, close)
    bridged = replace(levels, market=deciding.bridged())
    readings = []
    for indicator in rules.state.indicators:
        if indicator.measure == "rating":
            reading = _read_rating(indicator, market, close)
        elif indicator.measure == "level":
            reading = _read_level(indicator, levels)
        else:
            reading = _read_move(indicator, market, close, rules.last_close_before(close))
        reading = reading or _without_data(indicator, rules)
        if deciding.gaps and indicator.measure == "level":
            reading = _or_graver(reading, _read_level(indicator, bridged), deciding)
        readings.append(reading)
    return tuple(readings)


def _or_graver(reading: Reading, bridged: Reading | None, close: PartialClose) -> Reading:
    """A guess can keep a level in breach. It never passes for a calm reading that is missing."""
    if bridged is None or _GRAVITY[bridged.signal] <= _GRAVITY[reading.signal]:
        return reading
    used = (bridged.series, bridged.indicator.minus)
    last_days = (gap.last_day for gap in close.gaps if gap.series in used)
    return replace(bridged, read_on=min(last_days, default=bridged.read_on))


def _read_rating(indicator: Indicator, market: MarketData, close: date) -> Reading | None:
    found = market.latest(indicator.series, close)
    if found is None:
        return None
    rating = str(found.value)
    below = rating_notch(rating) > rating_notch(str(indicator.crisis_below_rating))
    return Reading(indicator, indicator.series, rating=rating, signal="crisis" if below else "calm")


def _read_level(indicator: Indicator, levels: StandingLevels) -> Reading | None:
    found = []
    for series in _members(indicator, levels.tenors):
        if level := levels.level(series, indicator.minus):
            read_on = None if level.day == levels.close else level.day
            found.append(Reading(indicator, series, level.value_bp, read_on=read_on))
    return _highest(indicator, found)


def _read_move(
    indicator: Indicator, market: MarketData, close: date, close_before: date
) -> Reading | None:
    """A move is always between two closes: a figure that only stands has not moved."""
    found = []
    for series in _members(indicator, lambda family: market.by_tenor(family, close)):
        now_bp = level_bp(market, close, series, indicator.minus)
        before_bp = level_bp(market, close_before, series, indicator.minus)
        if now_bp is not None and before_bp is not None:
            found.append(Reading(indicator, series, abs(now_bp - before_bp)))
    return _highest(indicator, found)


def _highest(indicator: Indicator, found: list[Reading]) -> Reading | None:
    highest = max(found, key=attrgetter("value_bp"), default=None)
    if highest is None or highest.value_bp is None:
        return None
    if indicator.crisis_above_bp is not None and highest.value_bp > indicator.crisis_above_bp:
        return replace(highest, signal="crisis")
    if indicator.breached_above_bp is not None and highest.value_bp > indicator.breached_above_bp:
        return replace(highest, signal="breached")
    return highest


def _members(indicator: Indicator, tenors_of: Callable[[str], Iterable[Tenor]]) -> list[str]:
    if not indicator.series.endswith(ANY_TENOR):
        return [indicator.series]
    family = indicator.series.removesuffix(ANY_TENOR)
    return [
        checked_series(f"{family}.{tenor}")
        for tenor in tenors_of(family)
        if indicator.up_to is None or tenor.years <= Tenor.parse(indicator.up_to).years
    ]


def _without_data(indicator: Indicator, rules: Rulebook) -> Reading:
    """The reading of an indicator with no data: calm, or past its lowest threshold, by rule."""
    if rules.state.missing_data == "not_breached":
        return Reading(indicator, indicator.series)
    only_crisis = indicator.breached_above_bp is None
    return Reading(indicator, indicator.series, signal="crisis" if only_crisis else "breached")
