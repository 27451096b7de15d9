"""A zero curve: rates by days from its valuation date, and the discount factors they give."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import Floats
from bex.conventions.errors import InputError, Message, MissingMarketData
from bex.conventions.tenors import Tenor
from bex.market.data import MarketData

YEAR_DAYS = 360


class Interpolation(StrEnum):
    """What is linear in days between the nodes."""

    ZERO_RATES = "zero_rates"
    DISCOUNT_FACTORS = "discount_factors"
    LOG_DISCOUNT_FACTORS = "log_discount_factors"  # so forward rates are flat between the nodes


class Compounding(StrEnum):
    SIMPLE_THEN_ANNUAL = "simple_then_annual"  # simple up to 360 days
    ANNUAL = "annual"

    def discount_factors(self, rates: Floats, days: ArrayLike) -> Floats:
        """The factor for each rate and term. It is not finite for a loss of over 100%."""
        simple_years, power = self.terms(days)
        return compounded(np.array(rates * simple_years, np.float64), power)

    def terms(self, days: ArrayLike) -> tuple[Floats, Floats]:
        """The `y` and `p` for which the discount factor over those days is (1 + rate x y) ^ p."""
        years = np.asarray(days) / YEAR_DAYS
        if self == Compounding.ANNUAL:
            return np.ones_like(years), -years
        return np.minimum(years, 1.0), -np.maximum(years, 1.0)

    def zero_rates(self, discount_factors: ArrayLike, days: ArrayLike) -> Floats:
        factors, years = np.asarray(discount_factors), np.asarray(days) / YEAR_DAYS
        with np.errstate(all="ignore"):
            annual: Floats = np.expm1(-np.log(factors) / years)
            if self == Compounding.ANNUAL:
                return annual
            return np.where(years <= 1, (1 / factors - 1) / years, annual)


def compounded(interest: Floats, power: Floats) -> Floats:
    """(1 + interest) ^ power. It overwrites `interest`."""
    with np.errstate(all="ignore"):
        return compounded_unguarded(interest, power)


def compounded_unguarded(interest: Floats, power: Floats) -> Floats:
    """The same, for a solver that silences NumPy's warnings once, around all its steps."""
    np.log1p(interest, out=interest)
    interest *= power
    return np.exp(interest, out=interest)


@dataclass(frozen=True, slots=True)
class CurveSettings:
    """How a curve's nodes are dated and joined. The defaults are the plain-vanilla policy's."""

    spot_lag_days: int = 2
    adjust_nodes: bool = True  # modified following, on TARGET
    interpolation: Interpolation = Interpolation.ZERO_RATES
    compounding: Compounding = Compounding.SIMPLE_THEN_ANNUAL

    def spot(self, day: date) -> date:
        return TARGET.add(day, self.spot_lag_days)

    def node_date(self, day: date, tenor: Tenor) -> date:
        end = tenor.after(self.spot(day))
        return TARGET.modified_following(end) if self.adjust_nodes else end


VANILLA = CurveSettings()


class Curve:
    """Zero rates at some nodes, from which it gives a rate or discount factor for any day.

    Rates are fractions (0.03 is 3%) on ACT/360, and flat outside the nodes.
    """

    def __init__(
        self, day: date, node_days: ArrayLike, rates: ArrayLike, settings: CurveSettings = VANILLA
    ) -> None:
        """`node_days` count from `day`; they are positive and ascending."""
        self.day = day
        self.settings = settings
        self.node_days: Floats = np.asarray(node_days, np.float64)
        self.node_rates: Floats = np.asarray(rates, np.float64)
        self._node_factors = settings.compounding.discount_factors(self.node_rates, self.node_days)
        if not (np.isfinite(self._node_factors) & (self._node_factors > 0)).all():
            raise InputError(Message("the rates of {day} give no usable curve", day=day))

    @classmethod
    def from_tenors(
        cls, day: date, rates_pct: Mapping[Tenor, Decimal], settings: CurveSettings = VANILLA
    ) -> "Curve":
        # Two tenors can share a date (4w and 1m), and a one-day tenor can roll back onto the day.
        nodes = {
            max((settings.node_date(day, tenor) - day).days, 1): float(rate_pct) / 100
            for tenor, rate_pct in rates_pct.items()
        }
        node_days = sorted(nodes)
        return cls(day, node_days, [nodes[days] for days in node_days], settings)

    @classmethod
    def from_discount_factors(
        cls, day: date, node_days: ArrayLike, factors: ArrayLike, settings: CurveSettings = VANILLA
    ) -> "Curve":
        return cls(day, node_days, settings.compounding.zero_rates(factors, node_days), settings)

    def zero_rates(self, days: ArrayLike) -> Floats:
        at = np.asarray(days, np.float64)
        if self.settings.interpolation == Interpolation.ZERO_RATES:
            return np.asarray(np.interp(at, self.node_days, self.node_rates))
        at = np.clip(at, 1, self.node_days[-1])
        node_days, node_factors = np.append(0, self.node_days), np.append(1, self._node_factors)
        if self.settings.interpolation == Interpolation.DISCOUNT_FACTORS:
            factors = np.interp(at, node_days, node_factors)
        else:
            factors = np.exp(np.interp(at, node_days, np.log(node_factors)))
        return self.settings.compounding.zero_rates(factors, at)

    def discount_factors(self, days: ArrayLike, spread: ArrayLike = 0.0) -> Floats:
        """The factors for those days ahead. `spread` is a fraction, added to the zero rate."""
        rates = self.zero_rates(days) + np.asarray(spread)
        return self.settings.compounding.discount_factors(rates, days)

    def discount_factor(self, day: date) -> float:
        return float(self.discount_factors((day - self.day).days))

    def forward_rate(self, start: date, end: date) -> float:
        """The simple ACT/360 rate between two dates, as a fraction."""
        growth = self.discount_factor(start) / self.discount_factor(end)
        return (growth - 1) * YEAR_DAYS / (end - start).days


def ready_made_curve(
    market: MarketData, name: str, day: date, settings: CurveSettings = VANILLA
) -> Curve:
    """The curve that the series `zero.<name>.<tenor>` give on that day."""
    if rates_pct := market.by_tenor(f"zero.{name}", day):
        return Curve.from_tenors(day, rates_pct, settings)
    raise MissingMarketData(Message("no curve {series} on {day}", series=f"zero.{name}.*", day=day))
