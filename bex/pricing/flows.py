"""Works out what a list of bonds has still to pay after a day.

There is no loop over bonds. The `Schedule` has one row for each coupon period of each bond, and
each step of `Projector.project` is one operation on an array of those rows. Rows that are already
paid are computed with the others and then ignored, which is quicker than picking them out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Flags, Floats, Ints, day_number, day_numbers
from bex.conventions.editions import Edition
from bex.conventions.errors import InputError, Message
from bex.conventions.money import HUNDRED
from bex.conventions.tenors import add_months
from bex.instruments.bond import Bond
from bex.instruments.schedule import Schedule, paid_on
from bex.instruments.terms import NEXT_COUPON_METHODS, Method
from bex.pricing.coupons import FloatingCoupons, FloatingRates, by_period
from bex.pricing.day_curves import DayCurves
from bex.pricing.discounting import Flows
from bex.pricing.failures import Failures
from bex.pricing.options.caplets import OpenOptions

_AT1_MINIMUM_LIFE_MONTHS = 36


@dataclass(frozen=True, slots=True)
class Projection:
    """The bonds' payments after one day, and the interest that has accrued by that day."""

    flows: Flows
    accrued: Floats  # by bond, per 100 outstanding
    options: list[OpenOptions]  # the floors and caps, whose value is in the flows


