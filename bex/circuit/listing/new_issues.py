"""The checks that a rulebook puts on a new issue, and not on bonds already outstanding."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cache

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import Message
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.instruments.bond import Bond
from bex.instruments.structured.callable_bond import CallableBond
from bex.instruments.structured.legs import Geared, Stepped
from bex.instruments.structured.products import StructuredBond
from bex.instruments.terms import Kind, Method
from bex.market.curve import Curve, ready_made_curve
from bex.market.data import MarketData
from bex.market.risk_free import risk_free_curve
from bex.pricing.spreads import solve_frozen_spread
from bex.pricing.structured.bonds import spread_pct_of
from bex.pricing.structured.sampling import Sampling
from bex.pricing.yields import bond_yield

_BBB_SENIOR_CURVE = "senior4"


class IssueRule(StrEnum):
    METHOD = "method"
    ISSUE_PRICE = "issue_price"
    RETAIL_SPREAD = "retail_spread"
    COMMERCIAL_SPREAD = "commercial_spread"
    FLOATER_MARGIN = "floater_margin"


@dataclass(frozen=True, slots=True)
class IssueCheck:
    """The outcome of one rule for a new issue, with a sentence that gives its figures."""

    rule: IssueRule
    passed: bool
    finding: Message


def check_issue(
    rules: Rulebook, bond: Bond, market: MarketData, *, for_retail: bool
) -> list[IssueCheck]:
    """Applies each rule that is set. `market` must have the issue date's curves.

    Spreads are compared to 0.01 bp.
    """
    limits = rules.new_issues
    checks = []
    if finding := barred_method(rules, bond):
        checks.append(IssueCheck(IssueRule.METHOD, False, finding))
    if limits.issue_price is not None:
        checks.append(_issue_price(bond.issue_price, limits.issue_price))
    if limits.retail_spread_within_bp is not None and for_retail:
        implied_pct = solve_frozen_spread(replace(bond, method=Method.FROZEN_SPREAD), market)
        stated_pct = bond.spread_pct if bond.method is Method.FROZEN_SPREAD else None
        checks.append(_retail_spread(implied_pct, stated_pct, limits.retail_spread_within_bp))
    if (at_most_pct := limits.commercial_spread_at_most_pct) is not None:
        day, maturity_date = bond.issue_date, bond.maturity_date
        risk_free_pct = _annual_rate_pct(risk_free_curve(market, day), maturity_date)
        issue_pct = Decimal(
            bond_yield(bond, bond.issue_price, day, market).yield_pct - risk_free_pct
        )
        checks.append(_commercial_spread(issue_pct, bond, market, at_most_pct))
    if (least_bp := limits.floater_margin_at_least_bp) is not None and bond.kind is Kind.FLOATING:
        checks.append(_floater_margin(bond.margin_pct, len(bond.coupon_pct), least_bp))
    return checks


def barred_method(rules: Rulebook, bond: Bond) -> Message | None:
    """Why a new issue cannot take the bond's method, or None if it can."""
    if bond.method in (allowed := rules.methods.of(bond.seniority).new_issues):
        return None
    return Message(
        "The method is {method}; at this seniority a new issue takes {allowed}",
        method=bond.method.value,
        allowed=", ".join(allowed),
    )


