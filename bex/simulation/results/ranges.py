"""One figure over many seeds: its middle, its ends and its tail."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from statistics import median
from typing import NamedTuple

import numpy as np

from bex.conventions.money import to_cents
from bex.simulation.results.catalogue import Figure

PERCENTILES = (95, 99)
CONFIDENCE_PCT = 90

_BEYOND_EACH_END = (100 - CONFIDENCE_PCT) / 200


class Range(NamedTuple):
    """The median, lowest and highest value of one metric over the seeds."""

    median: Figure
    low: Figure
    high: Figure

    @classmethod
    def of(cls, figures: Sequence[Figure]) -> "Range":
        known = [figure for figure in figures if figure is not None]
        if not known:
            return cls(None, None, None)
        middle = median(map(Decimal, known))
        is_whole = isinstance(known[0], int) and middle == int(middle)
        return cls(int(middle) if is_whole else middle, min(known), max(known))


def ranges_of(runs: Sequence[Mapping[str, Figure]]) -> dict[str, Range]:
    return {key: Range.of([run[key] for run in runs]) for key in runs[0]}


class Percentile(NamedTuple):
    """A percentile of the seeds, and how far another sample of seeds could move it.

    The true one lies from `low` to `high` with `CONFIDENCE_PCT` or more, whatever the
    distribution. An end is None if there are too few seeds to place it.
    """

    value: Decimal
    standard_error: Decimal
    low: Decimal | None
    high: Decimal | None

    @classmethod
    def of(cls, figures: Sequence[Decimal], percentile: int) -> "Percentile":
        """The value is the least that so many seeds in a hundred do not exceed."""
        from scipy.special import bdtr  # slow to import, and one seed has no tail

        ordered, count = sorted(figures), len(figures)
        rank = math.ceil(count * percentile / 100)
        # The number of seeds below the true percentile is binomial.
        at_most = bdtr(np.arange(count), count, percentile / 100)
        too_low = np.flatnonzero(at_most <= _BEYOND_EACH_END)
        too_high = np.flatnonzero(at_most >= 1 - _BEYOND_EACH_END)
        # The exact bootstrap: the chance that each figure takes that rank in a resample.
        chances = np.diff(1 - bdtr(rank - 1, count, np.arange(count + 1) / count))
        offsets = np.array([float(each - ordered[rank - 1]) for each in ordered])
        variance = chances @ (offsets - chances @ offsets) ** 2
        return cls(
            ordered[rank - 1],
            to_cents(Decimal(math.sqrt(variance))),
            ordered[too_low[-1]] if too_low.size else None,
            ordered[too_high[0]] if too_high.size else None,
        )


def seeds_to_bound(percentile: int) -> int:
    """The fewest seeds that give that percentile an upper end."""
    return math.ceil(math.log(_BEYOND_EACH_END) / math.log(percentile / 100))
