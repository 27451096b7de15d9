"""The value of structured bonds and warrants, per 100, and of swaps, in euro."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from statistics import NormalDist
from typing import overload

from bex.conventions.errors import BexError, InputError, Message
from bex.conventions.money import ZERO, per_100, to_cents
from bex.instruments.structured.callable_bond import CallableBond
from bex.instruments.structured.legs import Shares
from bex.instruments.structured.products import Product, Security, StructuredBond, Swap, Warrant
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.pricing.failures import raise_together
from bex.pricing.structured.bonds import (
    StructuredFlows,
    callable_value,
    provided_value,
    spread_pct_of,
)
from bex.pricing.structured.legs import LegPricer, LegValue, PartFlow
from bex.pricing.structured.rate_payoffs import fraction
from bex.pricing.structured.sampling import Sampling
from bex.pricing.structured.snapshot import Snapshot

CONFIDENCE_PCT = 96
MARGIN_PCT = Decimal("0.01")  # of the nominal: what the policy lets a simulation miss by

_ERRORS_IN_HALF_INTERVAL = NormalDist().inv_cdf((1 + CONFIDENCE_PCT / 100) / 2)
_ABSURD_MULTIPLE_OF_NOMINAL = 1e4


@dataclass(frozen=True, slots=True)
class SimulationReport:
    """How precise a simulated value is. Its 96% interval is the value +/- `half_width`."""

    paths: int
    seed: int
    half_width: Decimal
    margin: Decimal

    @property
    def within_margin(self) -> bool:
        return self.half_width <= self.margin


@dataclass(frozen=True, slots=True)
class SecurityValuation:
    """A structured product's value per 100, to five decimals. `clean` is the fair value."""

    product: Security = field(repr=False)
    day: date
    clean: Decimal
    accrued: Decimal
    flows: list[PartFlow] = field(repr=False)
    simulation: SimulationReport | None = None
    spread_pct: Decimal | None = None  # None under a method that takes no spread

    @property
    def dirty(self) -> Decimal:
        return self.clean + self.accrued


@dataclass(frozen=True, slots=True)
class SwapValuation:
    """A swap's value to the bank, in euro, with the current coupons counted whole."""

    product: Swap = field(repr=False)
    day: date
    receive_leg: Decimal
    pay_leg: Decimal
    receive_flows: list[PartFlow] = field(repr=False)
    pay_flows: list[PartFlow] = field(repr=False)
    simulation: SimulationReport | None

    @property
    def value(self) -> Decimal:
        return self.receive_leg - self.pay_leg


StructuredValuation = SecurityValuation | SwapValuation


class StructuredPricer:
    """Values structured products on one day. No product's value depends on the others."""

    def __init__(self, market: MarketData, day: date, sampling: Sampling | None = None) -> None:
        self._snapshot = Snapshot(market, day)
        self._sampling = sampling or Sampling()

    @overload
    def value(self, product: Swap) -> SwapValuation: ...

    @overload
    def value(self, product: Security) -> SecurityValuation: ...

    def value(self, product: Product) -> StructuredValuation:
        """One product's value. An error names the product."""
        try:
            if product.last_payment_date <= self._snapshot.day:
                raise InputError(Message("it matured on {day}", day=product.last_payment_date))
            if isinstance(product, Swap):
                return self._swap(product)
            if isinstance(product, CallableBond):
                return self._callable(product)
            return self._warrant(product) if isinstance(product, Warrant) else self._bond(product)
        except BexError as error:
            named = Message("{id}: {cause}", id=product.id, cause=error.message)
            raise type(error)(named) from None

    def value_all(self, products: Iterable[Product]) -> list[StructuredValuation]:
        """The value of each product. One error holds the problem of every one that fails."""
        valued, errors = [], []
        for product in products:
            try:
                valued.append(self.value(product))
            except BexError as error:
                errors.append(error)
        raise_together(errors)
        return valued

    def _callable(self, product: CallableBond) -> SecurityValuation:
        spread_pct = spread_pct_of(product, self._snapshot.market, self._sampling)
        dirty, accrued, flows = callable_value(product, spread_pct, self._snapshot)
        figures = per_100(dirty - accrued), per_100(accrued)
        return SecurityValuation(product, self._snapshot.day, *figures, flows, None, spread_pct)

    def _bond(self, bond: StructuredBond) -> SecurityValuation:
        snapshot = self._snapshot
        if bond.method == Method.PROVIDER:
            clean, accrued = provided_value(bond, snapshot)
            return SecurityValuation(bond, snapshot.day, per_100(clean), per_100(accrued), [])
        spread_pct = spread_pct_of(bond, snapshot.market, self._sampling)
        value = StructuredFlows(bond, snapshot, self._sampling).at(fraction(spread_pct or ZERO))
        return self._security(bond, value, spread_pct)

    def _warrant(self, warrant: Warrant) -> SecurityValuation:
        snapshot = self._snapshot.valuing(warrant.option_value)
        pricer = LegPricer(snapshot, self._sampling, snapshot.curves.risk_free, 100.0, warrant.life)
        # A warrant trades with no accrued interest.
        return self._security(warrant, LegValue(pricer.value(warrant.coupon).flows), None)

    def _security(
        self, security: Security, value: LegValue, spread_pct: Decimal | None
    ) -> SecurityValuation:
        half_width = _half_width(value)
        report = None if half_width is None else self._report(per_100(half_width), MARGIN_PCT)
        figures = per_100(self._sound(value, 100) - value.accrued), per_100(value.accrued)
        day = self._snapshot.day
        return SecurityValuation(security, day, *figures, value.flows, report, spread_pct)

    def _swap(self, swap: Swap) -> SwapValuation:
        snapshot = self._snapshot.valuing(swap.option_value)
        curve = snapshot.curves.ois
        pricer = LegPricer(snapshot, self._sampling, curve, float(swap.notional), swap.life)
        receive, pay = pricer.value(swap.receive), pricer.value(swap.pay)
        received, paid = (_euro(self._sound(leg, pricer.nominal)) for leg in (receive, pay))
        half_width, margin = _half_width(receive, pay), to_cents(swap.notional * MARGIN_PCT / 100)
        report = None if half_width is None else self._report(_euro(half_width), margin)
        return SwapValuation(swap, curve.day, received, paid, receive.flows, pay.flows, report)

    def _sound(self, leg: LegValue, nominal: float) -> float:
        if not abs(leg.present_value) < _ABSURD_MULTIPLE_OF_NOMINAL * nominal:
            day = self._snapshot.day
            raise InputError(Message("the rates of {day} give it no finite value", day=day))
        return leg.present_value

    def _report(self, half_width: Decimal, margin: Decimal) -> SimulationReport:
        return SimulationReport(self._sampling.paths, self._sampling.seed, half_width, margin)


def is_simulated(security: Security) -> bool:
    """Whether its value can rest on random draws."""
    return not isinstance(security, CallableBond) and isinstance(security.coupon, Shares)


def _half_width(*legs: LegValue) -> float | None:
    """Half the confidence interval. Legs share their random numbers, so their errors add."""
    errors = [leg.standard_error for leg in legs if leg.standard_error is not None]
    return _ERRORS_IN_HALF_INTERVAL * sum(errors) if errors else None


def _euro(amount: float) -> Decimal:
    return to_cents(Decimal(amount)) + ZERO
