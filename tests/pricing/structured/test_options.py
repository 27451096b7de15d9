"""FX and equity options: against QuantLib, part-way through their life, and as a simulation."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random
from statistics import stdev

import pytest
import QuantLib as ql  # noqa: N813

from bex import InputError, MissingMarketData
from bex.conventions.tenors import add_months
from bex.market.multi_curve import MultiCurve
from bex.pricing.structured.sampling import Sampling
from tests.pricing.builders import TODAY, market, without
from tests.pricing.quantlib import daily_curve, evaluated_on, to_ql
from tests.pricing.structured.builders import NO_INTEREST, bond, total, value

ACT_365 = ql.Actual365Fixed()
ERRORS_IN_HALF_WIDTH = 2.0537
FEW_PATHS = Sampling(paths=10_000)
MATURITY = date(2028, 3, 16)
SHARES = NO_INTEREST | {"correlation.a.b": 40}
SHARES |= {"spot.a": 50, "vol.spot.a": 30, "dividend.a": 2}
SHARES |= {"spot.b": 900, "vol.spot.b": 20, "dividend.b": 0}


def european(start=TODAY, **terms):
    usual = {"payoff": "equity_european", "observation_date": MATURITY}
    return bond(start, MATURITY, **usual | (terms or {"underlying": "a"}))


def asian(start, readings, **terms):
    first, last = add_months(start, 1), add_months(start, readings)
    dates = {"first_observation_date": first, "last_observation_date": last}
    return bond(start, last + timedelta(7), payoff="equity_asian", underlying="a", **dates | terms)


def random_quotes(random):
    quotes = {"zero.riskfree.1y": random.uniform(-0.5, 4), "zero.riskfree.9y": random.uniform(1, 4)}
    for name in "ab":
        quotes[f"spot.{name}"] = quotes[f"fx.{name}"] = 100
        quotes[f"vol.spot.{name}"] = quotes[f"vol.fx.{name}"] = random.randint(8, 45)
        quotes[f"dividend.{name}"] = quotes[f"foreign_rate.{name}"] = random.uniform(0, 5)
    return quotes | {"correlation.a.b": random.randint(-60, 95)}


def ql_process(quotes, name="a", spot=100):
    today = to_ql(TODAY)
    dividends = ql.FlatForward(today, quotes[f"dividend.{name}"] / 100, ACT_365)
    volatility = ql.BlackConstantVol(
        today, ql.NullCalendar(), quotes[f"vol.spot.{name}"] / 100, ACT_365
    )
    return ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(spot),
        ql.YieldTermStructureHandle(dividends),
        daily_curve(MultiCurve(market(quotes), TODAY).risk_free, years=4),
        ql.BlackVolTermStructureHandle(volatility),
    )


def call(strike):
    return ql.PlainVanillaPayoff(ql.Option.Call, strike)


def standard_error(valuation):
    return float(valuation.simulation.half_width) / ERRORS_IN_HALF_WIDTH


@pytest.mark.parametrize("payoff", ["fx", "equity_european"])
def test_european_options_agree_with_quantlib(payoff):
    random = Random(1)
    with evaluated_on(TODAY):
        for _ in range(20):
            quotes, margin_pct = random_quotes(random), random.randint(-20, 20)
            terms = european(payoff=payoff, underlying="a", gearing_pct=80, margin_pct=margin_pct)
            theirs = ql.VanillaOption(
                call(100 - margin_pct / 0.8), ql.EuropeanExercise(to_ql(MATURITY))
            )
            theirs.setPricingEngine(ql.AnalyticEuropeanEngine(ql_process(quotes)))
            ours = total(value(terms, quotes, sampling=FEW_PATHS).flows, "option")
            assert ours == pytest.approx(0.8 * theirs.NPV(), abs=1e-9)


def test_baskets_agree_with_quantlib():
    random = Random(2)
    with evaluated_on(TODAY):
        for _ in range(10):
            quotes, weight = random_quotes(random), random.randint(20, 80)
            ours = value(european(basket={"a": weight, "b": 100 - weight}), quotes)
            payoff = ql.AverageBasketPayoff(call(100), ql.Array([weight / 100, 1 - weight / 100]))
            theirs = ql.BasketOption(payoff, ql.EuropeanExercise(to_ql(MATURITY)))
            rho = quotes["correlation.a.b"] / 100
            processes = [ql_process(quotes, name) for name in "ab"]
            theirs.setPricingEngine(
                ql.ChoiBasketEngine(processes, ql.Matrix([[1, rho], [rho, 1]]), 20)
            )
            assert abs(total(ours.flows, "option") - theirs.NPV()) < 4 * standard_error(ours) + 1e-5


@pytest.mark.parametrize("months_gone", [0, 3])
def test_asian_options_agree_with_quantlib(months_gone):
    """Up to ten readings to come: with more, QuantLib's quadrature needs seconds to converge."""
    random, start = Random(3), add_months(TODAY, -months_gone) - timedelta(bool(months_gone))
    with evaluated_on(TODAY):
        for _ in range(5):
            quotes, terms = random_quotes(random), asian(start, months_gone + random.randint(3, 10))
            days = terms.coupon.observations
            closes = {day: random.randint(85, 115) for day in days if day <= TODAY}
            past = [(day, "spot.a", close) for day, close in ({start: 100} | closes).items()]
            ours = value(terms, quotes, past, sampling=Sampling(paths=30_000))
            to_come, process = [to_ql(day) for day in days if day > TODAY], ql_process(quotes)
            theirs = ql.DiscreteAveragingAsianOption(
                ql.Average.Arithmetic,
                sum(closes.values()),
                len(closes),
                to_come,
                call(100),
                ql.EuropeanExercise(to_come[-1]),
            )
            theirs.setPricingEngine(ql.ChoiAsianEngine(process, 10, 2**14))
            expected = theirs.NPV() / process.riskFreeRate().discount(to_come[-1])
            assert abs(ours.flows[0].amount - expected) < 4 * standard_error(ours) + 1e-5


