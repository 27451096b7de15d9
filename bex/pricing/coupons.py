"""The yearly rate of every coupon period: stated, or from an index and within any bounds."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import chain
from math import inf
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Flags, Floats, Ints
from bex.conventions.editions import Edition
from bex.instruments.bond import Bond
from bex.instruments.payoff import Payoff, bounds_by_period
from bex.instruments.schedule import Schedule
from bex.instruments.terms import NEXT_COUPON_METHODS, Method, OptionValue
from bex.pricing.day_curves import DayCurves
from bex.pricing.failures import Failures
from bex.pricing.index_rates import IndexRates
from bex.pricing.options.caplets import Caplets, OpenOptions


def by_period(
    steps: Sequence[Sequence[Decimal]], owner: Ints, number: Ints, absent: float
) -> Floats:
    """For each period, the step of its owner that has its number. An owner's last step repeats."""
    if not any(steps):
        return np.full(len(owner), absent, np.float64)
    none = (Decimal(absent),)
    filled = [each or none for each in steps]
    counts = np.fromiter(map(len, filled), np.int64)
    values = np.fromiter(map(float, chain.from_iterable(filled)), np.float64)
    ends = np.cumsum(counts)
    return values[np.minimum((ends - counts)[owner] + number, (ends - 1)[owner])]


class FloatingRates(NamedTuple):
    """The floating coupons' yearly rates on one day, in percent."""

    expected_pct: Floats  # with the value of any floor and cap
    plain_pct: Floats  # as it would be with neither
    accruing_pct: Floats  # at which interest accrues: bounded, but with no value for time
    options: list[OpenOptions]


class FloatingCoupons:
    """Works out the rates of the coupons that follow an index.

    `rows` are those coupons' rows in the schedule. Every array here has one entry for each.
    """

    def __init__(self, bonds: Sequence[Bond], schedule: Schedule, edition: Edition) -> None:
        positions = [position for position, bond in enumerate(bonds) if bond.index]
        floaters = [bonds[position] for position in positions]
        floats_from = np.full(len(bonds), len(schedule.bond))
        floats_from[positions] = [len(bond.coupon_pct) for bond in floaters]
        self.rows = rows = np.flatnonzero(schedule.number >= floats_from[schedule.bond])
        self.coupon_of_row = np.full(len(schedule.bond), -1, np.int32)  # -1 if it does not float
        self.coupon_of_row[rows] = np.arange(len(rows))
        self._owner = owner = schedule.bond[rows]
        self._leaves = schedule.leaves[rows].astype(np.int32)
        floater = np.searchsorted(positions, owner)
        self._index = IndexRates(floaters, floater, schedule, rows, edition)

        self.payoff = _payoff(floaters, floater, schedule.number[rows])
        least_pct, most_pct = self.payoff.range_pct()
        self._bounded = np.flatnonzero(np.isfinite(least_pct) | np.isfinite(most_pct))
        self._least_pct, self._most_pct = least_pct[self._bounded], most_pct[self._bounded]
        self._decided = np.flatnonzero(least_pct == most_pct)
        self._decided_pct = least_pct[self._decided]
        self.is_fixed = self.payoff.floor_pct == self.payoff.cap_pct

        def flags(by_floater: list[bool]) -> Flags:
            return np.array(by_floater, bool)[floater]

        # A next-coupon method weighs even a fixed rate against the floating one that it replaces.
        self._reads_index = ~self.is_fixed | flags(
            [b.method in NEXT_COUPON_METHODS for b in floaters]
        )
        self._may_forecast = flags([bond.method != Method.PROVIDER for bond in floaters])
        modelled = flags([bond.option_value == OptionValue.MODEL for bond in floaters])
        modelled &= least_pct < most_pct
        self._caplets = Caplets(self.payoff, modelled, owner, self._index.readings)

    def rates(
        self, today: int, last_rows: Ints, curves: DayCurves, failures: Failures
    ) -> FloatingRates:
        """The rates as known at the close of the curves' day.

        Only the coupons that leave after `today`, up to each bond's last row, need a rate.
        """
        if not len(self.rows):
            return FloatingRates(np.empty(0), np.empty(0), np.empty(0), [])
        needed = (self._leaves > today) & (self.rows <= last_rows[self._owner]) & self._reads_index
        levels = self._index.levels(needed, self._may_forecast, today, curves, failures)
        plain_pct = self.payoff.plain_pct(levels.expected_pct)
        expected_pct = accruing_pct = self._bounded_pct(plain_pct)
        if levels.so_far_pct:
            index_pct = levels.expected_pct.copy()
            index_pct[list(levels.so_far_pct)] = list(levels.so_far_pct.values())
            accruing_pct = self._bounded_pct(self.payoff.plain_pct(index_pct))
        if options := self._caplets.open_on(levels.unfixed, levels.expected_pct, curves, failures):
            expected_pct = expected_pct.copy()
            for each in options:
                expected_pct[each.coupons] = plain_pct[each.coupons]
            for each in options:
                expected_pct[each.coupons] += 100 * each.option.value(each.index)
        return FloatingRates(expected_pct, plain_pct, accruing_pct, options)

    def _bounded_pct(self, plain_pct: Floats) -> Floats:
        if not len(self._bounded):
            return plain_pct
        rates_pct = plain_pct.copy()
        rates_pct[self._bounded] = plain_pct[self._bounded].clip(self._least_pct, self._most_pct)
        rates_pct[self._decided] = self._decided_pct  # these need no index, which may be NaN
        return rates_pct


def _payoff(floaters: Sequence[Bond], floater: Ints, number: Ints) -> Payoff:
    bounds = list(map(bounds_by_period, floaters))
    return Payoff(
        np.array([float(bond.gearing_pct) / 100 for bond in floaters])[floater],
        by_period([bond.margins_pct for bond in floaters], floater, number, 0),
        by_period([floors for floors, _ in bounds], floater, number, -inf),
        by_period([caps for _, caps in bounds], floater, number, inf),
        by_period([bond.index_floor_pct for bond in floaters], floater, number, -inf),
    )
