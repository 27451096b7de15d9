"""The OIS and forwarding curves, bootstrapped by both libraries from generated quotes."""

from datetime import date, timedelta
from random import Random

import pytest
import QuantLib as ql  # noqa: N813

from bex import InputError, MissingMarketData
from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount
from bex.market.multi_curve import MultiCurve
from tests.pricing.builders import TODAY, market
from tests.pricing.quantlib import CALENDAR, DAY_COUNTERS, evaluated_on, from_ql, to_ql

ACT_360 = ql.Actual360()
FIXED_LEG = CALENDAR, ql.Annual, ql.ModifiedFollowing, DAY_COUNTERS[DayCount.THIRTY_E_360]


class Close:
    """One day's quotes, and QuantLib's curves from them."""

    def __init__(self, random, day):
        self.random, self.day, self.quotes = random, day, {}
        self.level, self.slope = random.uniform(-0.6, 4), random.uniform(-0.5, 2)
        self.ois = self.curve(self.ois_helpers())
        self.forwarding = {6: self.curve(self.six_month_helpers())}
        self.forwarding[3] = self.curve(self.three_month_helpers())
        self.forwarding[1] = self.curve(self.one_month_helpers())

    def curve(self, helpers):
        built = ql.PiecewiseLogLinearDiscount(to_ql(self.day), list(helpers), ACT_360)
        built.enableExtrapolation()
        return ql.YieldTermStructureHandle(built)

    def rate(self, series, years):
        noise = self.random.uniform(0, 0.1)
        self.quotes[series] = round(self.level + self.slope * years / (years + 4) + noise, 3)
        return self.quotes[series] / 100

    def ois_helpers(self):
        yield ql.DepositRateHelper(self.rate("overnight", 0), ql.Estr())
        for tenor in ("1w", "3m", "12m", "18m", "2y", "5y", "10y"):
            rate = self.rate(f"ois.{tenor}", (ql.Period(tenor) > ql.Period("1y")) * 3)
            yield ql.OISRateHelper(
                2, ql.Period(tenor), rate, ql.Estr(), paymentConvention=ql.ModifiedFollowing
            )

    def swap(self, family, years, index):
        rate, tenor = self.rate(f"{family}.{years}y", years), ql.Period(years, ql.Years)
        no_spread, no_delay = ql.QuoteHandle(), ql.Period(0, ql.Days)
        return ql.SwapRateHelper(rate, tenor, *FIXED_LEG, index, no_spread, no_delay, self.ois)

    def basis_swap(self, months, longer, years):
        self.quotes[f"basis.{months}m{longer}m.{years}y"] = spread_bp = self.random.randint(2, 15)
        short = ql.Euribor(ql.Period(months, ql.Months))
        long = ql.Euribor(ql.Period(longer, ql.Months), self.forwarding[longer])
        terms = ql.Period(years, ql.Years), 2, CALENDAR, ql.ModifiedFollowing, False
        spread = ql.makeQuoteHandle(spread_bp / 10_000)
        return ql.IborIborBasisSwapRateHelper(spread, *terms, short, long, self.ois, True)

    def six_month_helpers(self):
        yield ql.DepositRateHelper(self.rate("euribor.6m", 0.5), ql.Euribor6M())
        for start in (3, 6, 12):
            yield ql.FraRateHelper(self.rate(f"fra.{start}x{start + 6}", 1), start, ql.Euribor6M())
        yield from (self.swap("irs", years, ql.Euribor6M()) for years in (2, 3, 5, 10))

    def three_month_helpers(self):
        yield ql.DepositRateHelper(self.rate("euribor.3m", 0.25), ql.Euribor3M())
        start = to_ql(self.day + timedelta(20))
        for _ in range(3):
            start = ql.IMM.nextDate(start)
            series = f"future.{from_ql(start):%Y-%m}"
            self.quotes[series] = round(100 - 100 * self.rate(series, 0.5), 3)
            yield ql.FuturesRateHelper(self.quotes[series], start, ql.Euribor3M())
        yield self.swap("irs3m", 2, ql.Euribor3M())
        yield from (self.basis_swap(3, 6, years) for years in (3, 5))

    def one_month_helpers(self):
        yield ql.DepositRateHelper(self.rate("euribor.1m", 0.1), ql.Euribor1M())
        yield self.swap("irs1m", 1, ql.Euribor1M())
        yield self.basis_swap(1, 3, 2)
        yield self.basis_swap(1, 6, 3)


@pytest.mark.parametrize("seed", range(10))
def test_all_four_curves_agree_with_quantlib(seed):
    random = Random(seed)
    day = TARGET.following(
        date(random.randint(2016, 2026), random.randint(1, 12), random.randint(1, 20))
    )
    with evaluated_on(day):
        close = Close(random, day)
        ours = MultiCurve(market(close.quotes, day=day), day)
        pairs = [
            (ours.ois, close.ois),
            *((ours.euribor(m), c) for m, c in close.forwarding.items()),
        ]
        for curve, theirs in pairs:
            days = [*map(int, curve.node_days), *random.sample(range(int(curve.node_days[-1])), 20)]
            expected = [theirs.discount(to_ql(day) + count) for count in days]
            assert curve.discount_factors(days) == pytest.approx(expected, abs=1e-6, rel=0)


def test_a_ready_made_curve_is_annual_and_linear_in_discount_factors():
    curve = MultiCurve(market({"zero.ois.1y": 2, "zero.ois.2y": 3, "ois.1y": 9}), TODAY).ois
    first, second = 1.02 ** (-365 / 360), 1.03 ** (-731 / 360)
    assert curve.discount_factors([0, 365, 548]) == pytest.approx([1, first, (first + second) / 2])


def test_a_curve_without_quotes_names_what_would_build_it():
    curves = MultiCurve(market({"euribor.3m": 2}), TODAY)
    with pytest.raises(MissingMarketData, match=r"zero\.ois\.\* on 2026-03-16, and no ois\.\*"):
        _ = curves.ois
    with pytest.raises(MissingMarketData, match=r"zero\.euribor3m\.\* .* no irs3m\.\*, fra\.\*"):
        curves.euribor(3)


def test_a_quote_that_no_curve_fits_is_named():
    with pytest.raises(InputError, match=r"no curve fits ois\.5y on 2026-03-16"):
        _ = MultiCurve(market({"ois.1y": 2, "ois.5y": 300}), TODAY).ois
