"""Discounting a long list without a logarithm and an exponential for each flow.

Every bond has its own spread, so no two share their discount factors. But a factor is a power
series in the spread's distance from the nearest whole percent, and the series' coefficients depend
only on the curve, that percent and the day. They are tabled once. One sparse product then sums each
bond's flows against them, and leaves a short polynomial in its own spread.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bex.conventions.day_arrays import Floats, Ints
from bex.instruments.schedule import Schedule
from bex.market.curve import VANILLA, compounded
from bex.pricing.discounting import Flows, ZeroRates

_CENTRES_APART = 0.01
_TOLERANCE = 2e-11  # of a flow's value: the size of the first term that is left out
_EARLY_PAYMENT_DAYS = 7  # modified following can move a payment back
_MOST_TERMS = 20
_ROWS_FOR_EACH_TABLED_DAY = 4  # with fewer, the table costs more than it saves


class _Layout(NamedTuple):
    """Which sheet of the table each bond uses. There is one for each curve and centre."""

    curve: Ints  # by bond
    curves: Ints  # by sheet, as are the centres
    centres: Floats
    row_offsets: Ints  # a row's column in the table is this plus its day of payment
    columns: NDArray[np.int32]  # by row, for the payments as scheduled


class SpreadSeries:
    """Gives what `ZeroRates.present_values` does, to 1e-8 per 100, in half the time."""

    def __init__(self, schedule: Schedule, spread: Floats) -> None:
        self._schedule, self._spread = schedule, spread
        self._centre = np.rint(np.nan_to_num(spread) / _CENTRES_APART).astype(np.int64)
        self._distance = spread - self._centre * _CENTRES_APART
        self._first_day = int(schedule.start.min()) - _EARLY_PAYMENT_DAYS
        self._days = int(schedule.payment.max()) - self._first_day + 1
        self._layout: _Layout | None = None
        self._powers: Floats = np.empty(0)  # of each bond's distance from its centre

    def present_values(self, rates: ZeroRates, flows: Flows) -> Floats:
        layout = self._layout_for(rates.curve_start // rates.days_per_curve)
        cells = len(layout.centres) * self._days
        is_live = flows.day < self._first_day + self._days
        is_worth_it = is_live and cells * _ROWS_FOR_EACH_TABLED_DAY < len(flows.paid)
        table = self._table(layout, rates, flows.day) if is_worth_it else None
        if table is None:
            return rates.present_values(flows, self._spread)
        from scipy.sparse import csr_array  # slow to import

        columns = layout.columns
        if flows.paid is not self._schedule.payment:
            columns = (layout.row_offsets + flows.paid).astype(np.int32)
        # Every other row of the matrix holds a bond's flows. Those between hold the past ones.
        bounds = np.append(0, np.column_stack([flows.first, flows.stop])).astype(np.int32)
        matrix = csr_array((flows.amount, columns, bounds), shape=(len(bounds) - 1, cells))
        sums = np.asarray(matrix @ table)[1::2]
        powers = self._powers
        if powers.shape != sums.shape:
            self._powers = powers = np.vander(self._distance, sums.shape[1], increasing=True)
        return np.asarray(np.einsum("ij,ij->i", sums, powers) * flows.scale)

    def _layout_for(self, curve: Ints) -> _Layout:
        layout = self._layout
        if layout is None or not np.array_equal(curve, layout.curve):
            pairs = curve * (np.ptp(self._centre) + 1) + self._centre
            _, leaders, sheet = np.unique(pairs, return_index=True, return_inverse=True)
            offsets = (sheet * self._days - self._first_day)[self._schedule.bond]
            columns = (offsets + self._schedule.payment).astype(np.int32)
            centres = self._centre[leaders].astype(np.float64) * _CENTRES_APART
            self._layout = layout = _Layout(curve, curve[leaders], centres, offsets, columns)
        return layout

    def _table(self, layout: _Layout, rates: ZeroRates, today: int) -> Floats | None:
        """The binomial series of (1 + y (rate + spread)) ^ p, or None if it would be too long."""
        first = max(self._first_day - today, 0)
        simple_years, power = VANILLA.compounding.terms(np.arange(first, rates.days_per_curve))
        zero_rates = rates.table.reshape(-1, rates.days_per_curve)[layout.curves, first:]
        interest = (zero_rates + layout.centres[:, None]) * simple_years
        ratio = simple_years / (1 + interest)
        length = _terms_needed(-power[-1], np.fmax.reduce(np.abs(ratio), axis=None, initial=0))
        if length is None:
            return None
        terms = [compounded(interest, power)]
        for order in range(1, length):
            terms.append(terms[-1] * ratio * ((power - order + 1) / order))
        table = np.zeros((len(layout.centres), self._days, length))
        np.stack(terms, axis=-1, out=table[:, self._days - len(power) :])
        return table.reshape(-1, length)


def _terms_needed(years: float, largest_ratio: float) -> int | None:
    """How many terms the longest flow needs, at the greatest distance from a centre."""
    size = 1.0
    for order in range(1, _MOST_TERMS):
        size *= (years + order - 1) / order * largest_ratio * _CENTRES_APART / 2
        if size < _TOLERANCE:
            return order
    return None