def check_structured_issue(
    rules: Rulebook, bond: StructuredBond | CallableBond, market: MarketData, *, for_retail: bool
) -> list[IssueCheck]:
    """The same checks, but for the method. It has no yield, so its implied spread stands in."""
    limits = rules.new_issues
    checks = []
    if not limits.structured_too:
        return []
    if isinstance(bond, CallableBond):
        found = check_issue(rules, bond.as_one_bond(), market, for_retail=for_retail)
        return [check for check in found if check.rule is not IssueRule.METHOD]

    @cache
    def implied_pct() -> Decimal:
        unsolved = bond.model_copy(update={"method": Method.FROZEN_SPREAD, "spread_pct": None})
        return spread_pct_of(unsolved, market, Sampling()) or ZERO

    if limits.issue_price is not None:
        checks.append(_issue_price(bond.issue_price or HUNDRED, limits.issue_price))
    if limits.retail_spread_within_bp is not None and for_retail:
        stated_pct = bond.spread_pct if bond.method_in_use is Method.FROZEN_SPREAD else None
        checks.append(_retail_spread(implied_pct(), stated_pct, limits.retail_spread_within_bp))
    if (at_most_pct := limits.commercial_spread_at_most_pct) is not None:
        checks.append(_commercial_spread(implied_pct(), bond, market, at_most_pct))
    least_bp = limits.floater_margin_at_least_bp
    if least_bp is not None and isinstance(bond.coupon, Geared | Stepped):
        leg = bond.coupon
        checks.append(_floater_margin(leg.margin_pct, len(leg.coupon_pct), least_bp))
    return checks


def _issue_price(price: Decimal, required: Decimal) -> IssueCheck:
    finding = Message(
        "The issue price is {price}; it must be {required}", price=price, required=required
    )
    return IssueCheck(IssueRule.ISSUE_PRICE, price == required, finding)


def _floater_margin(
    margin_pct: Decimal | tuple[Decimal, ...], stated_coupons: int, least_bp: Decimal
) -> IssueCheck:
    if isinstance(margin_pct, tuple):  # the steps of the stated first coupons play no part
        margin_pct = min(margin_pct[stated_coupons:] or margin_pct[-1:])
    margin_bp = to_cents(margin_pct * HUNDRED)
    finding = Message(
        "The margin is {margin} bp; it must be at least {limit} bp",
        margin=margin_bp,
        limit=least_bp,
    )
    return IssueCheck(IssueRule.FLOATER_MARGIN, margin_bp >= least_bp, finding)


def _retail_spread(
    implied_pct: Decimal, stated_pct: Decimal | None, within_bp: Decimal
) -> IssueCheck:
    """Checks the larger of two spreads: that implied by the issue price, and any stated one."""
    spread_bp = to_cents(max(implied_pct, stated_pct or ZERO, key=abs) * HUNDRED)
    finding = Message(
        "The spread over the risk-free curve is {spread} bp; it must be within {limit} bp of it",
        spread=spread_bp,
        limit=within_bp,
    )
    return IssueCheck(IssueRule.RETAIL_SPREAD, abs(spread_bp) <= within_bp, finding)


def _commercial_spread(
    issue_pct: Decimal, bond: Bond | StructuredBond, market: MarketData, at_most_pct: Decimal
) -> IssueCheck:
    day = bond.issue_date
    risk_free_pct, senior_pct = (
        _annual_rate_pct(curve, bond.maturity_date)
        for curve in (
            risk_free_curve(market, day),
            ready_made_curve(market, _BBB_SENIOR_CURVE, day),
        )
    )
    issue_bp = to_cents(issue_pct * HUNDRED)
    credit_bp = to_cents(Decimal(senior_pct - risk_free_pct) * HUNDRED)
    commercial_bp = abs(credit_bp - issue_bp)
    finding = Message(
        "The commercial spread is {commercial} bp (issue spread {issue} bp); "
        "it must be at most {limit}% of the credit spread of {credit} bp",
        commercial=commercial_bp,
        issue=issue_bp,
        limit=at_most_pct,
        credit=credit_bp,
    )
    passed = commercial_bp * HUNDRED <= at_most_pct * credit_bp
    return IssueCheck(IssueRule.COMMERCIAL_SPREAD, passed, finding)


def _annual_rate_pct(curve: Curve, maturity_date: date) -> float:
    """The rate to that day on a yield's own basis: yearly compounding, ACT/365."""
    years = (maturity_date - curve.day).days / 365
    return float(100 * (curve.discount_factor(maturity_date) ** (-1 / years) - 1))
