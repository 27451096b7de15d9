"""What a list of bonds has still to pay after a day, per 100 outstanding."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from bex.conventions.day_arrays import Flags, Floats, Ints, day_number, day_numbers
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
    flows: Flows
    accrued: Floats  # by bond, per 100 outstanding


class Projector:
    def __init__(self, bonds: Sequence[Bond]) -> None:
        self._bonds = bonds
        self.schedule = schedule = Schedule(bonds)
        self._preset_pct = preset_rates_pct(bonds, schedule)
        self._floating = FloatingCoupons(bonds, schedule)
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
        """Floating coupons are as known on the curves' day, which may come before `day`."""
        schedule, today = self.schedule, day_number(day)
        current, matured = schedule.current_rows(today), self._last_day <= today
        self._report_matured(matured, failures)
        last = schedule.last_row.copy()
        last[self._next_coupon_only] = current[self._next_coupon_only]
        called, call_rows, call_days = self._calls(day, last)
        last[called] = call_rows

        rates_pct = self._preset_pct.copy()
        rates_pct[self._floating.rows] = self._floating.rates_pct(today, last, curves, failures)
        accrued = rates_pct[current] * schedule.accrued_years(current, today)
        paid = schedule.payment
        if len(called):
            whole_years = schedule.accrued_years(call_rows, schedule.end[call_rows])
            rates_pct[call_rows] *= schedule.accrued_years(call_rows, call_days) / whole_years
            bonds, paid = [self._bonds[position] for position in called], paid.copy()
            paid[call_rows] = paid_on(call_days, np.arange(len(called)), bonds)
        amount = np.multiply(rates_pct, self._coupon_per_pct, out=rates_pct)
        cut_short = last[last < schedule.last_row]
        final_amounts = amount[cut_short] + self.nominal[cut_short]
        amount[self._repayment_rows] += self._repaid
        amount[cut_short] = final_amounts
        scale = np.ones(len(current))
        scale[self._amortising] = 100 / self.nominal[current[self._amortising]]
        return Projection(Flows(today, paid, amount, current + matured, last + 1, scale), accrued)

    def _report_matured(self, matured: Flags, failures: Failures) -> None:
        for position in np.flatnonzero(matured).tolist():
            maturity = self._bonds[position].maturity_date
            failures.add([position], InputError(Message("it matured on {day}", day=maturity)))

    def _calls(self, day: date, last_rows: Ints) -> tuple[Ints, Ints, Ints]:
        """The AT1 bonds that count as repaid early, in which period, and on which day."""
        soonest = add_months(day, _AT1_MINIMUM_LIFE_MONTHS)
        found = []
        for position, first_call in self._at1:
            call_day, first = (
                day_number(max(first_call, soonest)),
                self.schedule.first_row[position],
            )
            row = first + np.searchsorted(
                self.schedule.due[first : last_rows[position] + 1], call_day
            )
            if row <= last_rows[position]:
                on_coupon_date = call_day == self.schedule.due[row]
                found.append(
                    (position, row, self.schedule.end[row] if on_coupon_date else call_day)
                )
        positions, rows, days = np.array(found, np.int64).reshape(-1, 3).T.copy()
        return positions, rows, days


def _nominals(bonds: Sequence[Bond], schedule: Schedule) -> tuple[Floats, Floats]:
    """Per 100 issued: what is outstanding during each period, and what is repaid at its end."""
    nominal, repaid = np.full(len(schedule.bond), 100.0), np.zeros(len(schedule.bond))
    repaid[schedule.last_row] = 100
    for position, bond in enumerate(bonds):
        if bond.amortisation:
            rows = slice(schedule.first_row[position], schedule.last_row[position] + 1)
            days, amounts = zip(*bond.repayments(), strict=True)
            repaid[rows][schedule.due[rows].searchsorted(day_numbers(days))] = amounts
            nominal[rows] = repaid[rows][::-1].cumsum()[::-1]
    return nominal, repaid
