"""Finds the values that cannot be trusted, because their close lacks a series that they need."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.conventions.errors import Message, MissingMarketData
from bex.market.data import MarketData
from bex.market.gaps import Gap, PartialClose

DEFAULT_TOLERANCE = Decimal("0.05")  # per 100

_LEAST_MOVE = 1e-5  # a fair value's last decimal
_NAMED_SERIES = 8

# Clean values per 100 on a given market, with NaN for those that cannot be worked out.
Valuer = Callable[[MarketData], Sequence[float] | Floats]


class SeriesMissing(MissingMarketData):
    """A value could be worked out, but a series that it rests on is missing from the close."""


def unsafe_values(
    close: PartialClose, values_on: Valuer, tolerance: Decimal
) -> dict[int, SeriesMissing]:
    """The positions whose value moves by more than `tolerance` when the gaps are filled."""
    if not close.gaps:
        return {}
    as_it_is = np.asarray(values_on(close.market))

    def moves(gaps: Iterable[Gap]) -> Floats:
        filled = np.array([values_on(market) for market in close.completions(gaps)])
        return np.asarray(np.nan_to_num(np.abs(filled - as_it_is)).max(axis=0))

    unsafe: list[int] = np.flatnonzero(moves(close.gaps) > float(tolerance)).tolist()
    if not unsafe:
        return {}
    # Each family is tried alone, so that a message names only the series that matter to its bond.
    families: dict[str, list[Gap]] = defaultdict(list)
    for gap in close.gaps:
        families[gap.family].append(gap)
    tried = [(gaps, moves(gaps)) for gaps in families.values()]
    errors = {}
    for position in unsafe:
        causes = [gap for gaps, moved in tried if moved[position] > _LEAST_MOVE for gap in gaps]
        errors[position] = _error(close, causes or close.gaps, tolerance)
    return errors


def named_series(names: Sequence[str]) -> str:
    return ", ".join([*names[:_NAMED_SERIES], *["..."] * (len(names) > _NAMED_SERIES)])


def _error(close: PartialClose, gaps: Sequence[Gap], tolerance: Decimal) -> SeriesMissing:
    return SeriesMissing(
        Message(
            "the close of {day} lacks {series}, and that moves its value by more than {tolerance}",
            day=close.day,
            series=named_series([gap.series for gap in gaps]),
            tolerance=tolerance,
        )
    )
