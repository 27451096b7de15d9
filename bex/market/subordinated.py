"""The Tier 2 and Additional Tier 1 curves, fitted to baskets of bond yields."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.conventions.errors import BexError, InputError, Message, MissingMarketData, Problem
from bex.conventions.money import ZERO
from bex.conventions.tenors import Tenor
from bex.market.curve import VANILLA, Curve, ready_made_curve
from bex.market.data import MarketData, Observation
from bex.market.svensson import fit_svensson

SENIOR_CLASSES = range(1, 6)

_BASKET_SIZES = range(5, 501)
_USABLE_PCT = (-10, 100)
_LINE_MONTHS = 11
_TENORS = [Tenor(months=months) for months in (*range(1, 12), *range(12, 601, 12))]


class Basket(StrEnum):
    TIER2 = "tier2"
    AT1 = "at1"  # yields to the first call
    AT1_TIER2 = "at1_tier2"  # the Tier 2 bonds of the AT1 basket's issuers


class BasketYield(NamedTuple):
    day: date
    basket: Basket
    maturity_date: date  # for an AT1 bond, its first call
    yield_pct: Decimal


def subordinated_curves(
    yields: Iterable[BasketYield], market: MarketData, senior_class: int | None = None
) -> list[Observation]:
    """The series `zero.tier2.*` and `zero.at1.*` of each day that has baskets for them.

    The curves start from the senior curve of that class, or from the day's only senior curve.
    """
    days: dict[date, dict[Basket, list[BasketYield]]] = defaultdict(lambda: defaultdict(list))
    for quote in yields:
        days[quote.day][quote.basket].append(quote)
    observations: list[Observation] = []
    problems: list[Problem] = []
    for day, baskets in sorted(days.items()):
        try:
            for name, rates_pct in _curves(day, baskets, market, senior_class).items():
                observations += _observations(day, name, rates_pct)
        except BexError as error:
            problems += error.problems
    InputError.raise_any(problems)
    return observations


def _curves(
    day: date,
    baskets: Mapping[Basket, list[BasketYield]],
    market: MarketData,
    senior_class: int | None,
) -> dict[str, Floats]:
    node_days = np.array([(VANILLA.node_date(day, tenor) - day).days for tenor in _TENORS], float)
    one_month_pct = 100 * float(_senior_curve(market, day, senior_class).zero_rates(node_days[0]))

    def points(basket: Basket) -> tuple[Floats, Floats]:
        return _points(day, basket, baskets.get(basket, []))

    curves = {}
    if Basket.TIER2 in baskets:
        tier2_pct = curves["tier2"] = _tier2_pct(*points(Basket.TIER2), node_days, one_month_pct)
    else:
        tier2_pct = 100 * ready_made_curve(market, "tier2", day).zero_rates(node_days)
    if Basket.AT1 in baskets or Basket.AT1_TIER2 in baskets:
        curves["at1"] = tier2_pct + _gap_pct(
            points(Basket.AT1), points(Basket.AT1_TIER2), node_days
        )
    return curves


def _senior_curve(market: MarketData, day: date, senior_class: int | None) -> Curve:
    if senior_class is None:
        found = [n for n in SENIOR_CLASSES if market.by_tenor(f"zero.senior{n}", day)]
        if not found:
            series = "zero.senior1.* to zero.senior5.*"
            raise MissingMarketData(Message("no curve {series} on {day}", series=series, day=day))
        if len(found) > 1:
            raise InputError(
                Message("{day} has several senior curves: give the bank's senior class", day=day)
            )
        senior_class = found[0]
    return ready_made_curve(market, f"senior{senior_class}", day)


def _points(day: date, basket: Basket, quotes: list[BasketYield]) -> tuple[Floats, Floats]:
    """The basket's days to maturity and yields, sorted so that row order cannot change the fit."""
    if len(quotes) not in _BASKET_SIZES:
        raise InputError(
            Message(
                "the {basket} basket of {day} has {count} bonds; it takes from {low} to {high}",
                basket=basket,
                day=day,
                count=len(quotes),
                low=_BASKET_SIZES[0],
                high=_BASKET_SIZES[-1],
            )
        )
    InputError.raise_any(
        Message(
            "the {basket} basket of {day} has a bond that ended on {end}",
            basket=basket,
            day=day,
            end=quote.maturity_date,
        )
        for quote in quotes
        if quote.maturity_date <= day
    )
    points = np.array(sorted(((q.maturity_date - day).days, float(q.yield_pct)) for q in quotes))
    return points[:, 0], points[:, 1]


def _tier2_pct(days: Floats, yields_pct: Floats, node_days: Floats, one_month_pct: float) -> Floats:
    """The fit at each node. Baskets seldom have short bonds, so the first months are inputs too.

    They lie on a line from the senior curve's one-month rate to the yield of the shortest bond.
    """
    months = node_days[:_LINE_MONTHS]
    line_days = months[: max(np.count_nonzero(months < days[0]), 1)]
    shortest_pct = yields_pct[days == days[0]].mean()
    line_pct = np.interp(line_days, [months[0], days[0]], [one_month_pct, shortest_pct])
    line_pct[0] = one_month_pct
    curve = fit_svensson(np.append(line_days, days) / 365, np.append(line_pct, yields_pct))
    return curve(node_days / 365)


def _gap_pct(at1: tuple[Floats, Floats], tier2: tuple[Floats, Floats], node_days: Floats) -> Floats:
    """One basket's fit less the other's. It is flat up to the first maturity that both reach."""
    years = np.maximum(node_days, max(at1[0][0], tier2[0][0])) / 365
    above, below = (fit_svensson(days / 365, pct)(years) for days, pct in (at1, tier2))
    return above - below


def _observations(day: date, name: str, rates_pct: Floats) -> list[Observation]:
    low, high = _USABLE_PCT
    if not ((low < rates_pct) & (rates_pct < high)).all():
        raise InputError(
            Message(
                "the {name} fit of {day} leaves the range {low}% to {high}%: "
                "check the yields, or add shorter and longer bonds",
                name=name,
                day=day,
                low=low,
                high=high,
            )
        )
    return [
        Observation(day, f"zero.{name}.{tenor}", Decimal(f"{rate_pct:.6f}") + ZERO)
        for tenor, rate_pct in zip(_TENORS, rates_pct, strict=True)
    ]
