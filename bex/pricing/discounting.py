"""Flows of many bonds, and their present values."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Floats, Ints
from bex.market.curve import VANILLA, compounded

_BLOCK_BONDS = 1000  # one block's arrays stay in the processor's cache


@dataclass(frozen=True, slots=True)
class Flows:
    """The payments of many bonds after one day, in flat arrays.

    Rows run bond by bond, then by date. Only a bond's rows from `first` up to `stop` count.
    """

    day: int
    paid: Ints
    amount: Floats
    first: Ints  # by bond, as are the next two
    stop: Ints
    scale: Floats  # turns amounts into amounts per 100 outstanding

    def of(self, position: int) -> tuple[Ints, Floats]:
        """One bond's days to each payment, and its amounts per 100 outstanding."""
        rows = slice(self.first[position], self.stop[position])
        return self.paid[rows] - self.day, self.amount[rows] * self.scale[position]


class BondFlows(NamedTuple):
    """One bond's flows, each with its curve's zero rate."""

    days: Ints
    amount: Floats
    zero_rate: Floats

    def discount_factors(self, spread: float = 0.0) -> Floats:
        return VANILLA.compounding.discount_factors(self.zero_rate + spread, self.days)

    def present_value(self, spread: float = 0.0) -> float:
        return float((self.amount * self.discount_factors(spread)).sum())


@dataclass(frozen=True, slots=True)
class ZeroRates:
    """A rate for every day to come on each curve in use, the curves laid end to end."""

    table: Floats
    curve_start: Ints  # by bond
    days_per_curve: int

    def of(self, flows: Flows, position: int) -> BondFlows:
        days, amount = flows.of(position)
        return BondFlows(days, amount, self.table[self.curve_start[position] + days])

    def present_values(self, flows: Flows, spread: Floats) -> Floats:
        """Each bond's present value per 100 outstanding, with its spread added to the curve."""
        sums, valued = np.zeros(len(spread)), np.flatnonzero(flows.first < flows.stop)
        if not len(valued):
            return sums
        every_day = np.arange(self.days_per_curve)
        terms = np.tile(VANILLA.compounding.terms(every_day), len(self.table) // len(every_day))
        for begin in range(0, len(valued), _BLOCK_BONDS):
            bonds = valued[begin : begin + _BLOCK_BONDS]
            sums[bonds] = self._block_values(flows, bonds, spread, *terms)
        return sums * flows.scale

    def _block_values(
        self, flows: Flows, bonds: Ints, spread: Floats, simple_years: Floats, power: Floats
    ) -> Floats:
        """Most of a day's time is spent here. `clip` only spares `take` its check of the bounds."""
        counts = flows.stop[bonds] - flows.first[bonds]
        starts = counts.cumsum() - counts
        rows = (flows.first[bonds] - starts).repeat(counts)
        rows += np.arange(len(rows))
        places = flows.paid.take(rows, mode="clip")
        places += (self.curve_start[bonds] - flows.day).repeat(counts)
        interest = self.table.take(places, mode="clip")
        interest += spread[bonds].repeat(counts)
        interest *= simple_years.take(places, mode="clip")
        values = compounded(interest, power.take(places, mode="clip"))
        values *= flows.amount.take(rows, mode="clip")
        return np.add.reduceat(values, starts)
