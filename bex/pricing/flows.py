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
from bex.pricing.coupons import Coupons
from bex.pricing.day_curves import DayCurves
from bex.pricing.failures import Failures

_AT1_MINIMUM_LIFE_MONTHS = 36


@dataclass(frozen=True, slots=True)
class Flows:
    """Bond after bond, in date order."""

    bond: Ints
    days: Ints  # from the day to the payment
    amount: Floats


@dataclass(frozen=True, slots=True)
class Projection:
    flows: Flows
    accrued: Floats  # by bond
    outstanding: Floats  # by bond, per 100 issued


class Projector:
    def __init__(self, bonds: Sequence[Bond]) -> None:
        self._bonds = bonds
        self.schedule = schedule = Schedule(bonds)
        self._coupons = Coupons(bonds, schedule)
        self._years = schedule.accrued_years(np.arange(len(schedule.bond)), schedule.end)
        self._nominal, self._repaid = _nominals(bonds, schedule)
        self._next_coupon_only = np.array([b.method in NEXT_COUPON_METHODS for b in bonds], bool)
        self._at1 = [(i, b.first_call_date) for i, b in enumerate(bonds) if b.first_call_date]

    def project(self, day: date, curves: DayCurves, failures: Failures) -> Projection:
        """Floating coupons are as known on the curves' day, which may come before `day`."""
        schedule, today = self.schedule, day_number(day)
        current = schedule.current_rows(today)
        alive = current <= schedule.last_row
        self._report_matured(alive, failures)
        last = np.where(self._next_coupon_only & alive, current, schedule.last_row)
        called, call_rows, call_days = self._calls(day, last)
        last[called] = call_rows

        counts = last - current + 1
        stops = np.cumsum(counts)
        starts = stops - counts
        bond = np.repeat(np.arange(len(counts)), counts)
        rows = np.arange(len(bond)) + (current - starts)[bond]
        rates_pct = self._coupons.rates_pct(rows, curves, failures)
        years, paid, repaid = self._years[rows], schedule.payment[rows], self._repaid[rows]
        nominal, final = self._nominal[rows], stops[alive] - 1
        repaid[final] = nominal[final]
        if len(called):
            years[stops[called] - 1] = schedule.accrued_years(call_rows, call_days)
            bonds = [self._bonds[position] for position in called]
            paid[stops[called] - 1] = paid_on(call_days, np.arange(len(called)), bonds)

        accrued, outstanding = np.zeros(len(counts)), np.ones(len(counts))
        accrued[alive] = rates_pct[starts[alive]] * schedule.accrued_years(current[alive], today)
        outstanding[alive] = self._nominal[current[alive]]
        amount = (rates_pct * years * nominal + 100 * repaid) / outstanding[bond]
        return Projection(Flows(bond, paid - today, amount), accrued, outstanding)

    def _report_matured(self, alive: Flags, failures: Failures) -> None:
        for position in np.flatnonzero(~alive).tolist():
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
    for position, bond in enumerate(bonds):
        if bond.amortisation:
            rows = slice(schedule.first_row[position], schedule.last_row[position] + 1)
            days, amounts = zip(*bond.repayments(), strict=True)
            repaid[rows][schedule.due[rows].searchsorted(day_numbers(days))] = amounts
            nominal[rows] = repaid[rows][::-1].cumsum()[::-1]
    return nominal, repaid
