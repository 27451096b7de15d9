"""Accrued interest for a contract, in exact arithmetic."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from bex.conventions.calendars import ONE_DAY
from bex.conventions.day_arrays import date_of, day_number
from bex.conventions.errors import MissingMarketData
from bex.conventions.money import HUNDRED, PER_100_STEP, per_100
from bex.instruments.bond import Bond
from bex.instruments.indices import OVERNIGHT, fixing_days
from bex.instruments.payoff import Payoff, exact_payoff
from bex.instruments.schedule import Schedule
from bex.instruments.terms import IndexFixing, Kind
from bex.market.data import MarketData
from bex.pricing.failures import naming
from bex.pricing.fixings import compounded_pct, fixed_index_pct, latest_index_pct

_STEPS_IN_ONE = int(1 / PER_100_STEP)
_DAYS_AT_ONCE = 64  # NumPy takes no longer over these than over one


class Payment(NamedTuple):
    """A coupon and any repayment that goes with it, per 100 of the nominal at issue."""

    day: date  # when it leaves the price, with its accrued interest
    coupon: Decimal
    repayment: Decimal


class Coupon(NamedTuple):
    """One date of a bond's schedule, per 100 of the nominal at issue."""

    paid_on: date
    rate_pct: Decimal | None  # a year; None on a zero, and while the rate is not known
    amount: Decimal | None
    repayment: Decimal


def accrued_at_settlement(
    bond: Bond, settlement: date, market: MarketData, known_through: date
) -> Decimal:
    """The accrued interest per 100 outstanding, half up to five decimals.

    It is zero outside the bond's life. If the period is fixed after `known_through`, the latest
    fixing known by then stands in.
    """
    periods, day = _periods(bond), day_number(settlement)
    period = periods.accruing_on(day)
    numerator, denominator = (0, 1) if period is None else periods.years_accrued(period, day)
    if period is not None and numerator:
        try:
            rate_pct = periods.rate_pct(period, market, known_through, settlement)
        except MissingMarketData as error:
            raise naming(bond, error) from None
        numerator, denominator = numerator * rate_pct.numerator, denominator * rate_pct.denominator
    steps = (2 * _STEPS_IN_ONE * abs(numerator) + denominator) // (2 * denominator)
    return (steps if numerator >= 0 else -steps) * PER_100_STEP


def accrued_days(bond: Bond, settlement: date) -> int:
    """The days of interest accrued at settlement, as the bond's day count counts them."""
    periods, day = _periods(bond), day_number(settlement)
    period = periods.accruing_on(day)
    return 0 if period is None else int(periods.schedule.accrued_days(np.array([period]), day)[0])


def payments(bond: Bond, after: date, through: date, market: MarketData) -> Iterator[Payment]:
    """What the bond pays between two days. A missing fixing is replaced by the last one before."""
    periods = _periods(bond)
    for period in range(*(bisect_right(periods.leaves, day_number(d)) for d in (after, through))):
        day = date_of(periods.leaves[period])
        outstanding, repayment = periods.outstanding_and_repaid(period)
        years = Fraction(*periods.years_accrued(period, int(periods.schedule.end[period])))
        coupon = years * Fraction(outstanding) * periods.paid_rate_pct(period, market)
        yield Payment(day, Decimal(coupon.numerator) / coupon.denominator, repayment)


def coupons(bond: Bond, market: MarketData, known_through: date) -> list[Coupon]:
    """The whole schedule, with only the rates that are fixed by that close."""
    periods, found = _periods(bond), []
    for period, paid in enumerate(periods.schedule.payment.tolist()):
        outstanding, repayment = periods.outstanding_and_repaid(period)
        rate_pct = periods.known_rate_pct(period, market, known_through)
        years = Fraction(*periods.years_accrued(period, int(periods.schedule.end[period])))
        amount = None if rate_pct is None else _decimal(years * Fraction(outstanding) * rate_pct)
        shown_pct = None if rate_pct is None else _decimal(rate_pct)
        found.append(Coupon(date_of(paid), shown_pct, amount, repayment))
    return found


def running_rate_pct(
    bond: Bond, day: date, market: MarketData, known_through: date
) -> Decimal | None:
    """The yearly rate of the coupon that is accruing on that day, if it is known."""
    periods = _periods(bond)
    period = periods.accruing_on(day_number(day))
    rate_pct = None if period is None else periods.known_rate_pct(period, market, known_through)
    return None if rate_pct is None else _decimal(rate_pct)


