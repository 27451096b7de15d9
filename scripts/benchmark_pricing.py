"""Times the public Python API on synthetic lists of bonds, beside QuantLib in the same run.

Usage: python scripts/benchmark_pricing.py [--bonds 10000] [--rounds 5] [--large 100000]
"""

import argparse
import gc
import platform
import resource
import sys
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
import QuantLib as ql  # noqa: N813
from stdnum import isin

import bex

FIRST_DAY = date(2026, 3, 2)
ZERO_RATES_PCT = {"1m": 2.0, "3m": 2.05, "6m": 2.1, "12m": 2.2, "2y": 2.3, "3y": 2.4}
ZERO_RATES_PCT |= {"5y": 2.55, "7y": 2.7, "10y": 2.85, "15y": 3.0, "20y": 3.05}
MONTHS = (3, 6, 12)
SHIFT_PCT, VOLATILITY_PCT = 3, 14
DAYS_IN_A_ROUND = 3
# QuantLib's curve interpolates continuous rates, and has no simple first year.
AGREEMENT_PER_100 = 0.05
CALENDAR = ql.TARGET()


def ql_date(day):
    return ql.Date(day.day, day.month, day.year)


def business_days(first, last):
    days = (first + timedelta(count) for count in range((last - first).days + 1))
    return [day for day in days if CALENDAR.isBusinessDay(ql_date(day))]


def synthetic_terms(count, *, with_options):
    """Fixed bonds up to 5 years old, with up to 12 left. With options, every third is a floater."""
    random, terms = Random(2026), []
    for number in range(count):
        issue = FIRST_DAY - timedelta(random.randint(10, 5 * 365))
        issue = issue.replace(day=min(issue.day, 28))
        months, rate_pct = random.choice(MONTHS), random.randint(50, 500) / 100
        bond = {
            "isin": isin.from_natid("IT", str(number)),
            "issue_date": issue,
            "maturity_date": issue.replace(year=FIRST_DAY.year + random.randint(2, 12)),
            "frequency_months": months,
            "spread_pct": random.randint(1000, 15000) / 10000,
        }
        if with_options and number % 3 == 0:
            bound = {"floor_pct": rate_pct / 2} if number % 2 else {"cap_pct": rate_pct + 2}
            index = {"index": f"euribor.{months}m", "margin_pct": random.randint(10, 150) / 100}
            bond |= {"kind": "floating", "day_count": "ACT/360", **index, **bound}
        else:
            bond |= {"kind": "fixed", "coupon_pct": rate_pct}
        terms.append(bond)
    return terms


def synthetic_closes(last_day):
    """Rates that change every day. The cap surface is whole but flat, as QuantLib's is."""
    rates = {f"euribor.{months}m": 2 + months / 50 for months in MONTHS}
    rates |= {f"zero.riskfree.{tenor}": pct for tenor, pct in ZERO_RATES_PCT.items()}
    surface = {"vol.shift": SHIFT_PCT} | {
        f"vol.cap.{years}y.{strike_bp}bp": VOLATILITY_PCT
        for years in (1, 2, 3, 5, 7, 10, 15)
        for strike_bp in range(0, 700, 100)
    }
    return {
        day: {series: round(pct + count % 17 / 100, 3) for series, pct in rates.items()}
        | (surface if day >= FIRST_DAY else {})
        for count, day in enumerate(business_days(FIRST_DAY - timedelta(400), last_day))
    }


def market_of(closes):
    rows = (f"{day},{name},{pct}" for day, close in closes.items() for name, pct in close.items())
    with TemporaryDirectory() as folder:
        path = Path(folder, "market.csv")
        path.write_text("\n".join(["date,series,value", *rows]))
        return bex.read_market(path)


class QuantLib:
    """Calendars, day counters, indices and their fixings are made once, outside the timing."""

    def __init__(self, closes):
        self.closes, self.act_360 = closes, ql.Actual360()
        self.icma = ql.ActualActual(ql.ActualActual.ISMA)
        self.periods = {months: ql.Period(months, ql.Months) for months in MONTHS}
        self.curve = ql.RelinkableYieldTermStructureHandle()
        self.indices = {m: ql.Euribor(period, self.curve) for m, period in self.periods.items()}
        for months, index in self.indices.items():
            rates = [close[f"euribor.{months}m"] / 100 for close in closes.values()]
            index.addFixings(list(map(ql_date, closes)), rates)
        flat = VOLATILITY_PCT / 100, ql.Actual365Fixed(), ql.ShiftedLognormal, SHIFT_PCT / 100
        volatility = ql.ConstantOptionletVolatility(0, CALENDAR, ql.Following, *flat)
        self.pricer = ql.BlackIborCouponPricer(ql.OptionletVolatilityStructureHandle(volatility))

    def build(self, terms):
        return [self._bond(bond) for bond in terms]

    def value(self, bonds, day):
        today = ql.Settings.instance().evaluationDate = ql_date(day)
        spot = CALENDAR.advance(today, 2, ql.Days)
        ends = (spot + ql.Period(tenor) for tenor in ZERO_RATES_PCT)
        nodes = [today, *(CALENDAR.adjust(end, ql.ModifiedFollowing) for end in ends)]
        rates = [self.closes[day][f"zero.riskfree.{t}"] / 100 for t in ("1m", *ZERO_RATES_PCT)]
        self.curve.linkTo(
            ql.ZeroCurve(nodes, rates, self.act_360, CALENDAR, ql.Linear(), ql.Compounded)
        )
        return [bond.cleanPrice() for bond in bonds], [bond.accruedAmount() for bond in bonds]

    def _bond(self, terms):
        life = ql_date(terms["issue_date"]), ql_date(terms["maturity_date"])
        months, rules = terms["frequency_months"], (ql.Unadjusted, ql.Unadjusted)
        schedule = ql.Schedule(
            *life, self.periods[months], CALENDAR, *rules, ql.DateGeneration.Backward, False
        )
        if terms["kind"] == "fixed":
            bond = ql.FixedRateBond(0, 100, schedule, [terms["coupon_pct"] / 100], self.icma)
        else:
            margin, cap, floor = (
                [terms[name] / 100] if name in terms else []
                for name in ("margin_pct", "cap_pct", "floor_pct")
            )
            coupons = self.indices[months], self.act_360, ql.Following, 2, [1], margin, cap, floor
            bond = ql.FloatingRateBond(0, 100, schedule, *coupons)
            ql.setCouponPricer(bond.cashflows(), self.pricer)
        spread = ql.QuoteHandle(ql.SimpleQuote(terms["spread_pct"] / 100))
        curve = ql.ZeroSpreadedTermStructure(self.curve, spread, ql.Compounded, ql.Annual)
        bond.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(curve)))
        return bond


