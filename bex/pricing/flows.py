"""Works out what a list of bonds has still to pay after a day.

There is no loop over bonds. The `Schedule` has one row for each coupon period of each bond, and
each step of `Projector.project` is one operation on an array of those rows. Rows that are already
paid are computed with the others and then ignored, which is quicker than picking them out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Flags, Floats, Ints, day_number, day_numbers
from bex.conventions.editions import Edition
from bex.conventions.errors import InputError, Message
from bex.conventions.tenors import add_months
from bex.instruments.bond import Bond
from bex.instruments.schedule import Schedule, paid_on
from bex.instruments.terms import NEXT_COUPON_METHODS
from bex.pricing.coupons import FloatingCoupons, preset_rates_pct
from bex.pricing.day_curves import DayCurves
from bex.pricing.discounting import Flows
from bex.pricing.failures import Failures

_AT1_MINIMUM_LIFE_MONTHS = 36


@dataclass(frozen=True, slots=True)
class Projection:
    """The bonds' payments after one day, and the interest that has accrued by that day."""

    flows: Flows
    accrued: Floats  # by bond, per 100 outstanding


class _Calls(NamedTuple):
    """The AT1 bonds that count as repaid early. Each array has one entry for each of them."""

    positions: Ints  # in the list of bonds
    rows: Ints  # the period in which the call falls
    days: Ints


class Projector:
    """Turns bonds' terms into dated amounts. What does not depend on the day is done once."""

    def __init__(self, bonds: Sequence[Bond], edition: Edition) -> None:
        self._bonds = bonds
        self.schedule = schedule = Schedule(bonds)
        self._preset_pct = preset_rates_pct(bonds, schedule)
        self._floating = FloatingCoupons(bonds, schedule, edition)
        self.nominal, repaid = _nominals(bonds, schedule)
        self._repayment_rows = np.flatnonzero(repaid)
        self._repaid = repaid[self._repayment_rows]
        years = schedule.accrued_years(np.arange(len(schedule.bond)), schedule.end)
        self._coupon_per_pct = years * self.nominal / 100
        self._last_day = schedule.leaves[schedule.last_row]
        self._amortising = np.flatnonzero([bool(bond.amortisation) for bond in bonds])
        self._next_coupon_only = np.flatnonzero([b.method in NEXT_COUPON_METHODS for b in bonds])
        self._at1 = [(i, b.first_call_date) for i, b in enumerate(bonds) if b.first_call_date]

    def project(self, day: date, curves: DayCurves, failures: Failures) -> Projection:
        """The payments after `day`, with floating coupons as known on the curves' day."""
        today = day_number(day)
        current = self.schedule.current_rows(today)
        matured = self._matured(today, failures)
        last, calls = self._last_rows(day, current)
        rates_pct = self._rates_pct(today, last, curves, failures)
        accrued = rates_pct[current] * self.schedule.accrued_years(current, today)
        amounts = self._amounts(rates_pct, last, calls)
        first = current + matured  # a bond that has matured is left with no rows
        flows = Flows(today, self._paid(calls), amounts, first, last + 1, self._scale(current))
        return Projection(flows, accrued)

    def _matured(self, today: int, failures: Failures) -> Flags:
        """Which bonds have nothing left to pay. Each of them is a failure."""
        matured = self._last_day <= today
        for position in np.flatnonzero(matured).tolist():
            maturity = self._bonds[position].maturity_date
            failures.add([position], InputError(Message("it matured on {day}", day=maturity)))
        return matured

    def _last_rows(self, day: date, current: Ints) -> tuple[Ints, _Calls]:
        """The period in which each bond counts as repaid.

        That is its last period, except that a next-coupon method stops at the current one, and
        an AT1 bond stops at its call.
        """
        last = self.schedule.last_row.copy()
        last[self._next_coupon_only] = current[self._next_coupon_only]
        calls = self._calls(day, last)
        last[calls.positions] = calls.rows
        return last, calls

    def _calls(self, day: date, last: Ints) -> _Calls:
        """An AT1 bond counts as called on its first call date, but not within three years."""
        schedule, soonest = self.schedule, add_months(day, _AT1_MINIMUM_LIFE_MONTHS)
        found = []
        for position, first_call in self._at1:
            call_day = day_number(max(first_call, soonest))
            first = schedule.first_row[position]
            row = first + np.searchsorted(schedule.due[first : last[position] + 1], call_day)
            if row <= last[position]:
                on_coupon_date = call_day == schedule.due[row]
                found.append((position, row, schedule.end[row] if on_coupon_date else call_day))
        return _Calls(*np.array(found, np.int64).reshape(-1, 3).T.copy())

    def _rates_pct(self, today: int, last: Ints, curves: DayCurves, failures: Failures) -> Floats:
        """Each row's yearly coupon rate: the stated one, or that which its index gives."""
        rates_pct = self._preset_pct.copy()
        rates_pct[self._floating.rows] = self._floating.rates_pct(today, last, curves, failures)
        return rates_pct

    def _amounts(self, rates_pct: Floats, last: Ints, calls: _Calls) -> Floats:
        """Each row's coupon and repayment, per 100 issued. It overwrites `rates_pct`."""
        schedule = self.schedule
        if len(calls.rows):  # a call within a period pays only the interest accrued by then
            whole_years = schedule.accrued_years(calls.rows, schedule.end[calls.rows])
            rates_pct[calls.rows] *= schedule.accrued_years(calls.rows, calls.days) / whole_years
        amounts = np.multiply(rates_pct, self._coupon_per_pct, out=rates_pct)
        # A bond that stops early repays all that is outstanding, not that period's instalment.
        cut_short = last[last < schedule.last_row]
        final_amounts = amounts[cut_short] + self.nominal[cut_short]
        amounts[self._repayment_rows] += self._repaid
        amounts[cut_short] = final_amounts
        return amounts

    def _paid(self, calls: _Calls) -> Ints:
        """Each row's day of payment: as scheduled, or the day of the call."""
        if not len(calls.rows):
            return self.schedule.payment
        called = [self._bonds[position] for position in calls.positions]
        paid = self.schedule.payment.copy()
        paid[calls.rows] = paid_on(calls.days, np.arange(len(called)), called)
        return paid

    def _scale(self, current: Ints) -> Floats:
        """For each bond, what turns an amount per 100 issued into one per 100 outstanding."""
        scale = np.ones(len(current))
        scale[self._amortising] = 100 / self.nominal[current[self._amortising]]
        return scale


def _nominals(bonds: Sequence[Bond], schedule: Schedule) -> tuple[Floats, Floats]:
    """What is outstanding during each period, and what is repaid at its end, per 100 issued."""
    nominal, repaid = np.full(len(schedule.bond), 100.0), np.zeros(len(schedule.bond))
    repaid[schedule.last_row] = 100
    for position, bond in enumerate(bonds):
        if bond.amortisation:
            rows = slice(schedule.first_row[position], schedule.last_row[position] + 1)
            days, amounts = zip(*bond.repayments(), strict=True)
            repaid[rows][schedule.due[rows].searchsorted(day_numbers(days))] = amounts
            nominal[rows] = repaid[rows][::-1].cumsum()[::-1]
    return nominal, repaid
