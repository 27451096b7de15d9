"""The coupon periods of many bonds, resolved once into flat arrays with a row for each period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bex.conventions.day_arrays import (
    Floats,
    Ints,
    day_numbers,
    in_month,
    month_numbers,
    ranges,
    target_days,
)
from bex.conventions.day_counts import DAYS_IN_YEAR, DayCount, counted_days
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.terms import Accrual, BondTerms, PaymentConvention

_DAY_COUNTS = list(DayCount)
_YEAR_DAYS = np.array([DAYS_IN_YEAR.get(day_count, 0) for day_count in _DAY_COUNTS])
_NEVER = 1 << 20  # as a day number
# All that accrued interest needs of a period lies side by side, so that one memory read gets it.
# A day is `day_units` / `year_units` of a year.
_ACCRUAL = np.dtype(
    [
        ("start", np.int32),
        ("end", np.int32),
        ("year_units", np.int32),
        ("day_units", np.int16),
        ("day_count", np.int8),
        ("is_long", np.bool_),
    ]
)


class _Current(NamedTuple):
    """Each bond's current period, and the days between which it is so."""

    rows: Ints
    since: NDArray[np.int32]
    until: NDArray[np.int32]


class Schedule:
    """Every coupon period of a list of bonds, bond by bond. Dates are day numbers."""

    def __init__(self, bonds: Sequence[BondTerms], cycles: Sequence[CouponDates] = ()) -> None:
        """Each bond's dates roll back from its maturity, unless `cycles` gives them."""
        cycles = cycles or [CouponDates(bond) for bond in bonds]
        self._months = _ints([cycle.months for cycle in cycles])
        self._anchor_month = _ints([cycle.anchor_month for cycle in cycles])
        self._roll_day = _ints([cycle.roll_day for cycle in cycles])
        self._day_count = _ints([_DAY_COUNTS.index(bond.day_count) for bond in bonds])
        periods = _ints([cycle.periods for cycle in cycles])
        self.last_row: Ints = np.cumsum(periods) - 1
        self.first_row: Ints = self.last_row - periods + 1
        self.bond, self.number = ranges(periods)

        steps = _ints([cycle.first_step for cycle in cycles])[self.bond] + self.number
        self.due = self._cycle_date(self.bond, np.minimum(steps, 0))
        self.due[self.last_row] = day_numbers(bond.maturity_date for bond in bonds)
        issue = day_numbers(bond.issue_date for bond in bonds)
        self._begins = self._shifted(self.due, issue)

        self.payment = paid_on(self.due, self.bond, bonds)
        self.start, self.end = self._begins, self.due
        if any(accruals := [bond.accrual == Accrual.ADJUSTED for bond in bonds]):
            issue_paid = paid_on(issue, np.arange(len(bonds)), bonds)
            adjusted = np.array(accruals)[self.bond]
            self.start = np.where(adjusted, self._shifted(self.payment, issue_paid), self._begins)
            self.end = np.where(adjusted, self.payment, self.due)
        # A coupon and its accrued interest leave together: when it falls due, or is paid if sooner.
        self.leaves: Ints = np.minimum(self.end, self.payment)
        self._current_from = self._shifted(self.leaves, -_NEVER).astype(np.int32)
        self._current_until = self.leaves.astype(np.int32)
        self._current_until[self.last_row] = _NEVER
        self._last_current: _Current | None = None

        # Under ICMA a day counts against the unadjusted length of the regular period that it is
        # in. Only a bond's first and last periods can differ from one.
        icma = self._day_count == _DAY_COUNTS.index(DayCount.ACT_ACT_ICMA)
        ends = np.concatenate([self.first_row[icma], self.last_row[icma]])
        first_step, last_step = self._overlapped_steps(ends)
        length = self.due - self._begins
        length[ends] = self._regular_period(self.bond[ends], first_step)[1]
        is_long = np.zeros(len(self.bond), bool)
        is_long[ends] = first_step < last_step
        year_units = np.where(icma[self.bond], 12 * length, _YEAR_DAYS[self._day_count][self.bond])
        day_units = np.where(icma, self._months, 1)[self.bond]
        self._accruals = np.empty(len(self.bond), _ACCRUAL)
        columns = self.start, self.end, year_units, day_units, self._day_count[self.bond], is_long
        for name, column in zip(_ACCRUAL.names or (), columns, strict=True):
            self._accruals[name] = column

    def current_rows(self, day: int) -> Ints:
        """Each bond's first period still to leave, or its last one once it has matured."""
        if (found := self._stepped_to(day)) is None:
            rows = np.flatnonzero((self._current_from <= day) & (day < self._current_until))
            found = _Current(rows, self._current_from[rows], self._current_until[rows])
        self._last_current = found
        return found.rows.copy()

    def _stepped_to(self, day: int) -> _Current | None:
        """The last answer, with the few bonds that have changed period since moved on by one.

        From one day to the next, that is quicker than looking through every row.
        """
        if (last := self._last_current) is None:
            return None
        rows, since, until = last.rows.copy(), last.since.copy(), last.until.copy()
        moved = np.flatnonzero(until <= day)
        rows[moved] = later = rows[moved] + 1
        since[moved], until[moved] = self._current_from[later], self._current_until[later]
        is_right = since.max(initial=day) <= day < until.min(initial=_NEVER)
        return _Current(rows, since, until) if is_right else None

    def scheduled_days(self, rows: Ints) -> Ints:
        """The length of each period, before any date is moved to a business day."""
        return self.due[rows] - self._begins[rows]

    def accrued_days(self, rows: Ints, until: Ints | int) -> Ints:
        return _accrued_days(self._accruals.take(rows), until)

    def accrued_ratio(self, rows: Ints, until: Ints | int) -> tuple[Ints, Ints]:
        """The part of a year that has accrued in each period, as numerator and denominator."""
        periods = self._accruals.take(rows)
        days, year_units = _accrued_days(periods, until), periods["year_units"].astype(np.int64)
        if len(long := np.flatnonzero(periods["is_long"] & (days > 0))):
            days[long], stretch = self._across_periods(rows[long], days[long])
            year_units[long] *= stretch
        return days * periods["day_units"], year_units

    def accrued_years(self, rows: Ints, until: Ints | int) -> Floats:
        numerator, denominator = self.accrued_ratio(rows, until)
        return numerator / denominator

    def whole_years(self) -> Floats:
        """The length of every period, under its day count."""
        return self.accrued_years(np.arange(len(self.bond)), self.end)

    def _shifted(self, ends: Ints, first: Ints | int) -> Ints:
        """Each period's start: the end of the one before it, or `first` for a bond's first."""
        starts = np.roll(ends, 1)
        starts[self.first_row] = first
        return starts

    def _overlapped_steps(self, rows: Ints) -> tuple[Ints, Ints]:
        """The first and last regular period that each overlaps: the same, but in a long stub."""
        bond = self.bond[rows]
        return self._step(bond, self._begins[rows]), self._step(bond, self.due[rows] - 1)

    def _across_periods(self, rows: Ints, days: Ints) -> tuple[Ints, Ints]:
        """A long stub's days, as a fraction, in days of the first regular period it overlaps."""
        bond, start = self.bond[rows], self.start[rows]
        first_step, last_step = self._overlapped_steps(rows)
        opens, length = self._regular_period(bond, first_step)
        step = np.clip(self._step(bond, start + days), first_step, last_step)
        last_opens, last_length = self._regular_period(bond, step)
        to_end = (step - first_step) * last_length + start + days - last_opens
        return to_end * length - (start - opens) * last_length, last_length

    def _regular_period(self, bond: Ints, step: Ints) -> tuple[Ints, Ints]:
        opens = self._cycle_date(bond, step)
        return opens, self._cycle_date(bond, step + 1) - opens

    def _cycle_date(self, bond: Ints, step: Ints) -> Ints:
        return in_month(self._anchor_month[bond] + step * self._months[bond], self._roll_day[bond])

    def _step(self, bond: Ints, days: Ints) -> Ints:
        """The last step of the cycle on or before each day."""
        step = (month_numbers(days) - self._anchor_month[bond]) // self._months[bond]
        return step - (days < self._cycle_date(bond, step))


