"""A structured leg's coupon periods. They come from the same schedule as a plain bond's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import date_of, day_number
from bex.conventions.day_counts import DayCount
from bex.conventions.errors import Message
from bex.conventions.tenors import add_months, month_end
from bex.instruments.bond_checks import amortisation_faults
from bex.instruments.coupon_dates import CouponDates, is_month_end
from bex.instruments.indices import fixing_days
from bex.instruments.schedule import Schedule
from bex.instruments.terms import Accrual, BondTerms, Kind, PaymentConvention, Repayment


class Life(NamedTuple):
    """The terms of a product that date its legs' periods."""

    start: date
    maturity: date
    first_coupon_date: date | None = None
    end_of_month: bool | None = None  # None: if the date that they roll from is a month's last
    amortisation: tuple[Repayment, ...] = ()


@dataclass(frozen=True, slots=True)
class Period:
    """One coupon period of a structured leg. Its coupon is paid on the day it ends."""

    number: int  # from 0
    start: date
    end: date
    due: date  # the end, before any adjustment
    fixing_day: date
    years: float  # under the leg's day count
    _schedule: Schedule = field(repr=False, compare=False)
    _row: int = field(repr=False, compare=False)

    def years_to(self, day: date) -> float:
        return float(self._schedule.accrued_years(np.array([self._row]), day_number(day))[0])


class LegDates:
    """Where the coupons and the repayments of one leg fall."""

    def __init__(self, life: Life, months: int, day_count: DayCount, *, adjusted: bool) -> None:
        self._terms = terms = BondTerms(
            isin="",
            kind=Kind.FIXED,
            issue_date=life.start,
            maturity_date=life.maturity,
            frequency_months=months,
            first_coupon_date=life.first_coupon_date,
            end_of_month=life.end_of_month is not False,
            day_count=day_count,
            accrual=Accrual.ADJUSTED,
            payment_convention=_convention(adjusted),
            amortisation=life.amortisation,
        )
        self._cycle = _as_in_a_bonds_file(terms, life) or CouponDates.rolled_forward(terms)

    def periods(self) -> list[Period]:
        """A stub that adjustment leaves empty is dropped."""
        schedule = Schedule([self._terms], [self._cycle])
        rows = np.flatnonzero(schedule.end > schedule.start)
        days = np.column_stack(
            [schedule.start, schedule.end, schedule.due, fixing_days(schedule.start)]
        )
        years = schedule.accrued_years(rows, schedule.end[rows]).tolist()
        periods = []
        for number, row in enumerate(rows.tolist()):
            start, end, due, fixing_day = map(date_of, days[row])
            periods.append(
                Period(number, start, end, due, fixing_day, years[number], schedule, row)
            )
        return periods

    def repayments(self) -> list[Repayment]:
        """All of the nominal, by the day on which each part is paid."""
        paid_on = self._terms.payment_convention.adjust
        return [Repayment(paid_on(day), pct) for day, pct in self._cycle.repayments()]

    def amortisation_faults(self) -> Iterator[Message]:
        return amortisation_faults(self._terms, self._cycle)


def _as_in_a_bonds_file(terms: BondTerms, life: Life) -> CouponDates | None:
    """The dates rolled back from maturity, where the terms ask for those and they fit.

    Otherwise they roll forward, as the structured policy's examples do.
    """
    if first := life.first_coupon_date:
        rules = (True, False) if life.end_of_month is None else (life.end_of_month,)
        cycles = (CouponDates(replace(terms, end_of_month=rule)) for rule in rules)
        return next((cycle for cycle in cycles if cycle.is_regular(first)), None)
    if life.end_of_month and is_month_end(life.maturity) and not is_month_end(life.start):
        return CouponDates(terms)
    return None


def outstanding_pct(repayments: Iterable[Repayment], day: date) -> Decimal:
    """Of the nominal at issue, once that day's repayment is made."""
    return sum((pct for paid, pct in repayments if paid > day), Decimal(0))


def rolled(day: date, months: int) -> date:
    """By the end-of-month rule: the last day of a month leads to the last day of another."""
    later = add_months(day, months)
    return month_end(later) if is_month_end(day) else later


def paid_on(day: date, *, adjusted: bool) -> date:
    return _convention(adjusted).adjust(day)


def _convention(adjusted: bool) -> PaymentConvention:
    return PaymentConvention.MODIFIED_FOLLOWING if adjusted else PaymentConvention.UNADJUSTED
