"""How a level is distributed at an option's expiry. Every value is undiscounted."""

from dataclasses import dataclass, replace
from math import pi, sqrt
from typing import Any

import numpy as np

from bex.conventions.errors import InputError, Message

OPTION_YEAR_DAYS = 365
CALL, PUT = 1, -1

Values = Any  # one number, or an array of them: every formula here takes either

_TINY = 1e-150  # stands for zero where it would be divided by, and decides the option as zero would


@dataclass(frozen=True, slots=True)
class Distribution:
    """A level such that level + shift is lognormal (Black), or with no shift, normal (Bachelier).

    With no deviation the level is certain.
    """

    forward: Values
    deviation: Values = 0.0  # volatility x the square root of the time to expiry
    shift: float | None = None

    @property
    def is_impossible(self) -> Values:
        """Whether the forward lies below all that a lognormal level can reach."""
        floor = -np.inf if self.shift is None else -self.shift
        return (self.deviation > 0) & (self.forward <= floor)

    def checked(self) -> "Distribution":
        if self.is_impossible:
            raise shift_too_small(self.forward, self.shift or 0)
        return self

    @property
    def variance(self) -> Values:
        if self.shift is None:
            return self.deviation**2
        return (self.forward + self.shift) ** 2 * np.expm1(self.deviation**2)

    def option(self, strike: Values, side: Values) -> Values:
        """The expected payment of a call or a put."""
        from scipy.special import ndtr  # slow to import, and plain bonds do without it

        distance = side * self._distance(strike)
        if self.shift is None:
            density = np.exp(-(np.minimum(np.abs(distance), 40) ** 2) / 2) / sqrt(2 * pi)
            return side * (self.forward - strike) * ndtr(distance) + self.deviation * density
        return side * (
            (self.forward + self.shift) * ndtr(distance + side * self.deviation)
            - (strike + self.shift) * ndtr(distance)
        )

    def chance_above(self, strike: float, *, or_equal: bool = False) -> float:
        """The chance of ending above the strike, which is the value of a digital call."""
        from scipy.special import ndtr

        if not self.deviation:
            return float(self.forward >= strike if or_equal else self.forward > strike)
        return float(ndtr(self._distance(strike)))

    def given(self, driver: Values, share: Values = 1.0) -> "Distribution":
        """What is left to know once that share of the variance has come out as `driver`.

        The driver is in standard deviations. With the whole share, the result is certain.
        """
        spent, left = self.deviation * np.sqrt(share), self.deviation * np.sqrt(1 - share)
        if self.shift is None:
            rise = spent * driver
        else:
            rise = (self.forward + self.shift) * np.expm1(spent * (driver - spent / 2))
        return replace(self, forward=self.forward + rise, deviation=left)

    def _distance(self, strike: Values) -> Values:
        """By how many deviations the median level is above the strike."""
        deviation = np.maximum(self.deviation, _TINY)
        if self.shift is None:
            return (self.forward - strike) / deviation
        level, bar = self.forward + self.shift, strike + self.shift
        distance = np.log(np.maximum(level, _TINY) / np.maximum(bar, _TINY)) / deviation
        if np.any(level <= 0):  # only a certain level can be there
            distance = np.where(level > 0, distance, (level - bar) / deviation)
        return distance - deviation / 2


def shift_too_small(forward: float, shift: float) -> InputError:
    return InputError(
        Message(
            "a forward rate of {forward}% needs a vol.shift larger than {shift}%",
            forward=f"{forward * 100:.3f}",
            shift=f"{shift * 100:g}",
        )
    )
