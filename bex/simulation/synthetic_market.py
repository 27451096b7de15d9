"""A seeded market. Each series is its starting level plus its loadings on a few common factors.

The factors are Gaussian and revert to zero, so the same process run backwards gives the past.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from random import Random
from typing import NamedTuple

from bex.market.data import Value
from bex.market.series import Unit, tenor_of, unit_of

Close = dict[str, Value]

_RATES = """
    overnight 1.95  euribor.1m 2.00  euribor.3m 2.05  euribor.6m 2.15  euribor.12m 2.25
    irs.2y 2.25  irs.3y 2.32  irs.5y 2.45  irs.7y 2.58  irs.10y 2.75
    bot.6m 2.15  btp.2y 2.45  btp.3y 2.65  btp.5y 3.05  btp.7y 3.35  btp.10y 3.75
    btp_bidask.5y 4  itraxx.crossover 300  itraxx.financials 65  credit.a 85  credit.bbb 125
"""
CALM_CLOSE: Mapping[str, Value] = {
    **{series: Decimal(level) for series, level in re.findall(r"(\S+) (\S+)", _RATES)},
    "rating.sp": "BBB+",
    "rating.moodys": "Baa2",
    "rating.fitch": "BBB+",
}

_DAILY_MEMORY = 0.5 ** (1 / 60)  # a half-life of sixty business days
_LEAST_SPREAD_BP = Decimal("0.5")
# Capped, so that a quiet market can be relied on to stay quiet.
_LARGEST_DRAW = 3.0


class _Loadings(NamedTuple):
    """Basis points of daily move for one standard deviation of each factor."""

    rates: float = 0.0
    slope: float = 0.0
    fear: float = 0.0
    italy: float = 0.0
    credit: float = 0.0


_SPREAD_LOADINGS = {
    "itraxx.crossover": _Loadings(fear=4.0, credit=2.0),
    "itraxx.financials": _Loadings(fear=1.3, italy=0.3, credit=0.5),
    "itraxx.main": _Loadings(fear=1.0, credit=0.5),
    "credit.a": _Loadings(fear=0.5, credit=0.3),
    "credit.bbb": _Loadings(fear=0.8, credit=0.4),
}


def _loadings(series: str) -> _Loadings:
    family = series.partition(".")[0]
    if family == "btp_bidask":
        return _Loadings(fear=0.08, italy=0.05)
    if family not in ("overnight", "euribor", "irs", "ois", "zero", "bot", "cct", "btp"):
        return _SPREAD_LOADINGS.get(series, _Loadings())
    years = 0.0 if family == "overnight" else tenor_of(series).years
    term = 1 - math.exp(-years / 1.5)
    rate = _Loadings(rates=0.3 + 1.2 * term, slope=0.08 * min(years, 10))
    if family == "euribor":
        return rate._replace(fear=0.5)
    if family in ("bot", "cct", "btp"):
        return rate._replace(fear=1.0 + 0.6 * term, italy=1.2)
    if family == "zero" and not series.startswith("zero.riskfree."):
        return rate._replace(fear=0.8, credit=0.4)
    return rate


def moved(series: str, value: Decimal, by_bp: Decimal) -> Decimal:
    """A series' value after a move. A rate may go negative; a spread may not."""
    if unit_of(series) is Unit.PERCENT:
        return value + by_bp / 100
    return max(value + by_bp, min(value, _LEAST_SPREAD_BP))


def closes_from(
    levels: Mapping[str, Value],
    days: Iterable[date],
    random: Random,
    volatility_on: Callable[[date], float],
) -> Iterator[tuple[date, Close]]:
    """One close for each day, starting from `levels`. Ordinary volatility is 1."""
    moving = [
        (series, level, loadings)
        for series, level in levels.items()
        if isinstance(level, Decimal) and any(loadings := _loadings(series))
    ]
    factors = [0.0] * len(_Loadings._fields)
    for day in days:
        volatility = volatility_on(day)
        factors = [factor * _DAILY_MEMORY + volatility * _draw(random) for factor in factors]
        close = dict(levels)
        for series, level, loadings in moving:
            move_bp = sum(each * factor for each, factor in zip(loadings, factors, strict=True))
            close[series] = moved(series, level, Decimal(f"{move_bp:.1f}"))
        yield day, close


def _draw(random: Random) -> float:
    return max(-_LARGEST_DRAW, min(_LARGEST_DRAW, random.gauss()))