def read(valuations):
    return [each.clean for each in valuations], [each.accrued for each in valuations]


def arrays(valuations):
    return valuations.clean, valuations.accrued


class Stopwatch:
    def __init__(self):
        self.seconds = defaultdict(list)

    def time(self, name, work, *arguments):
        start = process_time()
        result = work(*arguments)
        self.seconds[name].append(process_time() - start)
        return result

    def median_ms(self, name):
        return 1000 * median(self.seconds[name])


def measure(terms, market, quantlib, days):
    """The libraries take turns, so that a busy spell on the machine slows them alike."""

    def ours_from_terms(day):
        bonds = [bex.make_bond(**bond) for bond in terms]
        return bonds, read(bex.price_all(bonds, market, day))

    def theirs_from_terms(day):
        built = quantlib.build(terms)
        return built, quantlib.value(built, day)

    watch = Stopwatch()
    for first in range(0, len(days), DAYS_IN_A_ROUND + 1):
        day, *later = days[first : first + DAYS_IN_A_ROUND + 1]
        gc.collect()
        bonds, _ = watch.time("from terms", ours_from_terms, day)
        built, _ = watch.time("QuantLib from terms", theirs_from_terms, day)
        portfolio = bex.Portfolio(bonds)
        portfolio.value(market, day)  # the others have had their first day too
        for day in later:
            ours = watch.time("Portfolio", lambda p, d: arrays(p.value(market, d)), portfolio, day)
            listed = watch.time(
                "price_all", lambda b, d: read(bex.price_all(b, market, d)), bonds, day
            )
            theirs = watch.time("QuantLib", quantlib.value, built, day)
            require_agreement(np.array(ours), np.array(listed, float), np.array(theirs))
        del bonds, built, portfolio
    return watch


def require_agreement(ours, listed, theirs):
    clean_gap, accrued_gap = np.abs(ours - theirs).max(axis=1)
    if clean_gap > AGREEMENT_PER_100 or accrued_gap > 1e-9 or np.abs(ours - listed).max() > 1e-5:
        sys.exit(f"The values differ by {clean_gap:.4f}, so these times compare unlike things.")


def compare(count, closes, days):
    market, quantlib = market_of(closes), QuantLib(closes)
    fixed, mixed = (
        measure(synthetic_terms(count, with_options=with_options), market, quantlib, days)
        for with_options in (False, True)
    )
    print(f"{f'{count:,} bonds':<46}{'bex':>12}{'QuantLib':>12}{'ratio':>8}")
    for title, watch, our_name, their_name in (
        ("A new day with Portfolio", fixed, "Portfolio", "QuantLib"),
        ("A new day with price_all, results read", fixed, "price_all", "QuantLib"),
        ("From make_bond to those results", fixed, "from terms", "QuantLib from terms"),
        ("Portfolio, a third floored or capped", mixed, "Portfolio", "QuantLib"),
        ("price_all, a third floored or capped", mixed, "price_all", "QuantLib"),
    ):
        ours, theirs = watch.median_ms(our_name), watch.median_ms(their_name)
        print(f"{title:<46}{ours:>9.1f} ms{theirs:>9.1f} ms{theirs / ours:>7.1f}x")


def alone(count, closes, days):
    market, terms, watch = market_of(closes), synthetic_terms(count, with_options=True), Stopwatch()
    portfolio = watch.time("build", lambda: bex.Portfolio(bex.make_bond(**t) for t in terms))
    for day in days:
        watch.time("day", portfolio.value, market, day)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(
        f"{count:,} bonds, a third floored or capped: built in {watch.median_ms('build'):.0f} ms, "
        f"a new day in {watch.median_ms('day'):.1f} ms, peak memory {peak_mb:.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bonds", type=int, default=10_000, help="valued by both libraries")
    parser.add_argument("--rounds", type=int, default=5, help="builds, each with three new days")
    parser.add_argument("--large", type=int, help="value this many with bex alone, instead")
    options = parser.parse_args()
    count = options.rounds * (DAYS_IN_A_ROUND + 1)
    days = business_days(FIRST_DAY, FIRST_DAY + timedelta(2 * count + 7))[:count]
    closes = synthetic_closes(days[-1])
    versions = f"NumPy {np.__version__}, QuantLib {ql.__version__}"
    print(f"Python {platform.python_version()}, {versions}, {platform.machine()}", flush=True)
    if options.large:
        alone(options.large, closes, days)
    else:
        compare(options.bonds, closes, days)


if __name__ == "__main__":
    main()
