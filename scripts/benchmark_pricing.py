"""Times the valuation of a synthetic list of bonds, beside QuantLib in the same run.

Usage: python scripts/benchmark_pricing.py [--bonds 10000] [--large 100000] [--runs 20]
"""

import argparse
import gc
import platform
import resource
import subprocess
import sys
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from statistics import median
from time import process_time

import numpy as np
import QuantLib as ql  # noqa: N813
from stdnum import isin

from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount
from bex.conventions.tenors import Tenor, add_months
from bex.instruments.bond import Bond
from bex.instruments.terms import Kind
from bex.market.curve import VANILLA
from bex.market.data import MarketHistory, Observation
from bex.pricing.portfolio import Portfolio

FIRST_DAY = date(2026, 3, 2)
ZERO_RATES_PCT = {"1m": 2.0, "3m": 2.05, "6m": 2.1, "12m": 2.2, "2y": 2.3, "3y": 2.4}
ZERO_RATES_PCT |= {"5y": 2.55, "7y": 2.7, "10y": 2.85, "15y": 3.0, "20y": 3.05}
INDEX_MONTHS = (3, 6, 12)
COLD_RUNS = 5
DAYS_IN_A_TURN = 5
# QuantLib's curve interpolates continuous rates, and has no simple first year.
AGREEMENT_PER_100 = 0.05


def synthetic_terms(count):
    """A third floating, the rest fixed, step and zero; up to 12 years left, and 5 years old."""
    random, terms = Random(2026), []
    for number in range(count):
        kind = (
            Kind.FLOATING
            if number % 3 == 0
            else random.choice([Kind.FIXED] * 4 + [Kind.STEP, Kind.ZERO])
        )
        issue = FIRST_DAY - timedelta(random.randint(10, 5 * 365))
        years = FIRST_DAY.year - issue.year + random.randint(2, 12)
        code = f"IT{number:09}"
        bond = {
            "isin": code + isin.calc_check_digit(code),
            "kind": kind,
            "issue_date": issue,
            "maturity_date": add_months(issue, 12 * years),
            "spread_pct": Decimal(random.randint(0, 15000)) / 10000,
        }
        if kind != Kind.ZERO:
            bond["frequency_months"] = months = random.choice(INDEX_MONTHS)
            rate_pct = Decimal(random.randint(50, 500)) / 100
            if kind == Kind.FLOATING:
                bond |= {"index": f"euribor.{months}m", "margin_pct": rate_pct / 4}
                bond["day_count"] = DayCount.ACT_360
            else:
                bond["coupon_pct"] = (rate_pct, rate_pct + 1) if kind == Kind.STEP else (rate_pct,)
        terms.append(bond)
    return terms


def synthetic_market(last_day):
    observations = []
    for count, day in enumerate(TARGET.business_days(FIRST_DAY - timedelta(400), last_day)):
        levels = {f"euribor.{months}m": 2 + months / 50 for months in INDEX_MONTHS}
        levels |= {f"zero.riskfree.{tenor}": pct for tenor, pct in ZERO_RATES_PCT.items()}
        observations += [
            Observation(day, series, Decimal(f"{pct + count % 17 / 100:.3f}"))
            for series, pct in levels.items()
        ]
    return MarketHistory(observations)


class Bex:
    def __init__(self, market):
        self.market = market

    def build(self, terms):
        return Portfolio(Bond(**bond) for bond in terms)

    def value(self, portfolio, day):
        valuations = portfolio.value(self.market, day)
        valuations.failures.raise_any()
        return valuations.clean, valuations.accrued


def ql_date(day):
    return ql.Date(day.day, day.month, day.year)


