"""Each method, against its definition worked out flow by flow."""

from datetime import date
from decimal import Decimal
from itertools import pairwise

import pytest

from bex import InputError, MissingMarketData, price, price_all
from bex.conventions.calendars import TARGET
from bex.conventions.tenors import add_months
from bex.market.risk_free import risk_free_curve
from bex.pricing.portfolio import Portfolio
from tests.pricing.builders import FLOATER, TODAY, ZERO_CURVE, bond, market, numbered_isin

CREDIT = {f"zero.senior{n}.5y": n for n in range(1, 6)} | {"zero.tier2.5y": 6, "zero.at1.5y": 7}
FIXING = [("2025-10-06", "euribor.6m", 2.2)]
MARKET = market(ZERO_CURVE | CREDIT, FIXING)


def discount_rate_pct(**terms):
    last = price(bond(method="credit", **terms), MARKET, TODAY).flows[-1]
    return round(100 * (last.discount_factor ** (-360 / last.days) - 1), 9)


@pytest.mark.parametrize(
    ("ratings", "credit_class"),
    [
        ("Aaa AAA", 1),
        ("Aa1 Aa3 AA+ AA-", 2),
        ("A1 A3 A+ A-", 3),
        ("Baa1 Baa3 BBB+ BBB-", 4),
        ("Ba1 B3 BB+ B-", 5),
    ],
)
def test_a_rating_chooses_the_senior_curve(ratings, credit_class):
    assert {discount_rate_pct(rating=rating) for rating in ratings.split()} == {credit_class}


def test_an_unrated_issuer_takes_its_parents_class_and_then_the_default():
    assert discount_rate_pct(rating="AA", parent_rating="A", unrated_class=5) == 2
    assert discount_rate_pct(parent_rating="A", unrated_class=5) == 3
    assert discount_rate_pct(unrated_class=5) == 5


def test_subordinated_bonds_use_their_own_curves():
    assert discount_rate_pct(seniority="tier2") == 6
    assert discount_rate_pct(seniority="at1", first_call_date="2030-04-08") == 7


@pytest.mark.parametrize(
    ("first_call", "repaid_on", "last_coupon"),
    [
        ("2030-04-08", date(2030, 4, 8), 2),
        ("2027-04-08", date(2029, 3, 16), 2 * 159 / 182),
        ("2025-04-08", date(2029, 3, 16), 2 * 159 / 182),
    ],
)
def test_an_at1_bond_is_repaid_at_its_call_but_no_sooner_than_in_three_years(
    first_call, repaid_on, last_coupon
):
    terms = bond(
        method="credit", seniority="at1", first_call_date=first_call, maturity_date="2099-04-08"
    )
    last = price(terms, MARKET, TODAY).flows[-1]
    assert (last.date, last.amount) == (repaid_on, pytest.approx(100 + last_coupon))


def test_the_asset_swap_is_par_plus_the_coupons_less_euribor_and_the_spread():
    terms, curve = bond(method="asset_swap", frequency_months=12), risk_free_curve(MARKET, TODAY)
    factor, maturity = curve.discount_factor, terms.maturity_date
    coupons = sum(4 * factor(TARGET.following(date(y, 4, 8))) for y in range(2026, 2032))
    dates = [TODAY, *(TARGET.following(add_months(maturity, -6 * n)) for n in range(10, -1, -1))]
    floating = sum(
        (100 * curve.forward_rate(start, end) + 0.6) * (end - start).days / 360 * factor(end)
        for start, end in pairwise(dates)
    )
    clean = 100 - 4 * 342 / 365 + coupons - floating
    assert float(price(terms, MARKET, TODAY).clean) == pytest.approx(clean, abs=0.5e-5)


@pytest.mark.parametrize(("method", "rate"), [("next_coupon", 0.02), ("next_coupon_credit", 0.04)])
def test_the_next_coupon_methods_discount_one_flow(method, rate):
    valuation = price(bond(**FLOATER, method=method, rating="BBB"), MARKET, TODAY)
    assert [(flow.date, flow.amount) for flow in valuation.flows] == [(date(2026, 4, 8), 101.6)]
    assert float(valuation.dirty) == pytest.approx(101.6 / (1 + rate * 23 / 360), abs=1e-5)


def test_next_coupon_on_the_credit_curve_needs_no_risk_free_curve():
    terms = bond(**FLOATER, method="next_coupon_credit", rating="BBB")
    assert price(terms, market(CREDIT, FIXING), TODAY) == price(terms, MARKET, TODAY)


@pytest.mark.parametrize(
    ("terms", "error", "words"),
    [
        ({"method": "credit"}, MissingMarketData, "no rating .* zero.senior1.* on 2026-03-16"),
        ({"method": "credit", "rating": "A"}, MissingMarketData, r"zero.senior3.\* on 2026-03-16"),
        ({"method": "credit", "rating": "CCC"}, InputError, "no senior credit curve covers CCC"),
        (FLOATER, MissingMarketData, "no fixing of euribor.6m on 2025-10-06"),
        ({"spread_pct": None}, MissingMarketData, "spread_pct is empty.* curve on 2024-04-08"),
        ({"maturity_date": "2026-03-16"}, InputError, "it matured on 2026-03-16"),
    ],
)
def test_an_error_names_the_bond_the_series_and_the_date(terms, error, words):
    with pytest.raises(error, match=f"^IT000BEX0011: .*{words}"):
        price(bond(**terms), market(ZERO_CURVE), TODAY)


def test_one_bonds_missing_data_leaves_the_others_valued():
    failing = [FLOATER, {"method": "credit", "rating": "A"}, {"maturity_date": "2025-04-08"}]
    listed = [bond(isin=numbered_isin(n), **terms) for n, terms in enumerate(failing)]
    listed.insert(1, bond())
    valuations = Portfolio(listed).value(market(ZERO_CURVE), TODAY)
    assert sorted(valuations.failures) == [0, 2, 3]
    assert list(valuations.valued()) == [price(bond(), MARKET, TODAY)]
    with pytest.raises(InputError) as raised:
        price_all(listed, market(ZERO_CURVE), TODAY)
    assert len(raised.value.problems) == 3


def test_an_issue_on_a_closed_day_is_solved_on_the_close_before():
    friday = [("2024-04-05", series, pct) for series, pct in ZERO_CURVE.items()]
    terms = bond(issue_date="2024-04-07", maturity_date="2031-04-07", spread_pct=None)
    assert (
        Decimal("1.2") < price(terms, market(ZERO_CURVE, friday), TODAY).spread_pct < Decimal("1.3")
    )
