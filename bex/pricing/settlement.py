"""The value of what a buyer gets, when the bond changes between the price date and settlement.

A clean price can stand for some days, because a coupon leaves the price together with its accrued
interest. Three things break that. A repayment at par leaves the whole premium or discount to a
smaller nominal. A next-coupon method starts on a new coupon, with a whole period's margin. And a
call date that passes no longer holds the value down to the call price.
"""

from bisect import bisect_right
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import lru_cache

from bex.conventions.calendars import ONE_DAY
from bex.conventions.day_arrays import date_of
from bex.conventions.editions import Edition
from bex.conventions.errors import BexError
from bex.conventions.money import HUNDRED
from bex.instruments.bond import Bond
from bex.instruments.schedule import Schedule
from bex.instruments.terms import NEXT_COUPON_METHODS, Method
from bex.market.closes import HeldStill
from bex.market.data import MarketData
from bex.pricing.portfolio import Portfolio
from bex.pricing.provider_prices import clean_on_what_is_left
from bex.pricing.valuations import Valuation


def last_jump(bond: Bond, after: date, through: date) -> date | None:
    """The last day in that span on which the clean value jumps with the market unchanged."""
    if not (bond.amortisation or bond.call_dates or bond.method in NEXT_COUPON_METHODS):
        return None
    jumps = _jumps(bond)
    passed = bisect_right(jumps, through)
    return jumps[passed - 1] if passed and jumps[passed - 1] > after else None


def value_at_settlement(
    bond: Bond, market: MarketData, price_date: date, settlement: date, edition: Edition
) -> Valuation:
    """The flows after settlement, per 100 then outstanding, on the price date's market."""
    still = HeldStill(market, price_date)
    value = _alone(bond, edition).value(still, settlement)[0]
    if bond.method != Method.PROVIDER:
        return value
    return replace(value, clean=clean_on_what_is_left(bond, value.clean, still, settlement))


def clean_at_settlement(
    bond: Bond, market: MarketData, price_date: date, settlement: date, edition: Edition
) -> Decimal | None:
    """The clean price of `value_at_settlement`, or None if there is none."""
    try:
        return value_at_settlement(bond, market, price_date, settlement, edition).clean
    except BexError:
        return None


def gain_across(
    bond: Bond, market: MarketData, close: date, jump: date, edition: Edition
) -> Decimal | None:
    """What a holder gains overnight on that day, per 100 held on its eve, with that close still.

    A repayment alone gains nothing: what the price rises by, the part repaid at par has lost.
    """
    eve = jump - ONE_DAY
    before, after = (clean_at_settlement(bond, market, close, day, edition) for day in (eve, jump))
    if before is None or after is None:
        return None
    left = bond.outstanding_factor(jump) / bond.outstanding_factor(eve)
    return (after - HUNDRED) * left - (before - HUNDRED)


@lru_cache(maxsize=64)
def _alone(bond: Bond, edition: Edition) -> Portfolio:
    return Portfolio([bond], edition)


@lru_cache(maxsize=1024)
def _jumps(bond: Bond) -> list[date]:
    coupon_days = [date_of(day) for day in Schedule([bond]).leaves[:-1]]
    if bond.method in NEXT_COUPON_METHODS:
        return coupon_days
    outstanding = bond.outstanding_factor
    repayments = {day for day in coupon_days if outstanding(day) != outstanding(day - ONE_DAY)}
    return sorted(repayments | {bond.leaves_on(call.day) for call in bond.calls()})
