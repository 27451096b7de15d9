"""The asset-swap method for a callable bond: the call is the issuer's option to end the swap."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Floats, Ints, date_of, day_number
from bex.conventions.errors import BexError
from bex.conventions.money import ZERO
from bex.instruments.schedule import Schedule
from bex.instruments.structured.callable_bond import CallableBond
from bex.market.closes import with_close_for
from bex.market.data import MarketData
from bex.market.risk_free import risk_free_curve
from bex.pricing.asset_swap import SpreadLegs
from bex.pricing.failures import cause_of
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import spread_giving, unsolved
from bex.pricing.structured.bermudan import Exercise, bermudan_value
from bex.pricing.structured.black import Black
from bex.pricing.structured.legs import PartFlow
from bex.pricing.structured.snapshot import Snapshot, option_years


class _Call(NamedTuple):
    paid: date
    at_no_spread: Exercise
    gain_per_unit_spread: float


class CalledSwap:
    """A callable bond on one day, at any asset-swap spread. Values are per 100."""

    def __init__(self, product: CallableBond, snapshot: Snapshot) -> None:
        self._snapshot, self._day = snapshot, snapshot.day
        self._bond = replace(product.bond, spread_pct=ZERO)
        self._call_price = float(product.call_price)
        straight = Portfolio([self._bond]).value(snapshot.market, self._day)
        if error := straight.failures.get(0):
            raise cause_of(error)
        self.accrued = float(straight.accrued[0])
        self._own, self._swap = straight.own_flows(0), straight.swap_flows(0)
        self._curve = risk_free_curve(snapshot.market, self._day)
        self._schedule = schedule = Schedule([self._bond])
        rows = schedule.due.searchsorted([day_number(due) for due in product.called_coupon_dates()])
        self._calls = [
            self._call(row) for row in rows if schedule.leaves[row] > day_number(self._day)
        ]

    def clean(self, spread: float) -> float:
        swapped = self._own.present_value() + spread * self._swap.present_value()
        return swapped - self.call_value(spread) - self.accrued

    def call_value(self, spread: float) -> float:
        exercises = [
            replace(exercise, gain=exercise.gain + spread * per_unit_spread)
            for _, exercise, per_unit_spread in self._calls
        ]
        return bermudan_value(exercises) if exercises else 0.0

    def flows(self, spread: float) -> list[PartFlow]:
        """The flows, with the call shown at its next date as one amount of equal value."""
        flows = [
            self._flow(self._day + timedelta(days), part, amount * scale)
            for part, leg, scale in (("bond", self._own, 1), ("spread", self._swap, spread))
            for days, amount in zip(leg.days.tolist(), leg.amount.tolist(), strict=True)
        ]
        if self._calls:
            paid = self._calls[0].paid
            amount = -self.call_value(spread) / self._curve.discount_factor(paid)
            flows.append(self._flow(paid, "issuer_call", amount))
        return sorted(flows, key=lambda flow: flow.date)

    def _flow(self, day: date, part: str, amount: float) -> PartFlow:
        factor = self._curve.discount_factor(day)
        return PartFlow(day, (day - self._day).days, part, amount, factor, amount * factor)

    def _call(self, row: int) -> _Call:
        """What ending the swap just after that row's coupon would spare the issuer."""
        schedule = self._schedule
        paid, later = date_of(schedule.payment[row]), np.arange(row + 1, len(schedule.due))
        at_call = self._curve.discount_factor(paid)
        spared = (self._own.amount * self._own.discount_factors())[-len(later) :].sum()
        days, amounts = SpreadLegs([self._bond]).per_unit_spread(paid, np.ones(1)).of(0)
        per_unit_spread = float((amounts * self._factors(days + day_number(paid))).sum())

        # A floating coupon moves with rates, so only the preset ones give the option a volatility.
        preset = later[later < len(self._bond.coupon_pct)] if self._bond.index else later
        factors = self._factors(schedule.payment[preset])
        annuity = 100 * float(
            (schedule.accrued_years(preset, schedule.end[preset]) * factors).sum()
        )
        years, swap_rate = option_years(self._day, paid), Black(0.0)
        if annuity:
            swap_years = option_years(paid, date_of(schedule.payment[preset[-1]]))
            volatility = self._snapshot.volatilities.swaption(paid, swap_years)
            forward = 100 * (at_call - float(factors[-1])) / annuity
            swap_rate = self._snapshot.black(forward, volatility, years)
        gain = float(spared) - self._call_price * at_call
        return _Call(paid, Exercise(years, gain, annuity, swap_rate), per_unit_spread)

    def _factors(self, days: Ints) -> Floats:
        return self._curve.discount_factors(days - day_number(self._day))


def asset_swap_spread_pct(product: CallableBond, market: MarketData) -> Decimal:
    """The spread in its terms, or else the one that gave its net issue price at issue."""
    bond = product.bond
    if bond.spread_pct is not None:
        return bond.spread_pct
    try:
        day = bond.issue_date
        at_issue = CalledSwap(product, Snapshot(with_close_for(day, market), day))
        return spread_giving(bond.net_issue_price, at_issue.clean, day)
    except BexError as error:
        raise unsolved(error) from None
