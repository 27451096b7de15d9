"""Rate payoffs part-way through their life. With no interest, a value is a plain sum."""

from datetime import date
from decimal import Decimal

import pytest

from bex import InputError, MissingMarketData
from bex.conventions.tenors import Tenor
from bex.instruments.structured.products import Warrant
from bex.market.multi_curve import MultiCurve
from bex.market.swap_legs import EuriborSwap
from tests.pricing.builders import TODAY, market, without
from tests.pricing.structured.builders import (
    EURIBOR,
    ISIN,
    NO_INTEREST,
    RATES,
    bond,
    swap,
    total,
    value,
)

START, LAST_COUPON, LATER = date(2024, 10, 15), date(2026, 4, 15), date(2029, 10, 15)
HALF_YEARS = EURIBOR | {"day_count": "30/360"}
STEPPED = {"margin_pct": 1, "max_step_pct": 0.5}
CORRIDOR = {"payoff": "corridor", "lower_pct": 1, "upper_pct": 3, "inside_pct": 5, "outside_pct": 1}
CMS = {"payoff": "cms", "index": "irs.10y", "gearing_pct": 80, "floor_pct": 1}
INFLATION = {"payoff": "inflation", "frequency_months": 12, "day_count": "30/360", "margin_pct": 1}


def fixings(*rates_pct, series="euribor.6m"):
    days = ["2024-10-11", "2025-04-11", "2025-10-13"]
    return [(day, series, pct) for day, pct in zip(days[-len(rates_pct) :], rates_pct, strict=True)]


@pytest.mark.parametrize(
    ("terms", "past", "rate_pct"),
    [
        ({"margin_pct": 1, "gearing_pct": 50}, fixings(3), 2.5),
        ({"payoff": "cap", "cap_pct": 2}, fixings(3), 2),
        ({"payoff": "floor", "floor_pct": 0}, fixings(-0.4), 0),
        ({"payoff": "collar", "floor_pct": 1, "cap_pct": 4}, fixings(3), 3),
        ({"payoff": "sticky", **STEPPED}, fixings(1, 3, 3), 3),
        ({"payoff": "sticky", **STEPPED}, fixings(1, 3, 0), 1),
        ({"payoff": "ratchet", **STEPPED}, fixings(1, 3, 0), 2.5),
        (CORRIDOR, fixings(1), 5),
        (CORRIDOR, fixings(3), 5),
        (CORRIDOR, fixings(3.001), 1),
        (CMS, fixings(3, series="irs.10y"), 2.4),
        (CMS, fixings(1, series="irs.10y"), 1),
    ],
)
def test_a_fixed_coupon_follows_its_fixings_and_needs_no_model(terms, past, rate_pct):
    valuation = value(bond(START, LAST_COUPON, **HALF_YEARS | terms), NO_INTEREST, past)
    assert float(valuation.dirty) == pytest.approx(100 + rate_pct / 2)
    assert float(valuation.accrued) == pytest.approx(rate_pct * 151 / 360, abs=1e-5)


@pytest.mark.parametrize(
    "terms",
    [
        {"payoff": "collar", "floor_pct": 1, "cap_pct": 3},
        {"payoff": "ratchet", **STEPPED},
        CORRIDOR,
        CMS,
    ],
)
def test_a_payoff_is_the_same_in_a_bond_and_in_a_swap_leg(terms):
    leg, past = HALF_YEARS | terms, [*fixings(1, 3, 2), *fixings(3, series="irs.10y")]
    as_bond = value(bond(START, LATER, **leg), RATES, past)
    as_swap = value(swap(START, LATER, leg, HALF_YEARS), RATES, past)
    assert float(as_swap.receive_leg) / 10_000 == pytest.approx(
        float(as_bond.dirty) - 100, abs=1e-5
    )


