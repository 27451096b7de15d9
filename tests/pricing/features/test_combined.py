"""Every feature with every method, index and kind of schedule."""

from datetime import date
from itertools import cycle, product

import pytest

import bex
from bex.instruments.terms import SPREAD_METHODS, Method
from tests.pricing.builders import FLOATER, TODAY, ZERO_CURVE, bond, daily, market

INDICES = {"euribor.6m": 2.1, "ecb.mro": 2.15, "bot.6m": 2, "overnight": 1.9}
QUOTES = ZERO_CURVE | INDICES | {"zero.senior4.1y": 3.4, "price.it000bex0011": 99.5}
VOLATILITIES = {"vol.normal.cap.1y.200bp": 80, "vol.normal.swaption.1y.5y": 80}
MARKET = market({}, daily(QUOTES | VOLATILITIES, "2024-01-02", TODAY))
NO_VOLATILITIES = market({}, daily(QUOTES, "2025-09-01", TODAY))
# With the sign of what each does to the value.
FEATURES = [
    ({"floor_pct": "3|3.2"}, 1),
    ({"cap_pct": 3.5}, -1),
    ({"index_floor_pct": 2.5}, 1),
    ({"call_dates": "2028-04-08|2029-04-08", "call_price": "99.5|99"}, -1),
    ({"redemption": 103}, 1),
    ({"fixed_from_date": "2028-04-08", "fixed_coupon_pct": "6|6.5"}, 1),
    ({"margin_pct": "1|1|1.5"}, 1),
]
SCHEDULES = [
    {},
    {"amortisation": "2025-04-08:20|2028-04-08:30"},
    {"issue_date": "2024-02-20", "first_coupon_date": "2024-10-08", "accrual": "adjusted"},
    {"last_coupon_date": "2031-04-08", "maturity_date": "2031-06-01"},
    {"gearing_pct": 80},
]


@pytest.mark.parametrize(("feature", "sign"), FEATURES)
def test_a_feature_moves_the_value_its_own_way_and_the_flows_add_up(feature, sign):
    methods = [method for method in Method if method != Method.PROVIDER]
    for (method, schedule), index in zip(product(methods, SCHEDULES), cycle(INDICES)):
        terms = FLOATER | schedule | {"method": method, "index": index, "rating": "BBB"}
        plain, valued = bex.price_all([bond(**terms), bond(**terms | feature)], MARKET, TODAY)
        assert sign * (valued.clean - plain.clean) > 0, terms
        assert sum(flow.present_value for flow in valued.flows) == pytest.approx(
            float(valued.dirty)
        )


@pytest.mark.parametrize("method", sorted(SPREAD_METHODS))
def test_the_spread_is_solved_net_of_the_options(method):
    for feature, _ in FEATURES:
        terms = bond(**FLOATER | feature, method=method, spread_pct=None, issue_price=99)
        assert float(bex.price(terms, MARKET, terms.issue_date).clean) == pytest.approx(
            99, abs=1e-4
        )


@pytest.mark.parametrize(
    ("terms", "series"),
    [(FLOATER | {"cap_pct": 3.5}, "vol.cap"), ({"call_dates": "2028-04-08"}, "vol.swaption")],
)
def test_a_missing_volatility_is_named_unless_the_terms_do_without(terms, series):
    with pytest.raises(bex.MissingMarketData, match=f"{series}.*option_value = intrinsic"):
        bex.price(bond(**terms), NO_VOLATILITIES, TODAY)
    intrinsic = bex.price(bond(**terms, option_value="intrinsic"), NO_VOLATILITIES, TODAY)
    assert intrinsic.clean > bex.price(bond(**terms), MARKET, TODAY).clean
    provided = bex.price(bond(**terms, method="provider"), NO_VOLATILITIES, TODAY)
    assert (provided.clean, provided.accrued) == (99.5, intrinsic.accrued)


def test_the_yield_to_worst_is_that_of_the_bond_cut_at_its_worst_call():
    calls = {"call_dates": "2027-04-08|2029-04-08", "call_price": "103|100"}
    dear, cheap = (bex.bond_yield(bond(**calls), price, TODAY) for price in (103, 95))
    cut = bex.bond_yield(bond(maturity_date="2029-04-08"), 103, TODAY)
    assert dear.yield_pct == bex.bond_yield(bond(), 103, TODAY).yield_pct
    assert dear.yield_to_worst_pct == pytest.approx(cut.yield_pct)
    assert dear.worst_date in (date(2029, 4, 8), date(2029, 4, 9))
    assert cheap.yield_to_worst_pct == cheap.yield_pct


@pytest.mark.parametrize(
    ("terms", "column"),
    [
        ({"floor_pct": 2}, "floor_pct"),
        (FLOATER | {"floor_pct": "1|4", "cap_pct": 3}, "cap_pct"),
        (FLOATER | {"cap_pct": 0}, "cap_pct"),
        (FLOATER | {"fixed_coupon_pct": 3}, "fixed_from_date"),
        ({"call_dates": "2028-05-08"}, "call_dates"),
        ({"call_dates": "2029-04-08|2028-04-08"}, "call_dates"),
        ({"call_price": 101}, "call_dates"),
    ],
)
def test_terms_that_contradict_each_other_are_refused(terms, column):
    with pytest.raises(bex.InputError) as refused:
        bond(**terms)
    assert [problem.column for problem in refused.value.problems] == [column]
