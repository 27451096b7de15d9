"""The checks that a rulebook puts on a new issue, and not on bonds already outstanding."""

from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum

from bex.circuit.rulebook import NewIssues
from bex.conventions.errors import Message
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.instruments.bond import Bond
from bex.instruments.terms import Kind, Method
from bex.market.curve import Curve, ready_made_curve
from bex.market.data import MarketData
from bex.market.risk_free import risk_free_curve
from bex.pricing.spreads import solve_frozen_spread
from bex.pricing.yields import bond_yield

_BBB_SENIOR_CURVE = "senior4"


class IssueRule(StrEnum):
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
    rules: NewIssues, bond: Bond, market: MarketData, *, for_retail: bool
) -> list[IssueCheck]:
    """Applies each rule that is set. `market` must have the issue date's curves.

    Spreads are compared to 0.01 bp.
    """
    checks = []
    if rules.issue_price is not None:
        finding = Message(
            "The issue price is {price}; it must be {required}",
            price=bond.issue_price,
            required=rules.issue_price,
        )
        checks.append(
            IssueCheck(IssueRule.ISSUE_PRICE, bond.issue_price == rules.issue_price, finding)
        )
    if rules.retail_spread_within_bp is not None and for_retail:
        checks.append(_retail_spread(bond, market, rules.retail_spread_within_bp))
    if rules.commercial_spread_at_most_pct is not None:
        checks.append(_commercial_spread(bond, market, rules.commercial_spread_at_most_pct))
    if (least_bp := rules.floater_margin_at_least_bp) is not None and bond.kind is Kind.FLOATING:
        margins_pct = bond.margins_pct  # those of the stated first coupons play no part
        margin_bp = to_cents(min(margins_pct[len(bond.coupon_pct) :] or margins_pct[-1:]) * HUNDRED)
        finding = Message(
            "The margin is {margin} bp; it must be at least {limit} bp",
            margin=margin_bp,
            limit=least_bp,
        )
        checks.append(IssueCheck(IssueRule.FLOATER_MARGIN, margin_bp >= least_bp, finding))
    return checks


def _retail_spread(bond: Bond, market: MarketData, within_bp: Decimal) -> IssueCheck:
    """Checks the larger of two spreads: that implied by the issue price, and any stated one."""
    implied_pct = solve_frozen_spread(replace(bond, method=Method.FROZEN_SPREAD), market)
    stated_pct = bond.spread_pct if bond.method is Method.FROZEN_SPREAD else None
    spread_bp = to_cents(max(implied_pct, stated_pct or ZERO, key=abs) * HUNDRED)
    finding = Message(
        "The spread over the risk-free curve is {spread} bp; it must be within {limit} bp of it",
        spread=spread_bp,
        limit=within_bp,
    )
    return IssueCheck(IssueRule.RETAIL_SPREAD, abs(spread_bp) <= within_bp, finding)


def _commercial_spread(bond: Bond, market: MarketData, at_most_pct: Decimal) -> IssueCheck:
    day = bond.issue_date
    risk_free_pct = _annual_rate_pct(risk_free_curve(market, day), bond)
    senior_pct = _annual_rate_pct(ready_made_curve(market, _BBB_SENIOR_CURVE, day), bond)
    yield_pct = bond_yield(bond, bond.issue_price, day, market).yield_pct
    issue_bp, credit_bp = (
        to_cents(Decimal(rate_pct - risk_free_pct) * HUNDRED)
        for rate_pct in (yield_pct, senior_pct)
    )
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


def _annual_rate_pct(curve: Curve, bond: Bond) -> float:
    """The rate to the bond's maturity on a yield's own basis: yearly compounding, ACT/365."""
    years = (bond.maturity_date - curve.day).days / 365
    return float(100 * (curve.discount_factor(bond.maturity_date) ** (-1 / years) - 1))
