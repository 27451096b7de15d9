"""Accrued interest for a contract, in exact arithmetic."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import floor

import numpy as np

from bex.conventions.day_arrays import Ints, date_of, day_number
from bex.conventions.errors import MissingMarketData
from bex.conventions.money import PER_100_STEP
from bex.instruments.bond import Bond
from bex.instruments.schedule import Schedule
from bex.instruments.terms import IndexFixing, Kind
from bex.market.data import MarketData
from bex.pricing.failures import naming
from bex.pricing.fixings import fixed_index_pct, fixing_days, latest_index_pct


def accrued_at_settlement(
    bond: Bond, settlement: date, market: MarketData, known_through: date
) -> Decimal:
    """Per 100 outstanding, half up to five decimals; zero outside the bond's life.

    If the period is fixed after `known_through`, the latest fixing known by then stands in.
    """
    period, years = _accrual(bond, settlement)
    try:
        accrued = years and years * _rate_pct(bond, period, market, known_through)
    except MissingMarketData as error:
        raise naming(bond, error) from None
    steps = floor(abs(accrued) / Fraction(PER_100_STEP) + Fraction(1, 2))
    return (steps if accrued >= 0 else -steps) * PER_100_STEP


def accrued_days(bond: Bond, settlement: date) -> int:
    """As the bond's day count counts them."""
    rows = _current_row(bond, settlement)
    return int(_schedule(bond).accrued_days(rows, day_number(settlement)).sum())


@lru_cache(maxsize=1024)
def _schedule(bond: Bond) -> Schedule:
    return Schedule([bond])


def _current_row(bond: Bond, day: date) -> Ints:
    """Empty if no interest accrues."""
    rows = _schedule(bond).current_rows(day_number(day))
    return rows[(_schedule(bond).leaves[rows] > day_number(day)) & (bond.kind != Kind.ZERO)]


@lru_cache(maxsize=1024)  # a day's contracts on one bond all settle together
def _accrual(bond: Bond, settlement: date) -> tuple[int, Fraction]:
    if not len(rows := _current_row(bond, settlement)):
        return 0, Fraction()
    numerator, denominator = _schedule(bond).accrued_ratio(rows, day_number(settlement))
    return int(rows[0]), Fraction(int(numerator[0]), int(denominator[0]))


def _rate_pct(bond: Bond, period: int, market: MarketData, known_through: date) -> Fraction:
    if bond.index is None or period < len(bond.coupon_pct):
        return Fraction(bond.coupon_pct[min(period, len(bond.coupon_pct) - 1)])
    averaged = bond.index_fixing == IndexFixing.MONTHLY_AVERAGE
    fixing_day = date_of(fixing_days(_schedule(bond).start[[period]], np.array([averaged]))[0])
    if fixing_day <= known_through:
        index_pct = fixed_index_pct(market, bond.index, averaged, fixing_day)
    else:
        index_pct = latest_index_pct(market, bond.index, known_through)
    return Fraction(bond.gearing_pct) / 100 * Fraction(index_pct) + Fraction(bond.margin_pct)