def _decimal(exact: Fraction) -> Decimal:
    return per_100(Decimal(exact.numerator) / exact.denominator)


class _Periods:
    """One bond's coupon periods. Days are day numbers."""

    def __init__(self, bond: Bond) -> None:
        self._bond = bond
        self.schedule = schedule = Schedule([bond])
        self.leaves: list[int] = schedule.leaves.tolist()
        self._preset_pct = [Fraction(pct) for pct in bond.coupon_pct] or [Fraction()]
        self._payoff = cache(partial(exact_payoff, bond))
        self._averaged = bond.index_fixing == IndexFixing.MONTHLY_AVERAGE
        fixings = (
            fixing_days(schedule.start, np.full(len(self.leaves), self._averaged))
            if bond.index
            else ()
        )
        self._fixing_days = [date_of(day) for day in fixings]
        self._recent: tuple[tuple[int, int] | None, list[tuple[int, int]]] = (None, [])

    def accruing_on(self, day: int) -> int | None:
        period = bisect_right(self.leaves, day)
        return period if period < len(self.leaves) and self._bond.kind != Kind.ZERO else None

    def years_accrued(self, period: int, day: int) -> tuple[int, int]:
        """The part of a year that has accrued by that day, as numerator and denominator."""
        block, offset = divmod(day, _DAYS_AT_ONCE)
        key, ratios = self._recent
        if key != (period, block):
            days = np.arange(_DAYS_AT_ONCE) + block * _DAYS_AT_ONCE
            above, below = self.schedule.accrued_ratio(np.full(_DAYS_AT_ONCE, period), days)
            ratios = list(zip(above.tolist(), below.tolist(), strict=True))
            self._recent = ((period, block), ratios)
        return ratios[offset]

    def rate_pct(
        self, period: int, market: MarketData, known_through: date, until: date = date.max
    ) -> Fraction:
        """The period's yearly rate. A compounded index is that of its days up to `until`."""
        bond = self._bond
        if bond.index is None or period < len(bond.coupon_pct):
            return self._preset_pct[min(period, len(self._preset_pct) - 1)]
        payoff = self._payoff(period)
        if payoff.floor_pct == payoff.cap_pct:
            return Fraction(payoff.cap_pct)
        index_pct: Decimal | Fraction
        if bond.index == OVERNIGHT:
            start, end = date_of(self.schedule.start[period]), date_of(self.schedule.end[period])
            index_pct = compounded_pct(market, start, min(end, until), known_through)
        elif (fixing_day := self._fixing_days[period]) <= known_through:
            index_pct = fixed_index_pct(market, bond.index, self._averaged, fixing_day)
        else:
            index_pct = latest_index_pct(market, bond.index, known_through)
        return _floating_pct(payoff, index_pct)

    def known_rate_pct(
        self, period: int, market: MarketData, known_through: date
    ) -> Fraction | None:
        """As `rate_pct`, but nothing stands in for a fixing that is still to come, or missing."""
        bond = self._bond
        if bond.kind == Kind.ZERO:
            return None
        if bond.index and period >= len(bond.coupon_pct):
            payoff, end = self._payoff(period), date_of(self.schedule.end[period])
            fixed_on = end if bond.index == OVERNIGHT else self._fixing_days[period]
            if fixed_on > known_through and payoff.floor_pct != payoff.cap_pct:
                return None
        try:
            return self.rate_pct(period, market, known_through)
        except MissingMarketData:
            return None

    def outstanding_and_repaid(self, period: int) -> tuple[Decimal, Decimal]:
        """The share of the nominal that earns the coupon, and the repayment per 100 issued."""
        bond, day = self._bond, date_of(self.leaves[period])
        outstanding = bond.outstanding_factor(day - ONE_DAY)
        if period == len(self.leaves) - 1:
            return outstanding, outstanding * bond.redemption
        return outstanding, (outstanding - bond.outstanding_factor(day)) * HUNDRED

    def paid_rate_pct(self, period: int, market: MarketData) -> Fraction:
        try:
            return self.rate_pct(period, market, date_of(self.schedule.end[period]))
        except MissingMarketData:
            return self.rate_pct(period, market, self._fixing_days[period] - ONE_DAY)


@lru_cache(maxsize=1024)
def _floating_pct(payoff: Payoff, index_pct: Fraction | Decimal) -> Fraction:
    return Fraction(payoff.rate_pct(Fraction(index_pct)))


_periods = lru_cache(maxsize=1024)(_Periods)
