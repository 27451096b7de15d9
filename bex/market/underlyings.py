"""Shares, share indices and exchange rates: their closes, yields and covariance."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from typing import Literal

import numpy as np

from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import Floats
from bex.conventions.errors import InputError, Message
from bex.market.data import MarketData
from bex.market.lookups import required_fraction, required_level
from bex.market.volatilities import MAX_VOLATILITY_PCT

_MAX_YIELD_PCT = 100
_ROUNDING = 1e-10


@dataclass(frozen=True, slots=True)
class Underlying:
    """A share, share index or exchange rate on which a payoff depends."""

    family: Literal["spot", "fx"]
    name: str

    def close(self, market: MarketData, day: date) -> float:
        """Its level on that day. A holiday with no value takes the business day before's."""
        series = f"{self.family}.{self.name}"
        traded = day if series in market.on(day) else TARGET.preceding(day)
        return required_level(market, series, traded)

    def continuous_yield(self, market: MarketData, day: date) -> float:
        """What holding it earns: the dividend yield, or the foreign currency's rate."""
        series = f"{'dividend' if self.family == 'spot' else 'foreign_rate'}.{self.name}"
        return required_fraction(market, series, day, -_MAX_YIELD_PCT, _MAX_YIELD_PCT)

    def volatility(self, market: MarketData, day: date) -> float:
        series = f"vol.{self.family}.{self.name}"
        return required_fraction(market, series, day, 0, MAX_VOLATILITY_PCT)


def covariance(assets: Sequence[Underlying], market: MarketData, day: date) -> Floats:
    """The covariance matrix of the assets' logarithmic returns over a year."""
    volatilities = [asset.volatility(market, day) for asset in assets]
    correlations = np.eye(len(assets))
    for row, column in combinations(range(len(assets)), 2):
        series = "correlation.{}.{}".format(*sorted([assets[row].name, assets[column].name]))
        correlation = required_fraction(market, series, day, -100, 100)
        correlations[row, column] = correlations[column, row] = correlation
    if np.linalg.eigvalsh(correlations)[0] < -_ROUNDING:
        raise InputError(
            Message(
                "the correlations of {names} on {day} contradict one another",
                names=", ".join(asset.name for asset in assets),
                day=day,
            )
        )
    return correlations * np.outer(volatilities, volatilities)
