from datetime import date, timedelta
from itertools import pairwise
from random import Random

import pytest
import QuantLib as ql  # noqa: N813

from bex import InputError, MissingMarketData
from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount, year_fraction
from bex.conventions.tenors import Tenor, add_months
from bex.market.risk_free import risk_free_curve
from tests.pricing.builders import TODAY, market, without
from tests.pricing.quantlib import CALENDAR, DAY_COUNTERS, evaluated_on, to_ql

DEPOSITS = ("1w", "1m", "3m", "6m", "12m")
QUOTES = {"overnight": 1.9, "euribor.3m": 2, "euribor.12m": 2.2, "irs.2y": 2.3, "irs.10y": 3}


def random_close(random, swap_years):
    """From below zero to 5%, rising or inverted."""
    day = TARGET.following(date(2015, 1, 1) + timedelta(random.randint(0, 4000)))
    level, slope = random.uniform(-0.6, 4), random.uniform(-0.5, 2)

    def rate_pct(years):
        return round(level + slope * years / (years + 4) + random.uniform(-0.02, 0.02), 3)

    quotes = {f"euribor.{tenor}": rate_pct(Tenor.parse(tenor).years) for tenor in DEPOSITS}
    return day, quotes | {f"irs.{n}y": rate_pct(n) for n in swap_years} | {"overnight": rate_pct(0)}


def test_every_input_reprices_across_gaps_in_the_swap_years():
    random = Random(1)
    for _ in range(40):
        day, quotes = random_close(random, sorted(random.sample(range(2, 31), 6)))
        curve, spot = risk_free_curve(market(quotes, day=day), day), TARGET.add(day, 2)
        repriced = {"overnight": 100 * curve.forward_rate(day, spot)}
        for series in quotes.keys() - repriced.keys():
            family, tenor = series.split(".")
            end = TARGET.modified_following(Tenor.parse(tenor).after(spot))
            if family == "euribor":
                repriced[series] = 100 * curve.forward_rate(spot, end)
                continue
            months = range(0, Tenor.parse(tenor).months + 1, 12)
            annuity = sum(
                year_fraction(DayCount.THIRTY_E_360, start, paid) * curve.discount_factor(paid)
                for start, paid in pairwise(
                    TARGET.modified_following(add_months(spot, m)) for m in months
                )
            )
            repriced[series] = (
                100 * (curve.discount_factor(spot) - curve.discount_factor(end)) / annuity
            )
        assert repriced == pytest.approx(quotes, abs=1e-9)


def ql_helper(series, rate):
    rules = ql.ModifiedFollowing, False, ql.Actual360()
    if series == "overnight":
        return ql.DepositRateHelper(rate, ql.Period(2, ql.Days), 0, CALENDAR, *rules)
    family, tenor = series.split(".")
    if family == "euribor":
        return ql.DepositRateHelper(rate, ql.Period(tenor), 2, CALENDAR, *rules)
    fixed_leg = ql.Annual, ql.ModifiedFollowing, DAY_COUNTERS[DayCount.THIRTY_E_360]
    index = ql.IborIndex("6m", ql.Period("6m"), 2, ql.EURCurrency(), CALENDAR, *rules)
    return ql.SwapRateHelper(rate, ql.Period(tenor), CALENDAR, *fixed_leg, index)


@pytest.mark.parametrize(
    ("swap_years", "tolerance"),
    # Across a gap we interpolate annual rates, and QuantLib continuous ones.
    [(range(2, 21), 1e-9), ([*range(2, 11), 12, 15, 20], 1e-6)],
)
def test_the_nodes_agree_with_quantlib(swap_years, tolerance):
    random = Random(2)
    for _ in range(25):
        day, quotes = random_close(random, swap_years)
        ours = risk_free_curve(market(quotes, day=day), day)
        with evaluated_on(day):
            helpers = [ql_helper(series, pct / 100) for series, pct in quotes.items()]
            theirs = ql.PiecewiseLinearZero(to_ql(day), helpers, ql.Actual360())
            nodes = [to_ql(day) + int(days) for days in ours.node_days]
            assert nodes == list(theirs.dates())[1:]
            factors = [theirs.discount(node) for node in nodes]
        assert ours.discount_factors(ours.node_days) == pytest.approx(factors, abs=tolerance, rel=0)


def test_a_ready_made_curve_comes_first_and_is_flat_outside_its_nodes():
    curve = risk_free_curve(market(QUOTES | {"zero.riskfree.1y": -1, "zero.riskfree.2y": 1}), TODAY)
    assert curve.node_days.tolist() == [367, 735]  # 18 March 2028 is a Saturday
    assert curve.zero_rates([1, 551, 9000]) == pytest.approx([-0.01, 0, 0.01])
    factors = curve.discount_factors([180, 360, 900], spread=0.002)
    assert factors == pytest.approx([1 / (1 - 0.004), 1 / (1 - 0.008), 1.012**-2.5], abs=1e-14)


def test_the_shortest_deposit_stands_in_for_the_overnight_rate():
    curve = risk_free_curve(market(without(QUOTES, "overnight")), TODAY)
    assert curve.forward_rate(TODAY, TARGET.add(TODAY, 2)) == pytest.approx(0.02)


@pytest.mark.parametrize("family", ["euribor", "irs"])
def test_a_day_needs_both_a_deposit_and_a_swap(family):
    with pytest.raises(MissingMarketData, match=rf"on 2026-03-16: .* no {family}\.\* to build"):
        risk_free_curve(market(without(QUOTES, family)), TODAY)


def test_a_rate_that_no_curve_fits_is_named():
    with pytest.raises(InputError, match=r"no curve fits irs\.10y at 300% on 2026-03-16"):
        risk_free_curve(market(QUOTES | {"irs.10y": 300}), TODAY)
