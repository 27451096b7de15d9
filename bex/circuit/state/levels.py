"""Levels and gaps in basis points, from one close or from earlier readings that still stand."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from bex.circuit.sections.state import StandingReading
from bex.circuit.sections.values import ANY_TENOR
from bex.conventions.calendars import ONE_DAY
from bex.conventions.money import HUNDRED
from bex.conventions.tenors import Tenor
from bex.market.data import MarketData
from bex.market.series import Unit, checked_series, tenor_of, unit_of

_BILL_MONTHS = 6


class DatedLevel(NamedTuple):
    """A level, and the day on which it was read."""

    value_bp: Decimal
    day: date


@dataclass(frozen=True, slots=True)
class GovernmentGap:
    """How far the government's yield is above the interbank rate, at one tenor."""

    months: int
    gap_bp: Decimal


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


@dataclass(frozen=True, slots=True)
class StandingLevels:
    """The market at one close, where the rulebook lets some earlier readings stand."""

    standing: tuple[StandingReading, ...]
    market: MarketData
    close: date

    def level(self, series: str, minus: str | None = None) -> DatedLevel | None:
        if fresh := self._read(self.close, series, minus):
            return fresh
        if minus and (first := self.level(series)) and (second := self.level(minus)):
            return DatedLevel(first.value_bp - second.value_bp, min(first.day, second.day))
        for rule in self.standing:
            if rule.covers(series) and rule.minus == minus:
                found = (self._read(day, series, minus) for day in self._days_read(series, rule))
                return next(filter(None, found), None)
        return None

    def tenors(self, family: str) -> list[Tenor]:
        """The tenors of a family that closed, or that may still stand, shortest first."""
        found = set(self.market.by_tenor(family, self.close))
        for rule in self.standing:
            if rule.series == family + ANY_TENOR:
                seen = self.market.last_days(self._oldest(rule), self.close)
                found.update(tenor_of(series) for series in seen if rule.covers(series))
            elif rule.series.rpartition(".")[0] == family:
                found.add(tenor_of(rule.series))
        return sorted(found, key=attrgetter("years"))

    def _read(self, day: date, series: str, minus: str | None) -> DatedLevel | None:
        value_bp = level_bp(self.market, day, series, minus)
        return None if value_bp is None else DatedLevel(value_bp, day)

    def _days_read(self, series: str, rule: StandingReading) -> Iterator[date]:
        """The recent days before the close on which the series has a value, newest first."""
        day = self.close
        while (found := self.market.latest(series, day - ONE_DAY)) and (
            day := found.day
        ) >= self._oldest(rule):
            yield day

    def _oldest(self, rule: StandingReading) -> date:
        return self.close - timedelta(days=rule.days_at_most)


def government_gaps(levels: StandingLevels, families: Collection[str]) -> tuple[GovernmentGap, ...]:
    """The gap at each tenor of those families. Of two at one tenor, the lower counts."""
    if not families:
        return _gaps_of_bill_and_btps(levels)
    interbank_bp = _interbank_curve_bp(levels)
    gaps_bp: dict[int, Decimal] = {}
    for family in families:
        for tenor in levels.tenors(family):
            level = levels.level(checked_series(f"{family}.{tenor}"))
            rate_bp = _rate_at(interbank_bp, tenor.months)
            if level and rate_bp is not None:
                gap_bp = level.value_bp - rate_bp
                gaps_bp[tenor.months] = min(gap_bp, gaps_bp.get(tenor.months, gap_bp))
    return tuple(GovernmentGap(*each) for each in sorted(gaps_bp.items()))


def _gaps_of_bill_and_btps(levels: StandingLevels) -> tuple[GovernmentGap, ...]:
    pairs = {_BILL_MONTHS: ("bot.6m", "euribor.6m")} | {
        tenor.months: (checked_series(f"btp.{tenor}"), checked_series(f"irs.{tenor}"))
        for tenor in levels.tenors("btp")
        if tenor.months > _BILL_MONTHS
    }
    return tuple(
        GovernmentGap(months, level.value_bp)
        for months, (government, interbank) in pairs.items()
        if (level := levels.level(government, interbank))
    )


def _interbank_curve_bp(levels: StandingLevels) -> dict[int, Decimal]:
    """Swap rates, and Euribor as far as it goes, by months."""
    return {
        tenor.months: rate_pct * HUNDRED
        for family in ("irs", "euribor")
        for tenor, rate_pct in levels.market.by_tenor(family, levels.close).items()
        if tenor.months
    }


def _rate_at(curve_bp: dict[int, Decimal], months: int) -> Decimal | None:
    """On a straight line between the quoted tenors. Beyond them there is no rate."""
    if months in curve_bp:
        return curve_bp[months]
    for (start, start_bp), (end, end_bp) in pairwise(sorted(curve_bp.items())):
        if start < months < end:
            return start_bp + (end_bp - start_bp) * (months - start) / (end - start)
    return None
