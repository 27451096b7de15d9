"""The spread leg of the asset-swap method.

The method's value is 100 + PV(coupons) - PV(Euribor + spread). Euribor is forecast and discounted
on one curve, so 100 - PV(Euribor) is exactly the present value of the principal. What remains is
the bond's own flows on the risk-free curve, less the spread paid half-yearly, ACT/360.
"""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from bex.conventions.day_arrays import (
    Floats,
    day_number,
    day_numbers,
    days_of_month,
    in_month,
    month_numbers,
    ranges,
)
from bex.instruments.bond import Bond
from bex.instruments.schedule import paid_on
from bex.instruments.terms import BondTerms, Method, Repayment
from bex.market.curve import YEAR_DAYS
from bex.pricing.discounting import Flows

_LEG_MONTHS = 6


class SpreadLegs:
    """The spread payments of the bonds that are valued by asset swap.

    Each repayment of an amortising bond has its own leg, rolled back from its date.
    """

    def __init__(
        self, bonds: Sequence[BondTerms], repayments: Mapping[int, Sequence[Repayment]]
    ) -> None:
        """`repayments` are those of the bonds that have a leg, by their position."""
        legs = [(position, each) for position, parts in repayments.items() for each in parts]
        self._owner = np.array([position for position, _ in legs], np.int64)
        self._last_day = day_numbers(repayment.day for _, repayment in legs)
        self._nominal = np.array([float(repayment.nominal_pct) for _, repayment in legs])
        self._swapped = [bonds[position] for position, _ in legs]

    @classmethod
    def of(cls, bonds: Sequence[Bond]) -> "SpreadLegs":
        swapped = (at for at, bond in enumerate(bonds) if bond.method == Method.ASSET_SWAP)
        return cls(bonds, {position: bonds[position].repayments() for position in swapped})

    def per_unit_spread(self, day: date, scale: Floats) -> Flows:
        """What a spread of 100% would take from each bond. `scale` is that of its own flows."""
        today = day_number(day)
        if not len(self._owner):
            none = np.zeros(len(scale), np.int64)
            return Flows(today, self._owner, self._nominal, none, none, scale)
        months_left = month_numbers(self._last_day) - (day.year * 12 + day.month - 1)
        counts = np.maximum(months_left // _LEG_MONTHS + 2, 0)
        leg, number = ranges(counts)
        last_day = self._last_day[leg]
        months = month_numbers(last_day) - _LEG_MONTHS * (counts[leg] - 1 - number)
        paid = paid_on(in_month(months, days_of_month(last_day)), leg, self._swapped)
        days = np.maximum(paid - today, 0)
        accrual_days = np.where(number > 0, days - np.roll(days, 1), days)
        to_come = np.flatnonzero(days)
        leg, owner = leg[to_come], self._owner[leg[to_come]]
        amount = -self._nominal[leg] * accrual_days[to_come] / YEAR_DAYS
        rows = np.bincount(owner, minlength=len(scale))
        stop = np.cumsum(rows)
        return Flows(today, paid[to_come], amount, stop - rows, stop, scale)