def _accrued_days(periods: NDArray[np.void], until: Ints | int) -> Ints:
    start = periods["start"].astype(np.int64)
    end = np.minimum(np.maximum(until, start), periods["end"])
    days: Ints = end - start
    for day_count in (DayCount.THIRTY_360, DayCount.THIRTY_E_360):
        if len(chosen := np.flatnonzero(periods["day_count"] == _DAY_COUNTS.index(day_count))):
            days[chosen] = counted_days(day_count, start[chosen], end[chosen])
    return days


def paid_on(days: Ints, owner: Ints, bonds: Sequence[BondTerms]) -> Ints:
    """Each day moved by the payment convention of `bonds[owner]`."""
    conventions = [bond.payment_convention for bond in bonds]
    paid = target_days(days, "following")
    if PaymentConvention.MODIFIED_FOLLOWING in conventions:
        modified = np.array([c == PaymentConvention.MODIFIED_FOLLOWING for c in conventions])[owner]
        paid[modified] = target_days(days[modified], "modifiedfollowing")
    if PaymentConvention.UNADJUSTED in conventions:
        unmoved = np.array([c == PaymentConvention.UNADJUSTED for c in conventions])[owner]
        paid[unmoved] = days[unmoved]
    return paid


def _ints(values: list[int]) -> Ints:
    return np.array(values, np.int64)
