"""What a floating coupon pays for a level of its index: the one formula, exact or on arrays."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.terms import BondTerms, step_at

_EXTREME_INDEX_PCT = 1e18
_NO_BOUND_PCT = 1e6


class Payoff(NamedTuple):
    """gearing x max(index, index floor) + margin, kept between a floor and a cap.

    The fields are fractions for a contract, or arrays with one entry a period for a valuation.
    A bound that the terms lack is infinite. A floater that has turned fixed has its floor and its
    cap both at the fixed rate.
    """

    gearing: Any
    margin_pct: Any
    floor_pct: Any = -inf
    cap_pct: Any = inf
    index_floor_pct: Any = -inf

    def rate_pct(self, index_pct: Any) -> Any:
        unbounded_pct = self.plain_pct(np.maximum(index_pct, self.index_floor_pct))
        return np.minimum(np.maximum(unbounded_pct, self.floor_pct), self.cap_pct)

    def plain_pct(self, index_pct: Any) -> Any:
        """The rate as it would be with no bounds."""
        return self.gearing * index_pct + self.margin_pct

    def range_pct(self) -> tuple[Floats, Floats]:
        """The least and the most that the coupon can be, whichever term bounds it."""
        ends = [self.rate_pct(index_pct) for index_pct in (-_EXTREME_INDEX_PCT, _EXTREME_INDEX_PCT)]
        least, most = np.minimum(*ends), np.maximum(*ends)
        return np.where(least < -_NO_BOUND_PCT, -inf, least), np.where(
            most > _NO_BOUND_PCT, inf, most
        )


def bounds_by_period(bond: BondTerms) -> tuple[Sequence[Decimal], Sequence[Decimal]]:
    """The coupon's floors and caps as lists whose last value repeats, any fixed years included."""
    if bond.fixed_from_date is None:
        return bond.floor_pct, bond.cap_pct
    floating = range(CouponDates(bond).coupons_up_to(bond.fixed_from_date))
    floors, caps = bond.floor_pct or (Decimal(-inf),), bond.cap_pct or (Decimal(inf),)
    return (
        [*(step_at(floors, period) for period in floating), *bond.fixed_coupon_pct],
        [*(step_at(caps, period) for period in floating), *bond.fixed_coupon_pct],
    )


def exact_payoff(bond: BondTerms, period: int) -> Payoff:
    def exact(steps: Sequence[Decimal], absent: float) -> Fraction | float:
        return Fraction(pct) if steps and (pct := step_at(steps, period)).is_finite() else absent

    floors, caps = bounds_by_period(bond)
    return Payoff(
        Fraction(bond.gearing_pct) / 100,
        exact(bond.margins_pct, 0),
        exact(floors, -inf),
        exact(caps, inf),
        exact(bond.index_floor_pct, -inf),
    )