@pytest.mark.parametrize(
    ("terms", "left_out", "words"),
    [
        (
            {"payoff": "cap", "cap_pct": 3},
            "vol.cap",
            r"no vol\.cap\.<expiry>\.<strike>bp on 2026-03",
        ),
        ({"payoff": "cap", "cap_pct": 3}, "vol.shift", r"no vol\.shift on 2026-03-16"),
        (CORRIDOR, "vol.cap.1y.atm", r"no vol\.cap\.<expiry>\.atm on 2026-03-16"),
        (CMS, "vol.swaption", r"no vol\.swaption\..* on 2026-03-16"),
        ({}, "zero.euribor6m", r"no curve zero\.euribor6m\.\* on 2026-03-16"),
        ({"payoff": "sticky", **STEPPED}, "nothing", r"no euribor\.6m on 2024-10-11"),
    ],
)
def test_what_is_missing_is_named(terms, left_out, words):
    past = [*fixings(2), *fixings(3, series="irs.10y")]
    with pytest.raises(MissingMarketData, match=f"{ISIN}: {words}"):
        value(bond(START, LATER, **HALF_YEARS | terms), without(RATES, left_out), past)


def test_a_forward_below_the_shift_is_refused():
    capped = bond(START, LATER, **HALF_YEARS | {"payoff": "cap", "cap_pct": 3})
    with pytest.raises(InputError, match=r"needs a vol\.shift larger than 3%"):
        value(capped, RATES | {"zero.euribor6m.30y": -4}, fixings(2))


def test_an_unquoted_cms_rate_is_the_adjusted_forward_swap_rate_if_the_curve_reaches():
    terms = bond(date(2027, 3, 16), date(2027, 9, 16), **HALF_YEARS | CMS)
    curves = MultiCurve(market(RATES), TODAY)
    underlying = EuriborSwap.starting(terms.issue_date, Tenor.parse("10y"), 6)
    forward = underlying.par_rate(curves.euribor(6), curves.ois)
    certain = terms.model_copy(update={"option_value": "intrinsic"})
    assert total(value(certain, RATES).flows, "coupon") == pytest.approx(80 * forward / 2)
    assert total(value(terms, RATES).flows, "coupon") > 80 * forward / 2 + 0.01
    with pytest.raises(MissingMarketData, match=r"too soon to forecast irs\.10y"):
        value(terms, without(RATES, "zero.euribor") | {"zero.euribor6m.5y": 2})


def test_inflation_uses_published_readings_and_then_the_swaps():
    readings = [("2025-01-31", "cpi", 120), ("2025-12-31", "cpi", 122), ("2026-01-31", "cpi", 123)]
    terms = bond(date(2025, 12, 31), date(2028, 12, 31), **INFLATION, lag_months=0, adjusted=False)
    swaps = {"inflation.1y": 2, "inflation.2y": 3, "inflation.3y": 3}
    coupons = [flow.amount for flow in value(terms, NO_INTEREST | swaps, readings).flows[:3]]
    assert coupons == pytest.approx([1 + 2, 1 + 100 * (1.03**2 / 1.02 - 1), 1 + 3])
    known = bond(date(2025, 3, 20), date(2026, 3, 20), **INFLATION)
    assert value(known, NO_INTEREST, readings).dirty == Decimal("103.5")
    with pytest.raises(MissingMarketData, match="no cpi for the month 2025-01"):
        value(known, NO_INTEREST, readings[1:])


def test_a_warrant_pays_the_excess_over_its_strike_and_no_principal():
    strip = {"index": "euribor.6m", "frequency_months": 6, "day_count": "30/360", "strike_pct": 2}
    warrant = Warrant(isin=ISIN, issue_date=START, maturity_date=LAST_COUPON, coupon=strip)
    valuation = value(warrant, NO_INTEREST, fixings(3))
    assert (valuation.clean, valuation.accrued) == (Decimal("0.5"), 0)


def test_a_product_that_has_matured_is_an_error():
    with pytest.raises(InputError, match="swap: it matured on 2026-03-16"):
        value(swap(START, TODAY, EURIBOR, EURIBOR), RATES)


def test_a_yearly_sticky_coupon_is_forecast_over_its_indexs_six_months():
    rising = RATES | {"zero.euribor6m.1y": 1, "zero.euribor6m.5y": 3}
    yearly = EURIBOR | {"frequency_months": 12, "coupon_pct": [1]}
    never_bound = yearly | {"payoff": "sticky", "max_step_pct": 20}
    plain, sticky = (value(bond(TODAY, LATER, **leg), rising) for leg in (yearly, never_bound))
    assert sticky.clean == plain.clean
