"""A leg's payments to come, discounted. Bonds and swaps differ only in the curve and the scale."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from bex.instruments.structured.legs import CapStrip, Leg, OptionLeg
from bex.instruments.structured.periods import Life, outstanding_pct, paid_on
from bex.instruments.terms import Repayment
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
    life: Life
    repayments: Sequence[Repayment] = ()  # all of the nominal, if it amortises

    def value(self, leg: Leg | CapStrip) -> LegValue:
        today = self.snapshot.day
        if isinstance(leg, OptionLeg):
            if (paid := paid_on(self.life.maturity, adjusted=leg.adjusted)) <= today:
                return LegValue([])
            amount, error = expected_payment(leg, self.life.start, self.snapshot, self.sampling)
            if error is not None:
                error *= self.nominal * self.curve.discount_factor(paid)
            return LegValue([self.flow(paid, "option", amount)], standard_error=error)
        flows, accrued = [], 0.0
        for period, parts in expected_rates(leg, leg.dates(self.life).periods(), self.snapshot):
            years = period.years * self.share_left(period.start)
            flows += [self.flow(period.end, part, rate * years) for part, rate in parts.items()]
            if period.start < today:
                accrued = float(sum(parts.values())) * period.years_to(today)
        return LegValue(flows, accrued * self.nominal)

    def share_left(self, day: date) -> float:
        """What will be outstanding after that day, as a share of what is today."""
        if not self.repayments:
            return 1.0
        then, now = (outstanding_pct(self.repayments, on) for on in (day, self.snapshot.day))
        return float(then / now)

    def flow(self, day: date, part: str, per_unit: float) -> PartFlow:
        amount = float(per_unit) * self.nominal + 0.0  # adding zero drops the sign of -0
        factor = self.curve.discount_factor(day)
        return PartFlow(day, (day - self.snapshot.day).days, part, amount, factor, amount * factor)
