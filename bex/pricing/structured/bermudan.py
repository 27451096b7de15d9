"""An option that may be used on one of several dates, from the European options on each.

One Brownian motion drives the swap rates of all the dates, each with its own volatility, so every
European option keeps its Black value. Annuities stay at their forward values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import sqrt

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.pricing.structured.black import Black

_GRID = np.linspace(-6, 6, 241)  # the driver, in standard deviations
_WEIGHTS = np.exp(-(_GRID**2) / 2) / np.exp(-(_GRID**2) / 2).sum()


@dataclass(frozen=True, slots=True)
class Exercise:
    """One date of an option. Using it then gains `gain` + `annuity` x the swap rate's fall."""

    years: float
    gain: float  # a present value, as is the annuity
    annuity: float
    swap_rate: Black

    @property
    def european_value(self) -> float:
        if not self.annuity:
            return max(self.gain, 0.0)
        return self.annuity * self.swap_rate.put(self.swap_rate.forward + self.gain / self.annuity)

    def gains(self, driver: Floats) -> Floats:
        rate = self.swap_rate
        rise = (rate.forward + rate.shift) * np.expm1(
            rate.deviation * (driver - rate.deviation / 2)
        )
        return self.gain - self.annuity * rise


def bermudan_value(exercises: Sequence[Exercise]) -> float:
    """The value of choosing the best of these dates, which are in order and all to come."""
    values = np.maximum(exercises[-1].gains(_GRID), 0)
    for later, earlier in pairwise(reversed(exercises)):
        kept = sqrt(earlier.years / later.years)
        reached = kept * _GRID[:, None] + sqrt(1 - kept**2) * _GRID
        waiting = (np.interp(reached, _GRID, values) * _WEIGHTS).sum(axis=1)
        values = np.maximum(earlier.gains(_GRID), waiting)
    # The grid supplies only what choice adds to the best single date, whose value is exact.
    best = max(exercises, key=lambda exercise: exercise.european_value)
    choice = ((values - np.maximum(best.gains(_GRID), 0)) * _WEIGHTS).sum()
    return best.european_value + max(float(choice), 0.0)
