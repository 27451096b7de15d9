"""What a bond has really paid between two days, in exact arithmetic."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bex.conventions.calendars import ONE_DAY
from bex.conventions.day_arrays import date_of, day_number
from bex.conventions.errors import MissingMarketData
from bex.conventions.money import HUNDRED
from bex.instruments.bond import Bond
from bex.instruments.schedule import Schedule
from bex.instruments.terms import Kind
from bex.market.data import MarketData
from bex.pricing.accrued import _rate_pct as period_rate_pct


class Payment(NamedTuple):
    """Per 100 of the nominal at issue."""

    day: date  # when it leaves the price, with its accrued interest
    coupon: Decimal
    repayment: Decimal


def payments(bond: Bond, after: date, through: date, market: MarketData) -> Iterator[Payment]:
    """A floating coupon whose fixing is missing takes the last one before the period began."""
    schedule = Schedule([bond])
    leaves = np.minimum(schedule.end, schedule.payment)
    rows = np.flatnonzero((leaves > day_number(after)) & (leaves <= day_number(through)))
    numerators, denominators = schedule.accrued_ratio(rows, schedule.end[rows])
    for row, numerator, denominator in zip(rows, numerators, denominators, strict=True):
        day = date_of(leaves[row])
        outstanding = bond.outstanding_factor(day - ONE_DAY)
        coupon = Fraction(int(numerator), int(denominator)) * Fraction(outstanding)
        coupon *= _rate_pct(bond, int(row), date_of(schedule.start[row]), market)
        repayment = (outstanding - bond.outstanding_factor(day)) * HUNDRED
        yield Payment(day, Decimal(coupon.numerator) / coupon.denominator, repayment)


def _rate_pct(bond: Bond, period: int, start: date, market: MarketData) -> Fraction:
    if bond.kind is Kind.ZERO:
        return Fraction()
    try:
        return period_rate_pct(bond, period, market, start)
    except MissingMarketData:
        raise
