"""Black's model, shifted so that rates may be negative. Every value is undiscounted."""

from dataclasses import dataclass
from math import erfc, log, sqrt

from bex.conventions.errors import InputError, Message


def _normal_cdf(x: float) -> float:
    return 0.5 * erfc(-x / sqrt(2))


@dataclass(frozen=True, slots=True)
class Black:
    """A level at expiry, such that level + shift is lognormal. With no deviation it is certain."""

    forward: float
    deviation: float = 0.0  # volatility x the square root of the time to expiry
    shift: float = 0.0

    def __post_init__(self) -> None:
        if self.deviation and self.forward + self.shift <= 0:
            raise InputError(
                Message(
                    "a forward rate of {forward}% needs a vol.shift larger than {shift}%",
                    forward=f"{self.forward * 100:.3f}",
                    shift=f"{self.shift * 100:g}",
                )
            )

    def call(self, strike: float) -> float:
        return self._option(strike, side=1)

    def put(self, strike: float) -> float:
        return self._option(strike, side=-1)

    def chance_above(self, strike: float, *, or_equal: bool = False) -> float:
        """The chance of ending above the strike, which is the value of a digital call."""
        if self._is_decided(strike):
            return float(self.forward >= strike if or_equal else self.forward > strike)
        return _normal_cdf(self._d2(strike))

    def _is_decided(self, strike: float) -> bool:
        return not self.deviation or strike + self.shift <= 0

    def _d2(self, strike: float) -> float:
        moneyness = log((self.forward + self.shift) / (strike + self.shift))
        return moneyness / self.deviation - self.deviation / 2

    def _option(self, strike: float, side: int) -> float:
        if self._is_decided(strike):
            return max(side * (self.forward - strike), 0.0)
        d2 = self._d2(strike)
        return side * (
            (self.forward + self.shift) * _normal_cdf(side * (d2 + self.deviation))
            - (strike + self.shift) * _normal_cdf(side * d2)
        )
