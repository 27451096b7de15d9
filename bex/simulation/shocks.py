"""Dated shocks, laid over any market."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from bex.circuit.sections.values import ANY_TENOR
from bex.conventions.calendars import TARGET
from bex.market.data import Value
from bex.simulation.scenario_file import Shock
from bex.simulation.synthetic_market import Close, moved

_STEP_BP = Decimal("0.01")


def matches(pattern: str, series: str) -> bool:
    return series.startswith(pattern[:-1]) if pattern.endswith(ANY_TENOR) else series == pattern


@lru_cache(maxsize=256)
def _matching(pattern: str, quoted: tuple[str, ...]) -> list[str]:
    return [series for series in quoted if matches(pattern, series)]


class Shocks:
    """Applies a scenario's shocks to each close.

    A move builds up in equal daily steps and then stays. A rating stays until another shock.
    """

    def __init__(self, shocks: Sequence[Shock]) -> None:
        self._ramps = [
            (shock, TARGET.add(TARGET.following(shock.date), shock.over_days - 1))
            for shock in sorted(shocks, key=lambda each: each.date)
        ]

    def applied(self, day: date, close: Close) -> Close:
        moves_bp: dict[str, Decimal] = {}
        ratings: dict[str, Value] = {}
        quoted = tuple(close)
        for shock, complete_on in self._ramps:
            if shock.date > day:
                break
            ratings |= {f"rating.{agency}": letters for agency, letters in shock.rating.items()}
            steps = shock.over_days
            if day < complete_on:
                steps = sum(1 for _ in TARGET.business_days(shock.date, day))
            for pattern, move_bp in shock.move_bp.items():
                so_far_bp = (move_bp * steps / shock.over_days).quantize(_STEP_BP)
                for series in _matching(pattern, quoted):
                    moves_bp[series] = moves_bp.get(series, 0) + so_far_bp
        shifted = {
            series: moved(series, value, move_bp)
            for series, move_bp in moves_bp.items()
            if isinstance(value := close[series], Decimal)
        }
        return {**close, **shifted, **ratings}
