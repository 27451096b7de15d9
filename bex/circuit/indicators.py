"""Reads a rulebook's indicators off the last closes."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from bex.circuit.rulebook import ANY_TENOR, Indicator, Rulebook
from bex.conventions.money import HUNDRED
from bex.conventions.ratings import rating_notch
from bex.conventions.tenors import Tenor
from bex.market.data import MarketData
from bex.market.series import Unit, checked_series, unit_of


@dataclass(frozen=True, slots=True)
class Reading:
    """What one indicator showed, and whether that passes its thresholds."""

    indicator: Indicator
    series: str  # of a family such as `irs.*`, the member that read highest
    value_bp: Decimal | None = None
    rating: str | None = None
    signal: Literal["calm", "breached", "crisis"] = "calm"

    @property
    def missing(self) -> bool:
        return self.value_bp is None and self.rating is None


def read_indicators(rules: Rulebook, market: MarketData, day: date) -> tuple[Reading, ...]:
    """The readings that set the state of `day`, from the two closes before it."""
    close = rules.calendar.add(day, -1)
    close_before = rules.calendar.add(day, -2)
    readings = []
    for indicator in rules.state.indicators:
        if indicator.measure == "rating":
            reading = _read_rating(indicator, market, close)
        else:
            reading = _read_number(indicator, market, close, close_before)
        readings.append(reading or _without_data(indicator, rules))
    return tuple(readings)


def level_bp(market: MarketData, day: date, series: str, minus: str | None) -> Decimal | None:
    """A series' close in basis points, less another's if given. None if either is missing."""
    value = market.number(series, day)
    if value is None:
        return None
    value_bp = value * HUNDRED if unit_of(series) is Unit.PERCENT else value
    if minus is None:
        return value_bp
    other_bp = level_bp(market, day, minus, None)
    return None if other_bp is None else value_bp - other_bp


def _read_rating(indicator: Indicator, market: MarketData, close: date) -> Reading | None:
    found = market.latest(indicator.series, close)
    if found is None:
        return None
    rating = str(found.value)
    below = rating_notch(rating) > rating_notch(str(indicator.crisis_below_rating))
    return Reading(indicator, indicator.series, rating=rating, signal="crisis" if below else "calm")


def _read_number(
    indicator: Indicator, market: MarketData, close: date, close_before: date
) -> Reading | None:
    values_bp = {}
    for series in _members(indicator, market, close):
        value_bp = level_bp(market, close, series, indicator.minus)
        if value_bp is not None and indicator.measure == "move":
            before_bp = level_bp(market, close_before, series, indicator.minus)
            value_bp = None if before_bp is None else abs(value_bp - before_bp)
        if value_bp is not None:
            values_bp[series] = value_bp
    if not values_bp:
        return None
    series, highest_bp = max(values_bp.items(), key=lambda item: item[1])
    if indicator.crisis_above_bp is not None and highest_bp > indicator.crisis_above_bp:
        return Reading(indicator, series, highest_bp, signal="crisis")
    if indicator.breached_above_bp is not None and highest_bp > indicator.breached_above_bp:
        return Reading(indicator, series, highest_bp, signal="breached")
    return Reading(indicator, series, highest_bp)


def _members(indicator: Indicator, market: MarketData, close: date) -> list[str]:
    if not indicator.series.endswith(ANY_TENOR):
        return [indicator.series]
    family = indicator.series.removesuffix(ANY_TENOR)
    return [
        checked_series(f"{family}.{tenor}")
        for tenor in market.by_tenor(family, close)
        if indicator.up_to is None or tenor.years <= Tenor.parse(indicator.up_to).years
    ]


def _without_data(indicator: Indicator, rules: Rulebook) -> Reading:
    """The reading of an indicator with no data: calm, or past its lowest threshold, by rule."""
    if rules.state.missing_data == "not_breached":
        return Reading(indicator, indicator.series)
    only_crisis = indicator.breached_above_bp is None
    return Reading(indicator, indicator.series, signal="crisis" if only_crisis else "breached")
