"""The index of many floating coupons on one day: fixed in the past, or forecast from the curve."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import (
    Flags,
    Floats,
    Ints,
    date_of,
    day_number,
    in_month,
    month_numbers,
)
from bex.conventions.editions import Edition
from bex.conventions.errors import BexError, MissingMarketData
from bex.instruments.bond import Bond
from bex.instruments.indices import OVERNIGHT, IndexFamily, deposit_dates, family_of, fixing_days
from bex.instruments.schedule import Schedule
from bex.instruments.terms import IndexFixing
from bex.market.curve import YEAR_DAYS, Curve
from bex.market.gaps import partial_close
from bex.market.risk_free import RISK_FREE, has_risk_free_curve, risk_free_curve
from bex.market.series import tenor_of
from bex.pricing.day_curves import DayCurves
from bex.pricing.failures import Failures
from bex.pricing.fixings import compounded_pct, fixed_index_pct, latest_index_pct, overnight_growth
from bex.pricing.options.caplets import Readings

_LONGEST_DAYS = 1 << 16
_MONTH_DAYS = 365.25 / 12
_MONTHS_VARY_BY_DAYS = 3
_NO_FIXING = Decimal("NaN")
_POLICY_RATE_DAYS = 30  # a one-day forward would jump at each of the curve's nodes


class _Index(NamedTuple):
    series: str
    averaged: bool

    @property
    def term_days(self) -> int | None:
        """For a rate that is not on the curve itself, the term of the forward that it follows."""
        family = family_of(self.series)
        if family is IndexFamily.BOT:
            return round(tenor_of(self.series).years * 365)
        return _POLICY_RATE_DAYS if family is IndexFamily.ECB else None


class IndexLevels(NamedTuple):
    """Each coupon's index, in percent."""

    expected_pct: Floats
    unfixed: Flags  # it is needed, and is still a forecast
    so_far_pct: dict[int, float]  # of the compounded coupons that are accruing, by their place