def test_a_seed_repeats_and_the_interval_matches_the_scatter_between_seeds():
    terms = european(basket={"a": 50, "b": 50})
    runs = [value(terms, SHARES, sampling=Sampling(5000, seed)) for seed in range(60)]
    assert value(terms, SHARES, sampling=Sampling(5000, 0)) == runs[0]
    reported = sum(map(standard_error, runs)) / len(runs)
    assert 0.75 < stdev(float(run.clean) for run in runs) / reported < 1.3


def test_the_interval_is_set_against_the_policys_margin():
    usual = value(asian(TODAY, 24), SHARES).simulation
    assert (usual.paths, usual.margin, usual.within_margin) == (100_000, Decimal("0.01"), True)
    wild = SHARES | {"vol.spot.a": 90, "vol.spot.b": 90, "correlation.a.b": -80}
    noisy = value(european(basket={"a": 50, "b": 50}), wild, sampling=Sampling(paths=1000))
    assert not noisy.simulation.within_margin


def test_once_every_reading_is_in_no_volatility_is_needed():
    start = date(2025, 12, 10)  # 10 January is a Saturday, and takes Friday's close
    closes = {"2025-12-10": 50, "2026-01-09": 55, "2026-02-10": 60, "2026-03-10": 65}
    past = [(day, "spot.a", close) for day, close in closes.items()]
    valuation = value(asian(start, 3, gearing_pct=70), NO_INTEREST, past)
    assert (valuation.clean, valuation.simulation) == (114, None)


def test_a_running_option_is_struck_at_the_close_of_its_start():
    still = SHARES | {"vol.spot.a": 0, "dividend.a": 0}
    past = [("2025-03-17", "spot.a", 40)]
    assert value(european(date(2025, 3, 17)), still, past, sampling=FEW_PATHS).clean == 125
    with pytest.raises(MissingMarketData, match=r"no spot\.a on 2025-03-17"):
        value(european(date(2025, 3, 17)), still)


@pytest.mark.parametrize("series", ["vol.spot.a", "dividend.b", "correlation.a.b"])
def test_a_missing_input_is_named_and_never_assumed(series):
    with pytest.raises(MissingMarketData, match=f"XS0000018019: no {series} on 2026-03-16"):
        value(european(basket={"a": 50, "b": 50}), without(SHARES, series))


def test_correlations_that_cannot_hold_together_are_refused():
    third = {"vol.spot.c": 20, "dividend.c": 0, "correlation.a.c": 95, "correlation.b.c": -95}
    with pytest.raises(InputError, match="the correlations of a, b, c on 2026-03-16 contradict"):
        value(european(basket={"a": 30, "b": 30, "c": 40}), SHARES | third)