class CallDate(NamedTuple):
    """One of an issuer's call dates, placed in the schedule."""

    paid: int  # a day number
    price: float
    first_spared_row: int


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
        stated = [bond.coupon_pct for bond in bonds]
        self._preset_pct = by_period(stated, schedule.bond, schedule.number, 0)
        self.floating = FloatingCoupons(bonds, schedule, edition)
        self.nominal, self._repaid = _nominals(bonds, schedule)
        self.coupon_per_pct = schedule.whole_years() * self.nominal / 100
        # These are right for good, except on the rows that float or that a bond stops at early.
        self._stated_amounts = self._preset_pct * self.coupon_per_pct + self._repaid
        self._stated_amounts.flags.writeable = False
        self._floating_per_pct = self.coupon_per_pct[self.floating.rows]
        self._floating_repaid = self._repaid[self.floating.rows]
        self._last_day = schedule.leaves[schedule.last_row]
        self._amortising = np.flatnonzero([bool(bond.amortisation) for bond in bonds])
        self._at1 = [(i, b.first_call_date) for i, b in enumerate(bonds) if b.first_call_date]
        self.provided = np.flatnonzero([bond.method == Method.PROVIDER for bond in bonds])
        at_par = [i for i, bond in enumerate(bonds) if bond.method in NEXT_COUPON_METHODS]
        self._par_and_extras = [position for position in at_par if _has_extras(bonds[position])]
        self._current_only = np.union1d(
            np.setdiff1d(at_par, self._par_and_extras), self.provided
        ).astype(np.int64)

    def project(self, day: date, curves: DayCurves, failures: Failures) -> Projection:
        """The payments after `day`, with floating coupons as known on the curves' day."""
        today = day_number(day)
        current = self.schedule.current_rows(today)
        matured = self._matured(today, failures)
        last, calls = self._last_rows(day, current)
        floating = self.floating.rates(today, last, curves, failures)
        years = self.schedule.accrued_years(current, today)
        accrued = np.where(years, self._rates_pct(current, floating.accruing_pct) * years, 0)
        amounts = self._amounts(floating.expected_pct, last, calls)
        for position in self._par_and_extras:
            self._keep_only_extras(position, current[position], last[position], amounts, floating)
        # A bond that has matured, or that a provider prices, is left with no rows.
        first = current + matured
        first[self.provided] = last[self.provided] + 1
        flows = Flows(today, self._paid(calls), amounts, first, last + 1, self._scale(current))
        return Projection(flows, accrued, floating.options)

    def calls_after(self, position: int, day: int) -> list[CallDate]:
        """The issuer's call dates that are still to come. A call follows that day's coupon."""
        bond, first = self._bonds[position], int(self.schedule.first_row[position])
        due = self.schedule.due[first : self.schedule.last_row[position] + 1]
        return [
            CallDate(
                day_number(bond.payment_convention.adjust(call.day)),
                float(call.price),
                first + int(due.searchsorted(day_number(call.day), "right")),
            )
            for call in bond.calls()
            if day_number(bond.leaves_on(call.day)) > day
        ]

    @cached_property
    def fixed_share(self) -> Floats:
        """By row, how far the coupon is fixed: 1 if it is stated, and 0 if it is the index."""
        floating, share = self.floating, np.ones(len(self.nominal))
        share[floating.rows] = np.where(floating.is_fixed, 1, 1 - floating.payoff.gearing)
        # A next-coupon method counts all else as par, which no move in rates can change.
        at_par = np.isin(self.schedule.bond, self._par_and_extras)
        at_par[floating.rows[floating.is_fixed]] = False
        return np.where(at_par, 0, share)

    def _matured(self, today: int, failures: Failures) -> Flags:
        """Which bonds have nothing left to pay. Each of them is a failure."""
        matured = self._last_day <= today
        for position in np.flatnonzero(matured).tolist():
            maturity = self._bonds[position].maturity_date
            failures.add([position], InputError(Message("it matured on {day}", day=maturity)))
        return matured

    def _last_rows(self, day: date, current: Ints) -> tuple[Ints, _Calls]:
        """The period in which each bond counts as repaid.

        That is its last period, except that a next-coupon method and a provider's price stop at
        the current one, and an AT1 bond stops at its call.
        """
        last = self.schedule.last_row.copy()
        last[self._current_only] = current[self._current_only]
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

    def _rates_pct(self, rows: Ints, floating_pct: Floats) -> Floats:
        """Those rows' yearly coupon rates: the stated ones, or those which their index gives."""
        rates_pct = self._preset_pct[rows]
        if len(floating_pct):
            coupons = self.floating.coupon_of_row[rows]
            rates_pct = np.where(coupons < 0, rates_pct, floating_pct[coupons])
        return rates_pct

    def _amounts(self, floating_pct: Floats, last: Ints, calls: _Calls) -> Floats:
        """Each row's coupon and repayment, per 100 issued."""
        schedule = self.schedule
        if not (
            len(floating_pct) or len(calls.rows) or len(self._current_only) or self._par_and_extras
        ):
            return self._stated_amounts
        amounts = self._stated_amounts.copy()
        amounts[self.floating.rows] = floating_pct * self._floating_per_pct + self._floating_repaid
        # A bond that stops early repays all that is outstanding, not that period's instalment.
        stops = np.union1d(last[last < schedule.last_row], calls.rows)
        rates_pct = self._rates_pct(stops, floating_pct)
        if len(calls.rows):  # a call within a period pays only the interest accrued by then
            whole_years = schedule.accrued_years(calls.rows, schedule.end[calls.rows])
            accrued_years = schedule.accrued_years(calls.rows, calls.days)
            rates_pct[stops.searchsorted(calls.rows)] *= accrued_years / whole_years
        amounts[stops] = rates_pct * self.coupon_per_pct[stops] + self.nominal[stops]
        return amounts

    def _keep_only_extras(
        self, position: int, current: int, last: int, amounts: Floats, floating: FloatingRates
    ) -> None:
        """A next-coupon method takes the plain floater to be worth par after its next coupon.

        The later rows keep only what the bond pays beyond that floater: the value of its floors,
        caps and fixed years, and any premium on redemption.
        """
        if current == last:
            return
        rows, nominal = self.floating.rows, self.nominal
        later = slice(*rows.searchsorted([current + 1, last + 1]))
        extra_pct = floating.expected_pct[later] - floating.plain_pct[later]
        amounts[current] += nominal[current + 1]
        amounts[current + 1 : last + 1] = 0
        amounts[rows[later]] = extra_pct * self.coupon_per_pct[rows[later]]
        amounts[last] += nominal[last] * float(self._bonds[position].redemption / HUNDRED - 1)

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


def _has_extras(bond: Bond) -> bool:
    return bool(bond.features or bond.fixed_from_date or bond.redemption != HUNDRED)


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
        if bond.redemption != HUNDRED:
            repaid[schedule.last_row[position]] *= float(bond.redemption) / 100
    return nominal, repaid
