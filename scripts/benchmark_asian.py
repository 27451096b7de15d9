"""Times an Asian option to a given standard error, beside QuantLib's Monte Carlo engine.

Usage: python scripts/benchmark_asian.py [--error 0.002] [--runs 5]
"""

import argparse
import sys
from datetime import date
from decimal import Decimal
from math import ceil, hypot
from statistics import NormalDist, median
from time import process_time

import QuantLib as ql  # noqa: N813

import bex
from bex.instruments.structured.products import StructuredBond
from bex.market.data import MarketHistory, Observation
from bex.pricing.structured.sampling import MIN_PATHS
from bex.pricing.structured.valuation import CONFIDENCE_PCT

TODAY, LAST_READING = date(2026, 3, 16), date(2028, 3, 16)
RATE_PCT, DIVIDEND_PCT, VOLATILITY_PCT = 2, 3, 20
PILOT_PATHS = 20_000
BOND = StructuredBond(
    isin="XS0000018118",
    issue_date=TODAY,
    maturity_date=LAST_READING,
    redemption=0,
    coupon={
        "payoff": "equity_asian",
        "underlying": "index",
        "first_observation_date": date(2026, 4, 16),
        "last_observation_date": LAST_READING,
    },
)


def with_bex(paths):
    """The value per 100, and its standard error."""
    quotes = {"zero.riskfree.1d": RATE_PCT, "spot.index": 100}
    quotes |= {"dividend.index": DIVIDEND_PCT, "vol.spot.index": VOLATILITY_PCT}
    market = MarketHistory(Observation(TODAY, name, Decimal(n)) for name, n in quotes.items())
    valuation = bex.price(BOND, market, TODAY, paths=paths)
    errors_in_half_width = NormalDist().inv_cdf((1 + CONFIDENCE_PCT / 100) / 2)
    return float(valuation.clean), float(valuation.simulation.half_width) / errors_in_half_width


def with_quantlib(paths, **variance_reduction):
    today, act_365 = ql.Date.from_date(TODAY), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    yearly = (1 + RATE_PCT / 100) ** (365 / 360) - 1
    process = ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(100),
        ql.YieldTermStructureHandle(ql.FlatForward(today, DIVIDEND_PCT / 100, act_365)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, yearly, act_365, ql.Compounded)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), VOLATILITY_PCT / 100, act_365)
        ),
    )
    readings = [ql.Date.from_date(day) for day in BOND.coupon.observations]
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(readings[-1])
    option = ql.DiscreteAveragingAsianOption(ql.Average.Arithmetic, readings, payoff, exercise)
    option.setPricingEngine(
        ql.MCDiscreteArithmeticAPEngine(
            process, "pseudorandom", requiredSamples=paths, seed=1, **variance_reduction
        )
    )
    return option.NPV(), option.errorEstimate()


ENGINES = {
    "bex": with_bex,
    "QuantLib, control variate": lambda paths: with_quantlib(paths, controlVariate=True),
    "QuantLib, and antithetic": lambda paths: with_quantlib(
        paths, controlVariate=True, antitheticVariate=True
    ),
}


def timed(engine, wanted_error, runs):
    """A pilot run, which is not timed, says how many paths reach the error."""
    paths = max(ceil(PILOT_PATHS * (engine(PILOT_PATHS)[1] / wanted_error) ** 2), MIN_PATHS)
    seconds = []
    for _ in range(runs):
        start = process_time()
        value, error = engine(paths)
        seconds.append(process_time() - start)
    return paths, value, error, median(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--error", type=float, default=0.002, help="standard error, per 100")
    parser.add_argument("--runs", type=int, default=5, help="to take the median of")
    options = parser.parse_args()
    results = {name: timed(engine, options.error, options.runs) for name, engine in ENGINES.items()}
    _, our_value, our_error, our_seconds = results["bex"]
    print(f"{'':<26}{'paths':>9}{'value':>10}{'error':>9}{'time':>12}{'ratio':>8}")
    for name, (paths, value, error, seconds) in results.items():
        figures = f"{paths:>9,}{value:>10.4f}{error:>9.4f}{seconds * 1000:>9.1f} ms"
        print(f"{name:<26}{figures}{seconds / our_seconds:>7.0f}x")
        if abs(value - our_value) > 4 * hypot(error, our_error):
            sys.exit("The values disagree, so these times do not compare like with like.")


if __name__ == "__main__":
    main()