class QuantLib:
    """Calendars, day counters, indices and their fixings are made once, outside the timing."""

    def __init__(self, market):
        self.market, self.calendar, self.act_360 = market, ql.TARGET(), ql.Actual360()
        self.icma = ql.ActualActual(ql.ActualActual.ISMA)
        self.periods = {months: ql.Period(months, ql.Months) for months in INDEX_MONTHS}
        self.curve = ql.RelinkableYieldTermStructureHandle()
        self.indices = {m: ql.Euribor(period, self.curve) for m, period in self.periods.items()}
        for months, index in self.indices.items():
            fixings = [seen for seen in market if seen.series == f"euribor.{months}m"]
            days, rates = [ql_date(f.day) for f in fixings], [float(f.value) / 100 for f in fixings]
            index.addFixings(days, rates)

    def build(self, terms):
        return [self._bond(bond) for bond in terms]

    def value(self, bonds, day):
        today = ql_date(day)
        ql.Settings.instance().evaluationDate = today
        rates_pct = self.market.by_tenor("zero.riskfree", day)
        nodes = [today, *(ql_date(VANILLA.node_date(day, tenor)) for tenor in rates_pct)]
        rates = [float(pct) / 100 for pct in (rates_pct[Tenor(months=1)], *rates_pct.values())]
        self.curve.linkTo(
            ql.ZeroCurve(nodes, rates, self.act_360, self.calendar, ql.Linear(), ql.Compounded)
        )
        return [bond.cleanPrice() for bond in bonds], [bond.accruedAmount() for bond in bonds]

    def _bond(self, terms):
        issue, maturity = ql_date(terms["issue_date"]), ql_date(terms["maturity_date"])
        if terms["kind"] == Kind.ZERO:
            bond = ql.ZeroCouponBond(0, self.calendar, 100, maturity)
        else:
            months, rules = (
                terms["frequency_months"],
                (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False),
            )
            schedule = ql.Schedule(issue, maturity, self.periods[months], self.calendar, *rules)
            if terms["kind"] == Kind.FLOATING:
                margins = [float(terms["margin_pct"]) / 100]
                index = self.indices[months]
                bond = ql.FloatingRateBond(
                    0, 100, schedule, index, self.act_360, ql.Following, 2, [1], margins
                )
            else:
                rates = [float(pct) / 100 for pct in terms["coupon_pct"]]
                bond = ql.FixedRateBond(0, 100, schedule, rates, self.icma)
        spread = ql.QuoteHandle(ql.SimpleQuote(float(terms["spread_pct"]) / 100))
        curve = ql.ZeroSpreadedTermStructure(self.curve, spread, ql.Compounded, ql.Annual)
        bond.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(curve)))
        return bond


def timed(libraries, terms, days):
    """For each: median CPU seconds from terms to prices, and for a new day; and the last prices.

    The libraries take turns, so that a busy spell on the machine slows them alike.
    """
    cold, warm = ({library: [] for library in libraries} for _ in range(2))
    built, prices = {}, {}
    for day in days[:COLD_RUNS]:
        for library in libraries:
            built.pop(library, None)
            gc.collect()
            start = process_time()
            built[library] = library.build(terms)
            library.value(built[library], day)
            cold[library].append(process_time() - start)
    for first in range(COLD_RUNS, len(days), DAYS_IN_A_TURN):
        for library in libraries:
            for day in days[first : first + DAYS_IN_A_TURN]:
                start = process_time()
                prices[library] = library.value(built[library], day)
                warm[library].append(process_time() - start)
    return [(median(cold[each]), median(warm[each]), np.array(prices[each])) for each in libraries]


def compare(count, market, days):
    both = timed([Bex(market), QuantLib(market)], synthetic_terms(count), days)
    (cold, warm, prices), (ql_cold, ql_warm, ql_prices) = both
    clean_gap, accrued_gap = np.abs(prices - ql_prices).max(axis=1)
    print(f"{f'{count:,} bonds':<22}{'bex':>12}{'QuantLib':>12}{'ratio':>8}")
    for name, ours, theirs in ("a new day", warm, ql_warm), ("terms to prices", cold, ql_cold):
        print(f"{name:<22}{ours * 1000:>9.1f} ms{theirs * 1000:>9.1f} ms{theirs / ours:>7.1f}x")
    print(f"largest gap per 100: clean {clean_gap:.4f}, accrued {accrued_gap:.1e}")
    if clean_gap > AGREEMENT_PER_100 or accrued_gap > 1e-9:
        sys.exit("The two libraries disagree, so these times do not compare like with like.")


def alone(count, market, days):
    [(cold, warm, _)] = timed([Bex(market)], synthetic_terms(count), days)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(
        f"{count:,} bonds, bex alone: a new day {warm * 1000:.1f} ms, "
        f"terms to prices {cold * 1000:.0f} ms, peak memory {peak_mb:.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bonds", type=int, default=10_000, help="valued by both libraries")
    parser.add_argument("--large", type=int, default=100_000, help="valued by bex alone")
    parser.add_argument("--runs", type=int, default=20, help="new days to take the median of")
    parser.add_argument("--alone", action="store_true", help="run only the large list")
    options = parser.parse_args()
    days = [TARGET.add(FIRST_DAY, count) for count in range(COLD_RUNS + options.runs)]
    market = synthetic_market(days[-1])
    if options.alone:
        alone(options.large, market, days)
        return
    versions = f"NumPy {np.__version__}, QuantLib {ql.__version__}"
    print(f"Python {platform.python_version()}, {versions}, {platform.machine()}", flush=True)
    # First, and in its own process, so that QuantLib's bonds do not count in the peak memory.
    subprocess.run([sys.executable, *sys.argv, "--alone"], check=True)
    compare(options.bonds, market, days)


if __name__ == "__main__":
    main()
