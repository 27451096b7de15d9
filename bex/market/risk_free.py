"""The risk-free curve: ready-made, or bootstrapped from deposits and par swaps."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

import numpy as np

from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import day_number, day_numbers
from bex.conventions.day_counts import DayCount, counted_days
from bex.conventions.errors import InputError, Message, MissingMarketData
from bex.conventions.tenors import Tenor, add_months
from bex.market.bootstrap import ZERO_RATE_BOUNDS
from bex.market.curve import VANILLA, YEAR_DAYS, Curve
from bex.market.data import MarketData

RISK_FREE = "riskfree"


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
    curve = _deposit_curve(day, market.number("overnight", day), deposits)
    for tenor, rate_pct in swaps.items():
        curve = _with_swap(curve, tenor, rate_pct)
    return curve


def has_risk_free_curve(market: MarketData, day: date) -> bool:
    return bool(market.by_tenor(f"zero.{RISK_FREE}", day)) or all(_quotes_pct(market, day))


def _quotes_pct(market: MarketData, day: date) -> tuple[dict[Tenor, Decimal], dict[Tenor, Decimal]]:
    """The day's deposit rates up to a year, and its swap rates from two years."""
    deposits = {t: pct for t, pct in market.by_tenor("euribor", day).items() if t.years <= 1}
    swaps = {t: pct for t, pct in market.by_tenor("irs", day).items() if t.months >= 24}
    return deposits, swaps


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


def _with_swap(curve: Curve, tenor: Tenor, rate_pct: Decimal) -> Curve:
    """Adds the node that puts the swap at par, with earlier payments interpolated toward it."""
    from scipy.optimize import brentq  # slow to import, and a ready-made curve does without it

    spot = VANILLA.spot(curve.day)
    months = reversed(range(tenor.months, 0, -12))
    dates = day_numbers([spot, *(TARGET.modified_following(add_months(spot, m)) for m in months)])
    accruals = counted_days(DayCount.THIRTY_E_360, dates[:-1], dates[1:]) / 360
    flows = np.append(-1.0, float(rate_pct) / 100 * accruals)
    flows[-1] += 1
    days = dates - day_number(curve.day)
    node_days, rates = np.append(curve.node_days, days[-1]), np.append(curve.node_rates, 0.0)

    def value(last_rate: float) -> float:
        rates[-1] = last_rate
        factors = VANILLA.compounding.discount_factors(np.interp(days, node_days, rates), days)
        return float((flows * factors).sum())

    try:
        rates[-1] = brentq(value, *ZERO_RATE_BOUNDS, xtol=1e-15)
    except ValueError:
        raise InputError(
            Message(
                "no curve fits {series} at {rate}% on {day}: check that day's rates",
                series=f"irs.{tenor}",
                rate=rate_pct,
                day=curve.day,
            )
        ) from None
    return Curve(curve.day, node_days, rates)