class IndexRates:
    """Finds the index of each of a list of coupons. Every array here has one entry for each."""

    def __init__(
        self,
        floaters: Sequence[Bond],
        floater: Ints,
        schedule: Schedule,
        rows: Ints,
        edition: Edition,
    ) -> None:
        """The coupons are those `rows` of the schedule. `floater` is their place in `floaters`."""
        start, end = schedule.start[rows], schedule.end[rows]
        self._owner, self._start, self._end = schedule.bond[rows], start, end
        places: dict[tuple[str, bool], int] = {}
        keys = ((b.index or "", b.index_fixing == IndexFixing.MONTHLY_AVERAGE) for b in floaters)
        self._index = np.fromiter((places.setdefault(k, len(places)) for k in keys), np.int64)[
            floater
        ]
        self._indices = [_Index(*key) for key in places]
        averaged = self._by_coupon([index.averaged for index in self._indices])
        compounded = self._by_coupon([index.series == OVERNIGHT for index in self._indices])
        self._compounded = np.flatnonzero(compounded)
        fixing_day = fixing_days(start, averaged)
        self.readings = Readings(start, start)
        if averaged.any() or compounded.any():
            first = np.where(averaged, in_month(month_numbers(fixing_day), 1), start)
            self.readings = Readings(
                first, np.select([averaged, compounded], [fixing_day, end], start)
            )
        self._fixing_day = np.where(compounded, np.iinfo(np.int32).max, fixing_day).astype(np.int32)

        first, last = self._forecast_periods(fixing_day, schedule.scheduled_days(rows), edition)
        # Bonds share periods, so each distinct period is forecast once.
        keyed = first * _LONGEST_DAYS + np.maximum(last - first, 1)
        periods, self._period = np.unique(keyed, return_inverse=True)
        self._period_start, self._period_days = np.divmod(periods, _LONGEST_DAYS)

    def _forecast_periods(
        self, fixing_day: Ints, period_days: Ints, edition: Edition
    ) -> tuple[Ints, Ints]:
        """The days between which each coupon's index is read off the curve.

        They are those of the coupon's period, unless the index has a tenor of another length. A
        yearly coupon on Euribor 3M pays a three-month rate, which on a rising curve is lower.
        """
        first, last = self._start.copy(), self._end.copy()
        for place, index in enumerate(self._indices):
            own = np.flatnonzero(self._index == place)
            if index.term_days:
                first[own], last[own] = fixing_day[own], fixing_day[own] + index.term_days
            elif index.series != OVERNIGHT and edition.forecasts_over_index_tenor:
                tenor = tenor_of(index.series)
                gap_days = period_days[own] - tenor.months * _MONTH_DAYS - tenor.days
                other = own[np.abs(gap_days) > _MONTHS_VARY_BY_DAYS]
                first[other], last[other] = deposit_dates(first[other], tenor)
        return first, last

    def levels(
        self, needed: Flags, may_forecast: Flags, today: int, curves: DayCurves, failures: Failures
    ) -> IndexLevels:
        """The `needed` coupons' indices, as known at the close of the curves' day."""
        due = np.flatnonzero(needed & (self._fixing_day <= day_number(curves.day)))
        fixed_pct = self._fixed_pct(due, curves, failures)
        fixed, fixed_pct = due[~np.isnan(fixed_pct)], fixed_pct[~np.isnan(fixed_pct)]
        unfixed = needed & may_forecast
        unfixed[fixed] = False
        try:
            expected_pct = self._forward_pct(curves[RISK_FREE])
            self._add_bases(expected_pct, unfixed, curves, failures)
            self._add_past_growth(expected_pct, unfixed, curves, failures)
        except BexError as error:
            expected_pct = np.full(len(self._owner), np.nan)
            failures.add(np.unique(self._owner[unfixed]), error)
        expected_pct[fixed] = fixed_pct
        return IndexLevels(expected_pct, unfixed, self._so_far_pct(needed, today, curves, failures))

    def _by_coupon(self, by_index: list[bool]) -> Flags:
        return np.array(by_index, bool)[self._index]

    def _fixed_pct(self, due: Ints, curves: DayCurves, failures: Failures) -> Floats:
        """Each coupon's fixing, or NaN. Only the day's own may be missing without fault."""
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

    def _add_bases(
        self, expected_pct: Floats, unfixed: Flags, curves: DayCurves, failures: Failures
    ) -> None:
        """The ECB's rate and a BOT yield keep the distance from the curve that they last had."""
        for place, index in enumerate(self._indices):
            if index.term_days is None:
                continue
            coupons = np.flatnonzero(unfixed & (self._index == place))
            try:
                now_pct = float(latest_index_pct(curves.market, index.series, curves.day))
            except MissingMarketData as error:
                failures.add(np.unique(self._owner[coupons]), error)
            else:
                is_policy_rate = family_of(index.series) is IndexFamily.ECB
                curve = curves[RISK_FREE] if is_policy_rate else _at_auction(index.series, curves)
                end = curve.day + timedelta(1 if is_policy_rate else index.term_days)
                expected_pct[coupons] += now_pct - 100 * curve.forward_rate(curve.day, end)

    def _add_past_growth(
        self, expected_pct: Floats, unfixed: Flags, curves: DayCurves, failures: Failures
    ) -> None:
        """A compounded period that has begun grows at the known rates first, then on the curve."""
        for start, end, coupons in self._begun(unfixed, day_number(curves.day)):
            try:
                past = overnight_growth(curves.market, start, min(end, curves.day), curves.day)
            except MissingMarketData as error:
                failures.add(self._owner[coupons], error)
            else:
                growth = float(past) / curves[RISK_FREE].discount_factor(max(end, curves.day))
                expected_pct[coupons] = (growth - 1) * 100 * YEAR_DAYS / (end - start).days

    def _so_far_pct(
        self, needed: Flags, today: int, curves: DayCurves, failures: Failures
    ) -> dict[int, float]:
        found: dict[int, float] = {}
        for start, _, coupons in self._begun(needed, today):
            try:
                rate_pct = compounded_pct(curves.market, start, date_of(today), curves.day)
                found |= dict.fromkeys(coupons, float(rate_pct))
            except MissingMarketData as error:
                failures.add(self._owner[coupons], error)
        return found

    def _begun(self, among: Flags, day: int) -> list[tuple[date, date, list[int]]]:
        """The compounded coupons that started before that day, grouped by their period."""
        coupons = self._compounded
        groups: dict[tuple[date, date], list[int]] = {}
        for coupon in coupons[among[coupons] & (self._start[coupons] < day)].tolist():
            period = date_of(self._start[coupon]), date_of(self._end[coupon])
            groups.setdefault(period, []).append(coupon)
        return [(*period, members) for period, members in groups.items()]


def _at_auction(series: str, curves: DayCurves) -> Curve:
    """The risk-free curve of the last auction's day, or today's if that day has none.

    Beside today's curve, an old yield would hold every forecast still while the rates that
    discount it move. The floater would then swing like a fixed-rate bond between auctions.
    """
    market, auction = curves.market, curves.market.latest(series, curves.day)
    if auction and auction.day < curves.day and has_risk_free_curve(market, auction.day):
        with suppress(BexError):
            close = partial_close(market, auction.day, TARGET)
            return risk_free_curve(close.bridged(), auction.day)
    return curves[RISK_FREE]
