"""The yearly rate of every coupon period: preset, fixed in the past, or forecast."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from bex.conventions.day_arrays import Floats, Ints, date_of, day_number
from bex.conventions.errors import BexError, MissingMarketData
from bex.conventions.money import ZERO
from bex.instruments.bond import Bond
from bex.instruments.schedule import Schedule
from bex.instruments.terms import IndexFixing, Kind
from bex.market.curve import YEAR_DAYS, Curve
from bex.market.risk_free import RISK_FREE
from bex.pricing.day_curves import DayCurves
from bex.pricing.failures import Failures
from bex.pricing.fixings import fixed_index_pct, fixing_days


class Coupons:
    def __init__(self, bonds: Sequence[Bond], schedule: Schedule) -> None:
        self._schedule = schedule
        owner = schedule.bond
        presets = [bond.coupon_pct or (ZERO,) for bond in bonds]
        counts = np.array([len(rates) for rates in presets], np.int64)
        rates = np.fromiter(map(float, chain.from_iterable(presets)), np.float64)
        first_preset = (np.cumsum(counts) - counts)[owner]
        self._preset_pct = rates[first_preset + np.minimum(schedule.number, counts[owner] - 1)]

        floats_from = [len(b.coupon_pct) if b.kind == Kind.FLOATING else np.inf for b in bonds]
        self._floats = schedule.number >= np.array(floats_from)[owner]
        self._gearing = np.array([float(bond.gearing_pct) / 100 for bond in bonds])
        self._margin_pct = np.array([float(bond.margin_pct) for bond in bonds])
        self._index = [
            (b.index or "", b.index_fixing == IndexFixing.MONTHLY_AVERAGE) for b in bonds
        ]

        # Periods that share an index and a fixing day share one look-up.
        rows = np.flatnonzero(self._floats)
        codes = {index: code for code, index in enumerate(dict.fromkeys(self._index))}
        code = np.array([codes[index] for index in self._index], np.int64)[owner[rows]]
        averaged = np.array([averaged for _, averaged in codes], bool)[code]
        self._fixing_day = np.zeros(len(owner), np.int64)
        self._fixing_day[rows] = fixing_days(schedule.start[rows], averaged)
        self._fixing = np.zeros(len(owner), np.int64)
        self._fixing[rows] = self._fixing_day[rows] * len(codes) + code

    def rates_pct(self, rows: Ints, curves: DayCurves, failures: Failures) -> Floats:
        """As known at the close of the curves' day. NaN where a bond has failed."""
        rates_pct: Floats = self._preset_pct[rows]
        if len(floating := np.flatnonzero(self._floats[rows])):
            rows = rows[floating]
            index_pct = self._fixed_pct(rows, curves, failures)
            if len(unfixed := np.flatnonzero(np.isnan(index_pct))):
                try:
                    index_pct[unfixed] = self._forward_pct(rows[unfixed], curves[RISK_FREE])
                except BexError as error:
                    failures.add(np.unique(self._schedule.bond[rows[unfixed]]), error)
            owner = self._schedule.bond[rows]
            rates_pct[floating] = self._gearing[owner] * index_pct + self._margin_pct[owner]
        return rates_pct

    def _fixed_pct(self, rows: Ints, curves: DayCurves, failures: Failures) -> Floats:
        """NaN where the index is not fixed yet. The day's own fixing may still be to come."""
        index_pct = np.full(len(rows), np.nan)
        due = np.flatnonzero(self._fixing_day[rows] <= day_number(curves.day))
        rows = rows[due]
        owner = self._schedule.bond[rows]
        _, first, shared = np.unique(self._fixing[rows], return_index=True, return_inverse=True)
        days = map(date_of, self._fixing_day[rows[first]].tolist())
        found_pct = np.full(len(first), np.nan)
        for fixing, (bond, day) in enumerate(zip(owner[first].tolist(), days, strict=True)):
            index, averaged = self._index[bond]
            try:
                found_pct[fixing] = float(fixed_index_pct(curves.market, index, averaged, day))
            except MissingMarketData as error:
                if day < curves.day:
                    failures.add(owner[shared == fixing], error)
        index_pct[due] = found_pct[shared]
        return index_pct

    def _forward_pct(self, rows: Ints, curve: Curve) -> Floats:
        today = day_number(curve.day)
        start = np.maximum(self._schedule.start[rows] - today, 0)
        end = np.maximum(self._schedule.end[rows] - today, start + 1)
        factors = curve.discount_factors(np.arange(end.max() + 1))
        growth = factors[start] / factors[end] - 1
        return np.asarray(growth * (100 * YEAR_DAYS) / (end - start))
