"""The yearly rate of every coupon period: preset, fixed in the past, or forecast."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import chain

import numpy as np

from bex.conventions.day_arrays import Floats, Ints, day_number
from bex.conventions.editions import Edition
from bex.conventions.errors import BexError, MissingMarketData
from bex.conventions.money import ZERO
from bex.instruments.bond import Bond
from bex.instruments.schedule import Schedule
from bex.instruments.terms import IndexFixing
from bex.market.curve import YEAR_DAYS, Curve
from bex.market.risk_free import RISK_FREE
from bex.market.series import tenor_of
from bex.pricing.day_curves import DayCurves
from bex.pricing.failures import Failures
from bex.pricing.fixings import deposit_dates, fixed_index_pct, fixing_days

_LONGEST_DAYS = 1 << 16
_MONTH_DAYS = 365.25 / 12
_MONTHS_VARY_BY_DAYS = 3
_NO_FIXING = Decimal("NaN")


def preset_rates_pct(bonds: Sequence[Bond], schedule: Schedule) -> Floats:
    """The stated rate of each of the schedule's rows. A bond's last stated rate repeats."""
    presets = [bond.coupon_pct or (ZERO,) for bond in bonds]
    counts = np.fromiter(map(len, presets), np.int64)
    rates_pct = np.fromiter(map(float, chain.from_iterable(presets)), np.float64)
    first, last = np.cumsum(counts) - counts, np.cumsum(counts) - 1
    return rates_pct[np.minimum(first[schedule.bond] + schedule.number, last[schedule.bond])]


class FloatingCoupons:
    """Works out the rates of the coupons that follow an index.

    `rows` are those coupons' rows in the schedule. Every array here has one entry for each.
    """

    def __init__(self, bonds: Sequence[Bond], schedule: Schedule, edition: Edition) -> None:
        positions = [position for position, bond in enumerate(bonds) if bond.index]
        floaters = [bonds[position] for position in positions]
        floats_from = np.full(len(bonds), len(schedule.bond))
        floats_from[positions] = [len(bond.coupon_pct) for bond in floaters]
        self.rows = np.flatnonzero(schedule.number >= floats_from[schedule.bond])
        self._owner = schedule.bond[self.rows]
        floater = np.searchsorted(positions, self._owner)
        self._gearing = np.array([float(bond.gearing_pct) / 100 for bond in floaters])[floater]
        self._margin_pct = np.array([float(bond.margin_pct) for bond in floaters])[floater]

        indices = [(b.index or "", b.index_fixing == IndexFixing.MONTHLY_AVERAGE) for b in floaters]
        self._indices = list(dict.fromkeys(indices))
        self._index = np.fromiter(map(self._indices.index, indices), np.int64)[floater]
        averaged = np.array([averaged for _, averaged in self._indices], bool)[self._index]
        start = schedule.start[self.rows]
        self._fixing_day = fixing_days(start, averaged).astype(np.int32)
        self._leaves = schedule.leaves[self.rows].astype(np.int32)

        end = schedule.end[self.rows]
        if edition.forecasts_over_index_tenor:
            self._move_to_index_tenor(start, end, schedule.scheduled_days(self.rows))

        # Bonds share periods, so each distinct period is forecast once.
        days = np.maximum(end - start, 1)
        periods, self._period = np.unique(start * _LONGEST_DAYS + days, return_inverse=True)
        self._period_start, self._period_days = np.divmod(periods, _LONGEST_DAYS)

    def _move_to_index_tenor(self, start: Ints, end: Ints, period_days: Ints) -> None:
        """Where a period is not as long as its index's tenor, puts the index's dates in its place.

        A yearly coupon on Euribor 3M pays a three-month rate, which on a rising curve is lower.
        """
        tenors = [tenor_of(series) for series, _ in self._indices]
        months = np.array([tenor.months for tenor in tenors], np.int64)[self._index]
        days = np.array([tenor.days for tenor in tenors], np.int64)[self._index]
        other = np.flatnonzero(
            np.abs(period_days - months * _MONTH_DAYS - days) > _MONTHS_VARY_BY_DAYS
        )
        start[other], end[other] = deposit_dates(start[other], months[other], days[other])

    def rates_pct(
        self, after: int, last_rows: Ints, curves: DayCurves, failures: Failures
    ) -> Floats:
        """Each coupon's rate as known at the close of the curves' day: fixed, or else forecast.

        Only the coupons that leave the price after day `after`, up to each bond's last row, need
        a rate.
        """
        if not len(self.rows):
            return np.empty(0)
        to_come = self._leaves > after
        due = np.flatnonzero(to_come & (self._fixing_day <= day_number(curves.day)))
        due = due[self.rows[due] <= last_rows[self._owner[due]]]
        fixed_pct = self._fixed_pct(due, curves, failures)
        fixed, fixed_pct = due[~np.isnan(fixed_pct)], fixed_pct[~np.isnan(fixed_pct)]
        try:
            rates_pct = self._forward_pct(curves[RISK_FREE])
        except BexError as error:
            rates_pct = np.full(len(self.rows), np.nan)
            unfixed = to_come & (self.rows <= last_rows[self._owner])
            unfixed[fixed] = False
            failures.add(np.unique(self._owner[unfixed]), error)
        rates_pct[fixed] = fixed_pct
        rates_pct *= self._gearing
        rates_pct += self._margin_pct
        return rates_pct

    def _fixed_pct(self, due: Ints, curves: DayCurves, failures: Failures) -> Floats:
        """The index's fixing for each coupon in `due`, or NaN where there is none.

        A missing fixing fails the bond, unless it is the day's own, which may be still to come.
        """
        keys = self._fixing_day[due] * len(self._indices) + self._index[due]
        distinct, shared = np.unique(keys, return_inverse=True)
        days, indices = np.divmod(distinct, len(self._indices))
        found_pct = []
        for day, index in zip(days.view("M8[D]").tolist(), indices.tolist(), strict=True):
            series, averaged = self._indices[index]
            try:
                found_pct.append(fixed_index_pct(curves.market, series, averaged, day))
            except MissingMarketData as error:
                if day < curves.day:
                    failures.add(self._owner[due[shared == len(found_pct)]], error)
                found_pct.append(_NO_FIXING)
        return np.array(found_pct, np.float64)[shared]

    def _forward_pct(self, curve: Curve) -> Floats:
        start = np.maximum(self._period_start - day_number(curve.day), 0)
        end = start + self._period_days
        factors = curve.discount_factors(np.arange(end.max() + 1))
        growth = factors[start] / factors[end] - 1
        return np.asarray(growth * (100 * YEAR_DAYS) / self._period_days)[self._period]
