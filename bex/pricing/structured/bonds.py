"""A structured or callable bond's flows, discounted by its method, and its frozen spread."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from bex.conventions.errors import BexError
from bex.instruments.structured.callable_bond import CallableBond
from bex.instruments.structured.legs import RateLeg
from bex.instruments.structured.periods import outstanding_pct
from bex.instruments.structured.products import StructuredBond
from bex.instruments.terms import (
    SPREAD_METHODS,
    BondTerms,
    Kind,
    Method,
    PaymentConvention,
    Repayment,
)
from bex.market.closes import with_close_for
from bex.market.curve import Curve, ready_made_curve
from bex.market.data import MarketData
from bex.market.multi_curve import STRUCTURED
from bex.market.provider import provider_price
from bex.market.risk_free import RISK_FREE
from bex.pricing.asset_swap import SpreadLegs
from bex.pricing.day_curves import discount_curve_name
from bex.pricing.failures import cause_of
from bex.pricing.portfolio import Portfolio
from bex.pricing.spreads import solve_frozen_spread, spread_giving, unsolved
from bex.pricing.structured.legs import LegPricer, LegValue, PartFlow
from bex.pricing.structured.rate_payoffs import expected_rates
from bex.pricing.structured.sampling import Sampling
from bex.pricing.structured.snapshot import Snapshot


def spread_pct_of(
    product: StructuredBond | CallableBond, market: MarketData, sampling: Sampling
) -> Decimal | None:
    """The spread in its terms, or else the one that gave its net issue price at issue.

    It is None under a method that takes no spread.
    """
    terms = plain_terms(product)
    if not product.needs_spread:
        return terms.spread_pct if terms.method in SPREAD_METHODS else None
    if isinstance(product, CallableBond):
        try:
            return solve_frozen_spread(product.as_one_bond(), market)
        except BexError as error:
            raise cause_of(error) from None
    day = product.issue_date
    try:
        at_issue = StructuredFlows(product, Snapshot(with_close_for(day, market), day), sampling)
        return spread_giving(product.net_issue_price, at_issue.clean, day)
    except BexError as error:
        raise unsolved(error) from None


def plain_terms(product: StructuredBond | CallableBond) -> BondTerms:
    """The terms that choose its curve and its spread, in the form that plain bonds have."""
    if isinstance(product, CallableBond):
        return product.bond
    is_adjusted = product.coupon.adjusted
    return BondTerms(
        isin=product.isin,
        kind=Kind.FIXED,
        issue_date=product.issue_date,
        maturity_date=product.maturity_date,
        payment_convention=(
            PaymentConvention.MODIFIED_FOLLOWING if is_adjusted else PaymentConvention.UNADJUSTED
        ),
        method=product.method_in_use,
        spread_pct=product.spread_pct,
        rating=product.rating,
        parent_rating=product.parent_rating,
        unrated_class=product.unrated_class,
        seniority=product.seniority,
    )


class StructuredFlows:
    """A structured bond on one day, per 100 outstanding, ready to discount at any spread."""

    def __init__(self, bond: StructuredBond, snapshot: Snapshot, sampling: Sampling) -> None:
        self._terms, day = plain_terms(bond), snapshot.day
        self._curve = curve = _curve(self._terms, snapshot)
        repayments, snapshot = bond.repayments(), snapshot.valuing(bond.option_value)
        pricer = LegPricer(snapshot, sampling, curve, 100.0, bond.life, repayments)
        self._coupons = pricer.value(bond.coupon)
        outstanding = outstanding_pct(repayments, day)
        *early, (last_day, last_pct) = repayments
        paid = [("repayment", *each) for each in early if each.day > day]
        paid.append(("redemption", last_day, last_pct * bond.redemption / 100))
        self._own = [
            *self._coupons.flows,
            *(pricer.flow(on, part, float(pct / outstanding)) for part, on, pct in paid),
        ]
        self._per_unit_spread = [
            pricer.flow(on, "spread", amount / float(outstanding))
            for on, amount in _spread_leg(self._terms, repayments, day)
        ]

    def at(self, spread: float) -> LegValue:
        flows = [
            *self._own,
            *(flow._replace(amount=flow.amount * spread) for flow in self._per_unit_spread),
        ]
        over_curve = spread if self._terms.method == Method.FROZEN_SPREAD else 0.0
        factors = self._curve.discount_factors([flow.days for flow in flows], over_curve).tolist()
        discounted = [
            flow._replace(discount_factor=factor, present_value=flow.amount * factor)
            for flow, factor in zip(flows, factors, strict=True)
        ]
        error = self._coupons.standard_error
        if error is not None:  # that of the one payment of an option leg, which comes first
            error *= factors[0] / flows[0].discount_factor
        discounted.sort(key=lambda flow: flow.date)
        return LegValue(discounted, self._coupons.accrued, error)

    def clean(self, spread: float) -> float:
        return self.at(spread).present_value - self._coupons.accrued


def provided_value(bond: StructuredBond, snapshot: Snapshot) -> tuple[float, float]:
    """The provider's clean price, and the accrued interest. Neither needs a model."""
    clean, leg = float(provider_price(snapshot.market, bond.isin, snapshot.day)), bond.coupon
    if not isinstance(leg, RateLeg):
        return clean, 0.0
    begun = [period for period in leg.dates(bond.life).periods() if period.start < snapshot.day]
    current = expected_rates(leg, begun, snapshot.valuing(bond.option_value))
    accrued = sum(sum(parts.values()) * period.years_to(snapshot.day) for period, parts in current)
    return clean, 100 * float(accrued)


def callable_value(
    product: CallableBond, spread_pct: Decimal | None, snapshot: Snapshot
) -> tuple[float, float, list[PartFlow]]:
    """The dirty value, the accrued interest and the flows, with the call as a flow of its own."""
    bond, day = replace(product.as_one_bond(), spread_pct=spread_pct), snapshot.day
    valued = Portfolio([bond]).value(snapshot.market, day)
    if error := valued.failures.get(0):
        raise cause_of(error)
    flows = [
        PartFlow(day + timedelta(days), days, part, amount, factor, amount * factor)
        for part, days, amount, factor in valued.parts(0)
    ]
    return float(valued.dirty[0]), float(valued.accrued[0]), sorted(flows, key=lambda f: f.date)


def _curve(terms: BondTerms, snapshot: Snapshot) -> Curve:
    name = discount_curve_name(terms, snapshot.day)
    if name == RISK_FREE:
        return snapshot.curves.risk_free
    return ready_made_curve(snapshot.market, name, snapshot.day, STRUCTURED)


def _spread_leg(
    terms: BondTerms, repayments: list[Repayment], day: date
) -> list[tuple[date, float]]:
    """What an asset-swap spread of 100% takes, per 100 issued. It is empty under other methods."""
    if terms.method != Method.ASSET_SWAP:
        return []
    to_maturity = [*repayments[:-1], repayments[-1]._replace(day=terms.maturity_date)]
    legs = SpreadLegs([terms], {0: to_maturity})
    days, amounts = legs.per_unit_spread(day, np.ones(1)).of(0)
    return [(day + timedelta(d), a) for d, a in zip(days.tolist(), amounts.tolist(), strict=True)]
