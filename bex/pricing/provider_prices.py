"""Carries a provider's price across a repayment. It comes with no flows and no curve."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from math import exp

import numpy as np

from bex.conventions.day_arrays import Floats
from bex.conventions.errors import MissingMarketData
from bex.conventions.money import ZERO, per_100
from bex.instruments.bond import Bond
from bex.market.closes import HeldStill
from bex.market.provider import after_repayment
from bex.pricing.accrued import Payment, accrued_at_settlement, payments
from bex.pricing.yields import continuous_yield

_YEAR_DAYS = 365


def clean_on_what_is_left(
    bond: Bond, clean: Decimal, market: HeldStill, settlement: date
) -> Decimal:
    """The price at settlement that keeps the yield to worst which `clean` gave on its own day.

    The old price also holds the last days' interest, above or below that yield, on the part that
    is repaid. Taking that part out at par would leave all of it to the smaller nominal. That is
    done only where the flows give no yield.
    """
    day = market.day
    before, after = bond.outstanding_factor(day), bond.outstanding_factor(settlement)
    if before == after:
        return clean
    at_par = after_repayment(clean, before, after)
    try:
        flows = list(payments(bond, day, bond.leaves_on(bond.maturity_date), market))
        accrued_then, accrued = (
            accrued_at_settlement(bond, each, market, day) for each in (day, settlement)
        )
    except MissingMarketData:
        return at_par
    dirty = float((clean + accrued_then) * before)
    lives = [flows, *_if_called(bond, flows, settlement)]
    found = [continuous_yield(*_dated(life, day), dirty) for life in lives]
    growth = min((each for each in found if each is not None), default=None)
    if growth is None:
        return at_par
    amounts, years = _dated([flow for flow in flows if flow.day <= settlement], day)
    dirty -= float((amounts * np.exp(-growth * years)).sum())
    dirty *= exp(growth * (settlement - day).days / _YEAR_DAYS)
    return per_100(Decimal(dirty) / after - accrued)


def _if_called(bond: Bond, flows: list[Payment], after: date) -> Iterator[list[Payment]]:
    for call in bond.calls():
        if (day := bond.leaves_on(call.day)) > after:
            repayment = Payment(day, ZERO, call.price * bond.outstanding_factor(day))
            yield [*(flow for flow in flows if flow.day <= day), repayment]


def _dated(flows: list[Payment], day: date) -> tuple[Floats, Floats]:
    """Their amounts, and the years to each."""
    amounts = [float(flow.coupon + flow.repayment) for flow in flows]
    return np.array(amounts), np.array([(flow.day - day).days / _YEAR_DAYS for flow in flows])
