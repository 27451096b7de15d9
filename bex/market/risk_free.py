"""The risk-free curve: ready-made, or bootstrapped from deposits and par swaps."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import Floats, day_number, day_numbers
from bex.conventions.day_counts import DayCount, counted_days
from bex.conventions.errors import InputError, Message, MissingMarketData
from bex.conventions.tenors import Tenor, add_months
from bex.market.bootstrap import ZERO_RATE_BOUNDS
from bex.market.curve import VANILLA, YEAR_DAYS, Curve, compounded_unguarded
from bex.market.data import MarketData

RISK_FREE = "riskfree"

_CURVES_KEPT = 512  # two years of a simulation, whose runs on one seed all meet the same closes
_Quotes = tuple[tuple[Tenor, Decimal], ...]


def risk_free_curve(market: MarketData, day: date) -> Curve:
    if ready_made := market.by_tenor(f"zero.{RISK_FREE}", day):
        return Curve.from_tenors(day, ready_made)
    deposits, swaps = _quotes_pct(market, day)
    if not (deposits and swaps):
        lacking = [name for name, found in (("euribor.*", deposits), ("irs.*", swaps)) if not found]
        raise MissingMarketData(
            Message(
                "no risk-free curve on {day}: no zero.riskfree.*, and no {series} to build it from",
                day=day,
                series=", ".join(lacking),
            )
        )
    overnight_pct = market.number("overnight", day)
    return _bootstrapped(day, overnight_pct, tuple(deposits.items()), tuple(swaps.items()))


def has_risk_free_curve(market: MarketData, day: date) -> bool:
    return bool(market.by_tenor(f"zero.{RISK_FREE}", day)) or all(_quotes_pct(market, day))


def _quotes_pct(market: MarketData, day: date) -> tuple[dict[Tenor, Decimal], dict[Tenor, Decimal]]:
    """The day's deposit rates up to a year, and its swap rates from two years."""
    deposits = {t: pct for t, pct in market.by_tenor("euribor", day).items() if t.years <= 1}
    swaps = {t: pct for t, pct in market.by_tenor("irs", day).items() if t.months >= 24}
    return deposits, swaps


@lru_cache(maxsize=_CURVES_KEPT)
def _bootstrapped(
    day: date, overnight_pct: Decimal | None, deposits_pct: _Quotes, swaps_pct: _Quotes
) -> Curve:
    curve = _deposit_curve(day, overnight_pct, dict(deposits_pct))
    node_days, rates = curve.node_days, curve.node_rates
    with np.errstate(all="ignore"):
        for tenor, rate_pct in swaps_pct:
            node_days, rates = _with_swap(day, node_days, rates, tenor, rate_pct)
    return Curve(day, node_days, rates)


def _deposit_curve(
    day: date, overnight_pct: Decimal | None, deposits_pct: Mapping[Tenor, Decimal]
) -> Curve:
    if overnight_pct is None:
        overnight_pct = next(iter(deposits_pct.values()))
    spot_days = (VANILLA.spot(day) - day).days
    to_spot = _growth(overnight_pct, spot_days)
    growth = {spot_days: to_spot}
    for tenor, rate_pct in deposits_pct.items():
        days = (VANILLA.node_date(day, tenor) - day).days
        growth[days] = to_spot * _growth(rate_pct, days - spot_days)
    node_days = sorted(growth)
    with np.errstate(divide="ignore"):
        factors = 1 / np.array([growth[days] for days in node_days])
    return Curve.from_discount_factors(day, node_days, factors)


def _growth(rate_pct: Decimal, days: int) -> float:
    return 1 + float(rate_pct) / 100 * days / YEAR_DAYS


class _FixedLeg(NamedTuple):
    """A swap's start and its yearly payments, and how each is discounted."""

    days: Floats
    accruals: Floats
    simple_years: Floats
    power: Floats


@lru_cache(maxsize=8 * _CURVES_KEPT)
def _fixed_leg(day: date, tenor: Tenor) -> _FixedLeg:
    spot = VANILLA.spot(day)
    months = reversed(range(tenor.months, 0, -12))
    dates = day_numbers([spot, *(TARGET.modified_following(add_months(spot, m)) for m in months)])
    accruals = counted_days(DayCount.THIRTY_E_360, dates[:-1], dates[1:]) / 360
    days = (dates - day_number(day)).astype(np.float64)
    return _FixedLeg(days, accruals, *VANILLA.compounding.terms(days))


def _with_swap(
    day: date, node_days: Floats, rates: Floats, tenor: Tenor, rate_pct: Decimal
) -> tuple[Floats, Floats]:
    """Adds the node that puts the swap at par, with earlier payments interpolated toward it."""
    from scipy.optimize import brentq  # slow to import, and a ready-made curve does without it

    days, accruals, simple_years, power = _fixed_leg(day, tenor)
    flows = np.concatenate(([-1.0], float(rate_pct) / 100 * accruals))
    flows[-1] += 1
    node_days, rates = np.concatenate((node_days, days[-1:])), np.concatenate((rates, [0.0]))

    def value(last_rate: float) -> float:
        rates[-1] = last_rate
        factors = compounded_unguarded(np.interp(days, node_days, rates) * simple_years, power)
        return float(np.add.reduce(flows * factors))

    try:
        rates[-1] = brentq(value, *ZERO_RATE_BOUNDS, xtol=1e-15)
    except ValueError:
        raise InputError(
            Message(
                "no curve fits {series} at {rate}% on {day}: check that day's rates",
                series=f"irs.{tenor}",
                rate=rate_pct,
                day=day,
            )
        ) from None
    return node_days, rates
