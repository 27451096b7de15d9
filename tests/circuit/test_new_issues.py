"""The checks on a new issue, just inside, at and just outside each limit."""

from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.listing.new_issues import IssueRule, check_issue
from bex.conventions.errors import InputError
from bex.instruments.listing import Listing
from bex.instruments.terms import Kind
from bex.market.data import MarketHistory, Observation
from bex.services.registers import listing
from tests.desk import MONDAY, TREASURER, Desk, bond, closes, rulebook

NEW = "IT000BEX0045"
DAYS_TO_MATURITY = 1827


def new_bond(**terms):
    usual = {"issue_date": MONDAY, "maturity_date": date(2031, 3, 10), "spread_pct": None}
    return bond(NEW, **usual | terms)


def flat_curves(**rates_pct):
    """Given as yearly rates on ACT/365, and stored on the curves' own basis, ACT/360."""
    return MarketHistory(
        Observation(MONDAY, f"zero.{name}.5y", Decimal(100 * ((1 + pct / 100) ** (360 / 365) - 1)))
        for name, pct in rates_pct.items()
    )


def passes(preset, rule, terms, market=None, *, for_retail=True):
    market = market or MarketHistory(
        [
            *(each for day in (5, 6, 9) for each in closes(date(2026, 3, day))),
            *flat_curves(senior4=4),
        ]
    )
    checks = check_issue(rulebook(preset), terms, market, for_retail=for_retail)
    return {check.rule: check.passed for check in checks}.get(rule)


@pytest.mark.parametrize("preset", ["standard", "b-ex"])
def test_the_issue_price_is_par(preset):
    bonds = [new_bond(issue_price=Decimal(price)) for price in ("99.99", "100.00", "100.01")]
    assert [passes(preset, IssueRule.ISSUE_PRICE, each) for each in bonds] == [False, True, False]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("preset", ["standard", "b-ex"])
def test_a_retail_spread_lies_within_100_bp(preset, sign):
    bonds = [new_bond(spread_pct=sign * Decimal(pct)) for pct in ("0.9999", "1", "1.0001")]
    assert [passes(preset, IssueRule.RETAIL_SPREAD, each) for each in bonds] == [True, True, False]


def test_the_spread_that_the_coupon_implies_counts_too_but_only_for_retail():
    generous = new_bond(coupon_pct=(Decimal(5),), spread_pct=Decimal("0.5"))
    assert passes("standard", IssueRule.RETAIL_SPREAD, generous) is False
    assert passes("standard", IssueRule.RETAIL_SPREAD, generous, for_retail=False) is None


@pytest.mark.parametrize(("yield_pct", "passed"), [(2.8001, True), (2.8, True), (2.7999, False)])
def test_the_commercial_spread_is_at_most_120_percent_of_the_credit_spread(yield_pct, passed):
    price = Decimal(f"{100 / (1 + yield_pct / 100) ** (DAYS_TO_MATURITY / 365):.5f}")
    zero = new_bond(kind=Kind.ZERO, coupon_pct=(), frequency_months=None, issue_price=price)
    market = flat_curves(riskfree=3.0, senior4=4.0)
    assert passes("verona", IssueRule.COMMERCIAL_SPREAD, zero, market) is passed


def test_a_floaters_margin_is_at_least_50_bp():
    floaters = [
        new_bond(kind=Kind.FLOATING, index="euribor.6m", margin_pct=Decimal(pct))
        for pct in ("0.4999", "0.50", "0.5001")
    ]
    passed = [passes("verona", IssueRule.FLOATER_MARGIN, each) for each in floaters]
    assert passed == [False, True, True]


def test_the_checks_bind_a_new_issue_and_not_a_bond_that_is_outstanding():
    below_par = {"issue_price": Decimal(99)}
    with Desk() as desk:
        with pytest.raises(InputError, match="it must be 100"):
            listing.list_bond(desk.bank, TREASURER, Listing(new_bond(**below_par), 10**6))
        outstanding = Listing(bond(NEW, **below_par), 10**6)
        assert listing.list_bond(desk.bank, TREASURER, outstanding).added == 1


def test_a_new_issue_freezes_its_spread_at_the_close_of_its_issue_date():
    with Desk() as desk:
        listing.list_bond(desk.bank, TREASURER, Listing(new_bond(), 10**6))
        desk.next_day({"irs.5y": "2.83"})
        desk.next_day()
        fair_values = desk.fair_values(NEW)
    assert fair_values[MONDAY] == 100
    assert fair_values[date(2026, 3, 10)] > Decimal("100.1")
