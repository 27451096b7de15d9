"""A curve built node by node, so that each quoted contract is worth its quote."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from bex.conventions.errors import InputError, Message
from bex.market.curve import Compounding, Curve, CurveSettings, Interpolation

_FLAT_FORWARDS = CurveSettings(
    interpolation=Interpolation.LOG_DISCOUNT_FACTORS, compounding=Compounding.ANNUAL
)
ZERO_RATE_BOUNDS = (-0.5, 1.0)


class QuotedRate(NamedTuple):
    """A contract that the market quotes, and that a curve must reprice."""

    series: str
    end: date
    rate: float
    implied: Callable[[Curve], float]  # the rate that a trial curve gives the contract


def bootstrapped(day: date, quotes: Iterable[QuotedRate]) -> Curve:
    """The curve that reprices every quote. If several end on one date, the first is used."""
    by_days: dict[int, QuotedRate] = {}
    for quote in quotes:
        by_days.setdefault((quote.end - day).days, quote)
    node_days = sorted(by_days)
    rates: list[float] = []
    for count, days in enumerate(node_days, start=1):
        rates.append(_last_rate(day, node_days[:count], rates, by_days[days]))
    return Curve(day, node_days, rates, _FLAT_FORWARDS)


def _last_rate(day: date, node_days: list[int], rates: list[float], quote: QuotedRate) -> float:
    from scipy.optimize import brentq  # slow to import, and a ready-made curve does without it

    def excess(rate: float) -> float:
        return quote.implied(Curve(day, node_days, [*rates, rate], _FLAT_FORWARDS)) - quote.rate

    try:
        return brentq(excess, *ZERO_RATE_BOUNDS, xtol=1e-15)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            Message(
                "no curve fits {series} on {day}: check that day's rates",
                series=quote.series,
                day=day,
            )
        ) from None
