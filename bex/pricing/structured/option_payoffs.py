"""The expected payment of an FX or equity option, per unit of nominal."""

from collections.abc import Mapping, Sequence
from datetime import date
from math import sqrt

import numpy as np

from bex.instruments.structured.legs import Fx, OptionPayoff
from bex.market.underlyings import Underlying, covariance
from bex.pricing.options.models import CALL, Distribution
from bex.pricing.structured.monte_carlo import LognormalSum, simulate_call
from bex.pricing.structured.rate_payoffs import fraction
from bex.pricing.structured.sampling import Sampling
from bex.pricing.structured.snapshot import Snapshot, option_years


def expected_payment(
    leg: OptionPayoff, start: date, snapshot: Snapshot, sampling: Sampling
) -> tuple[float, float | None]:
    """The expected payment per unit of nominal, and its standard error if it was simulated."""
    gearing, floor = fraction(leg.gearing_pct), fraction(leg.floor_pct)
    # max(floor, margin + gearing x (ratio - 1)) is the floor plus a geared call on the ratio.
    strike = 1 + (floor - fraction(leg.margin_pct)) / gearing
    readings = leg.observations
    weights = {asset: weight / len(readings) for asset, weight in _weights(leg).items()}
    strike -= sum(
        weight * _ratio(asset, start, day, snapshot)
        for asset, weight in weights.items()
        for day in readings
        if day <= snapshot.day
    )
    if not (to_come := [day for day in readings if day > snapshot.day]):
        return floor + gearing * max(-strike, 0), None
    ratio = _readings_to_come(weights, start, to_come, snapshot)
    if isinstance(leg, Fx):
        deviation = sqrt(ratio.covariance.item() * ratio.years.item())
        rate = Distribution(ratio.means.item(), deviation, shift=0)
        return floor + gearing * rate.option(strike, CALL), None
    call = simulate_call(ratio, strike, sampling)
    return floor + gearing * call.value, gearing * call.standard_error


def _weights(leg: OptionPayoff) -> dict[Underlying, float]:
    if isinstance(leg, Fx):
        return {Underlying("fx", leg.underlying): 1.0}
    return {Underlying("spot", name): weight for name, weight in leg.weights.items()}


def _ratio(asset: Underlying, start: date, day: date, snapshot: Snapshot) -> float:
    return asset.close(snapshot.market, day) / asset.close(snapshot.market, start)


def _readings_to_come(
    weights: Mapping[Underlying, float], start: date, days: Sequence[date], snapshot: Snapshot
) -> LognormalSum:
    """The readings still unknown. Each asset grows at the risk-free rate less its yield."""
    market, today, curve = snapshot.market, snapshot.day, snapshot.curves.risk_free
    origin = max(today, start)
    years = np.array([option_years(origin, day) for day in days])
    growth = curve.discount_factor(origin) / curve.discount_factors(
        [(d - today).days for d in days]
    )
    so_far = [
        weight * (_ratio(asset, start, today, snapshot) if start < today else 1.0)
        for asset, weight in weights.items()
    ]
    yields = [asset.continuous_yield(market, today) for asset in weights]
    means = np.outer(growth, so_far) * np.exp(-np.outer(years, yields))
    return LognormalSum(years, means, covariance(list(weights), market, today))
