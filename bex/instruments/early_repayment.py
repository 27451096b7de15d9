"""The terms of a bond that its issuer has decided to repay early."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import product
from typing import Any

from bex.conventions.errors import InputError, Message, Problem
from bex.instruments.bond import Bond
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.records import TERMS
from bex.instruments.terms import Kind


def repaid_early(bond: Bond, day: date, price: Decimal) -> Bond:
    """The same coupons up to that day, when the interest accrued and `price` are paid."""
    dates = CouponDates(bond)
    day = dates.scheduled_for(day) or day  # a coupon date may be given as it is paid
    earlier = [each for each in dates.every_date() if each < day]
    cut = _cut_terms(bond, day, price, earlier)
    for anchor in _anchors(bond, day, earlier):
        with suppress(InputError):
            shorter = replace(bond, **cut, **anchor)
            if CouponDates(shorter).every_date() == [*earlier, day]:
                return shorter
    unfit = Message("The coupon dates of {isin} cannot be made to end on that day", isin=bond.isin)
    raise InputError(Problem(unfit, column="date"))


def _cut_terms(bond: Bond, day: date, price: Decimal, earlier: list[date]) -> dict[str, Any]:
    """Drops whatever the terms say of later days, and the right to call, which has been used."""
    values = {name: getattr(bond, name) for name in TERMS}
    by_period = {
        name: value[: len(earlier) + 1]
        for name, value in values.items()
        if isinstance(value, tuple) and value and isinstance(value[0], Decimal)
    }
    fixed_from = bond.fixed_from_date
    fixed_periods = sum(fixed_from <= each for each in earlier) if fixed_from else 0
    return by_period | {
        "maturity_date": day,
        "redemption": price,
        "amortisation": tuple(
            each for each in bond.repayments() if bond.amortisation and each.day < day
        ),
        "first_call_date": bond.first_call_date and min(bond.first_call_date, day),
        "call_dates": (),
        "call_price": (),
        "fixed_from_date": fixed_from if fixed_periods else None,
        "fixed_coupon_pct": bond.fixed_coupon_pct[:fixed_periods],
    }


def _anchors(bond: Bond, day: date, earlier: list[date]) -> Iterator[dict[str, Any]]:
    """Ways to state the schedule. Coupon dates are counted back from the end, which has moved."""
    if bond.kind is Kind.ZERO:
        yield {}
        return
    first = bond.first_coupon_date
    firsts = [first if first and first <= day else None, *earlier[:1], day]
    lasts = [*earlier[-1:], None]
    if CouponDates(bond).is_regular(day):
        lasts.reverse()
    for last, first, month_end in product(
        lasts, firsts, (bond.end_of_month, not bond.end_of_month)
    ):
        yield {"last_coupon_date": last, "first_coupon_date": first, "end_of_month": month_end}
