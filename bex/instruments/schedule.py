"""The coupon periods of many bonds, resolved once into flat arrays with a row for each period."""

from collections.abc import Sequence

import numpy as np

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
from bex.instruments.bond import Bond
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.terms import Accrual, PaymentConvention

_DAY_COUNTS = list(DayCount)
_YEAR_DAYS = np.array([DAYS_IN_YEAR.get(day_count, 0) for day_count in _DAY_COUNTS])
_DAYS_PER_BOND = 1 << 20  # more than any two dates are apart


class Schedule:
    """Rows run bond by bond, then by date. Dates are day numbers."""

    def __init__(self, bonds: Sequence[Bond]) -> None:
        cycles = [CouponDates(bond) for bond in bonds]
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
        begins = np.roll(self.due, 1)
        begins[self.first_row] = day_numbers(bond.issue_date for bond in bonds)
        # The regular periods that each period overlaps: one, unless it is a long stub.
        self._first_step = self._step(self.bond, begins)
        self._last_step = self._step(self.bond, self.due - 1)

        self.payment = paid_on(self.due, self.bond, bonds)
        adjusted = np.array([bond.accrual == Accrual.ADJUSTED for bond in bonds], bool)[self.bond]
        self.end: Ints = np.where(adjusted, self.payment, self.due)
        self.start: Ints = np.where(adjusted, paid_on(begins, self.bond, bonds), begins)
        # A coupon and its accrued interest leave together: when it falls due, or is paid if sooner.
        self._leaving_order = self.bond * _DAYS_PER_BOND + np.minimum(self.end, self.payment)

    def current_rows(self, day: int) -> Ints:
        """Each bond's first period still to leave; past its `last_row` once it has matured."""
        keys = np.arange(len(self.first_row)) * _DAYS_PER_BOND + day
        return np.searchsorted(self._leaving_order, keys, side="right")

    def accrued_days(self, rows: Ints, until: Ints | int) -> Ints:
        start = self.start[rows]
        end = np.clip(until, start, self.end[rows])
        days: Ints = end - start
        day_counts = self._day_count[self.bond[rows]]
        for day_count in (DayCount.THIRTY_360, DayCount.THIRTY_E_360):
            if len(chosen := np.flatnonzero(day_counts == _DAY_COUNTS.index(day_count))):
                days[chosen] = counted_days(day_count, start[chosen], end[chosen])
        return days

    def accrued_ratio(self, rows: Ints, until: Ints | int) -> tuple[Ints, Ints]:
        """The part of a year that has accrued in each period, as numerator and denominator."""
        days, bond = self.accrued_days(rows, until), self.bond[rows]
        year_days = _YEAR_DAYS[self._day_count[bond]]
        if len(icma := np.flatnonzero(year_days == 0)):
            days[icma], year_days[icma] = self._icma_ratio(rows[icma], days[icma])
        return days, year_days

    def accrued_years(self, rows: Ints, until: Ints | int) -> Floats:
        numerator, denominator = self.accrued_ratio(rows, until)
        return numerator / denominator

    def _icma_ratio(self, rows: Ints, days: Ints) -> tuple[Ints, Ints]:
        """Each day counts against the unadjusted length of the regular period that it is in."""
        bond, start, first_step = self.bond[rows], self.start[rows], self._first_step[rows]
        opens, length = self._regular_period(bond, first_step)
        numerator, denominator = days.copy(), length.copy()
        if len(long := np.flatnonzero(first_step < self._last_step[rows])):
            end = (start + days)[long]
            step = np.clip(
                self._step(bond[long], end), first_step[long], self._last_step[rows[long]]
            )
            last_opens, last_length = self._regular_period(bond[long], step)
            to_end = (step - first_step[long]) * last_length + end - last_opens
            spanned = to_end * length[long] - (start - opens)[long] * last_length
            numerator[long] = np.where(days[long] > 0, spanned, 0)
            denominator[long] *= last_length
        return numerator * self._months[bond], denominator * 12

    def _regular_period(self, bond: Ints, step: Ints) -> tuple[Ints, Ints]:
        opens = self._cycle_date(bond, step)
        return opens, self._cycle_date(bond, step + 1) - opens

    def _cycle_date(self, bond: Ints, step: Ints) -> Ints:
        return in_month(self._anchor_month[bond] + step * self._months[bond], self._roll_day[bond])

    def _step(self, bond: Ints, days: Ints) -> Ints:
        """The last step of the cycle on or before each day."""
        step = (month_numbers(days) - self._anchor_month[bond]) // self._months[bond]
        return step - (days < self._cycle_date(bond, step))


def paid_on(days: Ints, owner: Ints, bonds: Sequence[Bond]) -> Ints:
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
