"""A leg's payments to come, discounted. Bonds and swaps differ only in the curve and the scale."""

import datetime
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from bex.instruments.structured.legs import CapStrip, Leg, OptionLeg
from bex.instruments.structured.periods import paid_on
from bex.market.curve import Curve
from bex.pricing.structured.option_payoffs import expected_payment
from bex.pricing.structured.rate_payoffs import expected_rates
from bex.pricing.structured.sampling import Sampling
from bex.pricing.structured.snapshot import Snapshot


class PartFlow(NamedTuple):
    """The expected amount of one part of a payment: its coupon, its cap, its floor and so on."""

    date: datetime.date
    days: int
    part: str
    amount: float
    discount_factor: float
    present_value: float


@dataclass(frozen=True, slots=True)
class LegValue:
    """A leg's discounted payments to come, and its accrued interest."""

    flows: list[PartFlow]
    accrued: float = 0.0
    standard_error: float | None = None  # of the present value, if it was simulated

    @property
    def present_value(self) -> float:
        return sum(flow.present_value for flow in self.flows)


@dataclass(frozen=True, slots=True)
class LegPricer:
    """Values the legs of one product, on that product's curve, nominal and dates."""

    snapshot: Snapshot
    sampling: Sampling
    curve: Curve
    nominal: float
    start: date
    maturity: date

    def value(self, leg: Leg | CapStrip) -> LegValue:
        if isinstance(leg, OptionLeg):
            if (paid := paid_on(self.maturity, adjusted=leg.adjusted)) <= self.snapshot.day:
                return LegValue([])
            amount, error = expected_payment(leg, self.start, self.snapshot, self.sampling)
            if error is not None:
                error *= self.nominal * self.curve.discount_factor(paid)
            return LegValue([self.flow(paid, "option", amount)], standard_error=error)
        flows, accrued = [], 0.0
        periods = leg.periods(self.start, self.maturity)
        for period, parts in expected_rates(leg, periods, self.snapshot):
            years = period.accrued_years(leg.day_count, period.end)
            flows += [self.flow(period.end, part, rate * years) for part, rate in parts.items()]
            if period.start < self.snapshot.day:
                accrued = sum(parts.values()) * period.accrued_years(
                    leg.day_count, self.snapshot.day
                )
        return LegValue(flows, accrued * self.nominal)

    def flow(self, day: date, part: str, per_unit: float) -> PartFlow:
        amount = per_unit * self.nominal + 0.0  # adding zero drops the sign of -0
        factor = self.curve.discount_factor(day)
        return PartFlow(day, (day - self.snapshot.day).days, part, amount, factor, amount * factor)
