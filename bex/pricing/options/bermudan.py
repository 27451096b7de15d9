"""An option that may be used on one of several dates, from the European options on each.

One Brownian motion drives the swap rates of all the dates, each with its own volatility, so every
European option keeps its own value. Annuities stay at their forward values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import sqrt

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.pricing.options.models import PUT, Distribution

GRID = np.linspace(-6, 6, 241)  # the driver, in standard deviations
_WEIGHTS = np.exp(-(GRID**2) / 2) / np.exp(-(GRID**2) / 2).sum()


@dataclass(frozen=True, slots=True)
class Exercise:
    """One date of an option. Using it then gains `gain` + `annuity` x the swap rate's fall."""

    years: float
    gain: float  # a present value, as are the annuity and the bend
    annuity: float
    swap_rate: Distribution
    bend: Floats | None = None  # what later floors and caps add to the gain, at each point of GRID

    @property
    def is_certain(self) -> bool:
        return self.bend is None and not (self.annuity and self.swap_rate.deviation)

    @property
    def european_value(self) -> float:
        if self.is_certain:
            return max(self.gain, 0.0)
        if self.bend is not None:
            return float((np.maximum(self.gains(), 0) * _WEIGHTS).sum())
        strike = self.swap_rate.forward + self.gain / self.annuity
        return abs(self.annuity) * float(self.swap_rate.option(strike, PUT * np.sign(self.annuity)))

    def gains(self) -> Floats:
        """The gain at each point of GRID."""
        rise = self.swap_rate.given(GRID).forward - self.swap_rate.forward
        return np.asarray(self.gain - self.annuity * rise + (0 if self.bend is None else self.bend))


def bermudan_value(exercises: Sequence[Exercise]) -> float:
    """The value of choosing the best of these dates, which are in order and all to come."""
    if len(exercises) == 1 or all(exercise.is_certain for exercise in exercises):
        return max(exercise.european_value for exercise in exercises)
    values = np.maximum(exercises[-1].gains(), 0)
    for later, earlier in pairwise(reversed(exercises)):
        kept = sqrt(earlier.years / later.years)
        reached = kept * GRID[:, None] + sqrt(1 - kept**2) * GRID
        waiting = (np.interp(reached, GRID, values) * _WEIGHTS).sum(axis=1)
        values = np.maximum(earlier.gains(), waiting)
    # The grid supplies only what choice adds to the best single date, whose value is exact.
    best = max(exercises, key=lambda exercise: exercise.european_value)
    choice = ((values - np.maximum(best.gains(), 0)) * _WEIGHTS).sum()
    return best.european_value + max(float(choice), 0.0)
