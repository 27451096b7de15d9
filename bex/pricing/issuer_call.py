"""The issuer's call: its option to pay the call price in place of the flows that are left.

Under the asset-swap method this is the policy's option to end the swap. Each date is an option on
the swap rate of the fixed coupons that remain, and the dates are valued together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bex.conventions.day_arrays import Floats, Ints, date_of, day_number
from bex.conventions.errors import BexError
from bex.instruments.bond import Bond
from bex.instruments.terms import NEXT_COUPON_METHODS, Kind, Method, OptionValue
from bex.market.risk_free import RISK_FREE
from bex.pricing.asset_swap import SpreadLegs
from bex.pricing.day_curves import DayCurves
from bex.pricing.discounting import BondFlows, ZeroRates
from bex.pricing.flows import CallDate, Projection, Projector
from bex.pricing.options.bermudan import GRID, Exercise, bermudan_value
from bex.pricing.options.caplets import for_options
from bex.pricing.options.models import OPTION_YEAR_DAYS, Distribution


class FlowsOnDay(NamedTuple):
    """A list's flows and curves on one day, and the place of one bond in it."""

    position: int
    projector: Projector
    projection: Projection
    rates: ZeroRates
    curves: DayCurves


class _Bend(NamedTuple):
    """How the later floors and caps change the flows, at each point of the driver's grid."""

    flows: Ints  # which flow each column changes
    changes: Floats


@dataclass(frozen=True, slots=True)
class _Date:
    """All of one call date that does not depend on the spread. Amounts are per 100 outstanding."""

    paid: BondFlows  # what the issuer pays to call
    first_spared: int  # among the bond's flows
    annuity: Floats  # of each spared flow: its amount for a swap rate of 100%
    swap_rate: Distribution
    bends: list[_Bend]
    per_unit_swap_spread: float


class IssuerCall:
    """One bond's call on one day, ready to value at any spread. It has a date still to come."""

    def __init__(self, bond: Bond, dates: Sequence[CallDate], on_day: FlowsOnDay) -> None:
        position, projector, projection, rates, curves = on_day
        self._bond, self._projector, self._projection = bond, projector, projection
        self._curves, flows = curves, projection.flows
        self._own, self._scale = rates.of(flows, position), float(flows.scale[position])
        self._first_row, self._stop_row = int(flows.first[position]), int(flows.stop[position])
        zero_rates = rates.table[rates.curve_start[position] :]
        self._dates = [self._date(call, zero_rates) for call in dates]

    def value(self, spread: float) -> float:
        """To the issuer, per 100 outstanding. The spread is a fraction, and the method's own."""
        over_curve = self._over_curve(spread)
        factors = self._own.discount_factors(over_curve)
        exercises = []
        for each in self._dates:
            spared = slice(each.first_spared, None)
            gain = (self._own.amount * factors)[spared].sum() - each.paid.present_value(over_curve)
            bends = [(bend.changes * factors[bend.flows]).sum(axis=1) for bend in each.bends]
            exercise = Exercise(
                years=int(each.paid.days[0]) / OPTION_YEAR_DAYS,
                gain=float(gain) + spread * each.per_unit_swap_spread,
                annuity=float((each.annuity * factors[spared]).sum()),
                swap_rate=each.swap_rate,
                bend=np.sum(bends, axis=0) if bends else None,
            )
            exercises.append(exercise)
        return bermudan_value(exercises)

    def as_flow(self, spread: float) -> BondFlows:
        """The call at its next date, as the one amount that has its value to the holder."""
        paid = self._dates[0].paid
        return paid._replace(
            amount=0.0 - self.value(spread) / paid.discount_factors(self._over_curve(spread))
        )

    def _over_curve(self, spread: float) -> float:
        return spread if self._bond.method == Method.FROZEN_SPREAD else 0.0

    def _date(self, call: CallDate, zero_rates: Floats) -> _Date:
        bond, today = self._bond, self._projection.flows.day
        rows, days = np.arange(call.first_spared_row, self._stop_row), np.array([call.paid - today])
        # Under a next-coupon method the later flows leave out the nominal, which counts as par.
        price = call.price - 100 * (bond.method in NEXT_COUPON_METHODS)
        amount = price * self._projector.nominal[rows[:1]] * self._scale / 100
        annuity, swap_rate = self._rate_risk(call, rows)
        swap_days, swap_amounts = (
            SpreadLegs.of([bond]).per_unit_spread(date_of(call.paid), np.array([self._scale])).of(0)
        )
        swap = BondFlows(swap_days + days, swap_amounts, zero_rates[swap_days + days])
        return _Date(
            BondFlows(days, amount, zero_rates[days]),
            call.first_spared_row - self._first_row,
            annuity,
            swap_rate,
            self._bends(call),
            swap.present_value(),
        )

    def _rate_risk(self, call: CallDate, rows: Ints) -> tuple[Floats, Distribution]:
        """What the spared flows gain as the swap rate falls, and that rate's distribution."""
        projector, curves = self._projector, self._curves
        fixed_share = projector.fixed_share[rows]
        if self._bond.option_value == OptionValue.INTRINSIC or not fixed_share.any():
            return np.zeros(len(rows)), Distribution(0.0)
        days = np.append(call.paid, projector.schedule.payment[rows]) - day_number(curves.day)
        factors = curves[RISK_FREE].discount_factors(days)
        years = np.diff(days) / OPTION_YEAR_DAYS
        weights = np.abs(fixed_share) * projector.nominal[rows]
        if self._bond.kind == Kind.ZERO:  # its one flow moves with the yearly rate to maturity
            forward = float((factors[0] / factors[1]) ** (1 / years[0]) - 1)
            annuity = self._own.amount * years / (1 + forward)
        else:
            annuity = 100 * fixed_share * projector.coupon_per_pct[rows] * self._scale
            riskless = 100 * np.abs(fixed_share) * projector.coupon_per_pct[rows] * factors[1:]
            forward = float((weights * -np.diff(factors)).sum() / riskless.sum())
        try:
            surface = curves.volatilities.swaptions
        except BexError as error:
            raise for_options(error) from None
        mean_life = float((weights * years).sum() / weights.max())
        deviation = surface.at(date_of(call.paid), mean_life) * (days[0] / OPTION_YEAR_DAYS) ** 0.5
        return annuity, Distribution(forward, deviation, surface.shift).checked()

    def _bends(self, call: CallDate) -> list[_Bend]:
        """By the call date, the same driver has moved each later index by its own volatility."""
        floating = self._projector.floating.rows
        spared = floating.searchsorted([call.first_spared_row, self._stop_row]).tolist()
        years = (call.paid - self._projection.flows.day) / OPTION_YEAR_DAYS
        bends = []
        for options in (each.of(*spared) for each in self._projection.options):
            if len(rows := floating[options.coupons]):
                share = years / np.maximum(options.years, years)
                then = options.option.value(options.index.given(GRID[:, None], share))
                per_unit_rate = 100 * self._projector.coupon_per_pct[rows] * self._scale
                changes = (then - options.option.value(options.index)) * per_unit_rate
                bends.append(_Bend(rows - self._first_row, changes))
        return bends
