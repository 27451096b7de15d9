"""Generated caps, floors, digitals and swaps, on the same curves and volatilities in both."""

from random import Random

import pytest
import QuantLib as ql  # noqa: N813

from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount
from bex.conventions.tenors import add_months
from bex.market.multi_curve import MultiCurve
from tests.pricing.builders import TODAY, market
from tests.pricing.quantlib import CALENDAR, DAY_COUNTERS, daily_curve, evaluated_on, from_ql, to_ql
from tests.pricing.structured.builders import swap, total, value

NOTIONAL = 1_000_000
ACT_360 = ql.Actual360()
NOTHING = {"payoff": "fixed", "frequency_months": 12, "coupon_pct": 0}


class Case:
    """A forward-starting Euribor leg and its market.

    The policy forecasts Euribor to an unadjusted date, and counts option time to the start of
    the period, so QuantLib's index is set up to do the same.
    """

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.months, level = random.choice([1, 3, 6]), random.uniform(-0.8, 4)
        self.volatility, self.shift = random.randint(5, 60) / 100, random.choice([2, 3]) / 100
        self.strike_pct = round(level + random.uniform(-1, 1.5), 2)
        self.quotes = {
            f"zero.{name}.{years}y": round(level + basis + years * random.uniform(0.03, 0.05), 4)
            for name, basis in (("ois", 0), (f"euribor{self.months}m", 0.2))
            for years in (1, 2, 5, 12)
        }
        self.quotes |= dict.fromkeys(["vol.cap.1y.0bp", "vol.cap.1y.atm"], self.volatility * 100)
        self.quotes["vol.shift"] = self.shift * 100
        # Mid-month, where the two end-of-month rules cannot differ.
        month = add_months(TODAY, random.randint(1, 12))
        self.start = TARGET.following(month.replace(day=random.randint(1, 20)))
        self.maturity = add_months(self.start, 12 * random.randint(1, 2 if self.months == 1 else 7))
        self.leg = {"index": f"euribor.{self.months}m", "frequency_months": self.months}
        curves = MultiCurve(market(self.quotes), TODAY)
        self.discounting = daily_curve(curves.ois, years=10)
        forwarding = daily_curve(curves.euribor(self.months), years=10)
        tenor, rules = ql.Period(self.months, ql.Months), (ql.Unadjusted, True, ACT_360, forwarding)
        self.index = ql.IborIndex("E", tenor, 0, ql.EURCurrency(), ql.NullCalendar(), *rules)

    def ours(self, receive, pay=NOTHING):
        return value(swap(self.start, self.maturity, receive, pay), self.quotes)

    def schedule(self, months):
        rules = ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Forward, False
        tenor = ql.Period(months, ql.Months)
        return ql.Schedule(to_ql(self.start), to_ql(self.maturity), tenor, CALENDAR, *rules)

    def ibor_leg(self, **terms):
        schedule = self.schedule(self.months)
        return ql.IborLeg(
            [NOTIONAL], schedule, self.index, ACT_360, withIndexedCoupons=True, **terms
        )


@pytest.fixture(scope="module")
def cases():
    with evaluated_on(TODAY):
        yield [Case(seed) for seed in range(40)]


def test_swaps_agree(cases):
    for case in cases:
        fixed_pct, margin_pct = (
            case.random.randint(0, 500) / 100,
            case.random.randint(-50, 99) / 100,
        )
        fixed = NOTHING | {"coupon_pct": fixed_pct, "day_count": "30E/360"}
        ours = case.ours(fixed, case.leg | {"payoff": "euribor", "margin_pct": margin_pct})
        counter = DAY_COUNTERS[DayCount.THIRTY_E_360]
        fixed_leg = ql.FixedRateLeg(case.schedule(12), counter, [NOTIONAL], [fixed_pct / 100])
        theirs = ql.Swap(case.ibor_leg(spreads=[margin_pct / 100]), fixed_leg)
        theirs.setPricingEngine(ql.DiscountingSwapEngine(case.discounting))
        assert float(ours.value) == pytest.approx(theirs.NPV(), abs=0.011, rel=0)
        paid = [from_ql(flow.date()) for flow in theirs.leg(0)]
        assert [flow.date for flow in ours.pay_flows] == paid


@pytest.mark.parametrize(("part", "option", "sign"), [("cap", ql.Cap, -1), ("floor", ql.Floor, 1)])
def test_caps_and_floors_agree(cases, part, option, sign):
    for case in cases:
        gearing, margin_pct = case.random.choice([0.8, 1, 1.5]), case.random.randint(0, 40) / 100
        terms = {"payoff": part, "gearing_pct": round(100 * gearing), "margin_pct": margin_pct}
        bound_pct = round(gearing * case.strike_pct + margin_pct, 4)
        ours = case.ours(case.leg | terms | {f"{part}_pct": bound_pct})
        leg = case.ibor_leg(gearings=[gearing], spreads=[margin_pct / 100])
        theirs = option(leg, [bound_pct / 100])
        volatility = ql.makeQuoteHandle(case.volatility)
        theirs.setPricingEngine(
            ql.BlackCapFloorEngine(case.discounting, volatility, ql.Actual365Fixed(), case.shift)
        )
        assert sign * total(ours.receive_flows, part) == pytest.approx(theirs.NPV(), abs=1e-6)


def test_digitals_agree(cases):
    for case in cases:
        lower, upper = case.strike_pct, round(case.strike_pct + 0.75, 2)
        corridor = {"lower_pct": lower, "upper_pct": upper, "inside_pct": 3, "outside_pct": 1}
        ours = case.ours(case.leg | {"payoff": "corridor"} | corridor)
        theirs = 0
        for coupon in map(ql.as_floating_rate_coupon, case.ibor_leg()):
            years = (coupon.fixingDate() - to_ql(TODAY)) / 365
            model = coupon.indexFixing(), case.volatility * years**0.5, case.shift
            above_lower, above_upper = (
                ql.blackFormulaCashItmProbability(ql.Option.Call, pct / 100, *model)
                for pct in (lower, upper)
            )
            rate = 0.01 + 0.02 * (above_lower - above_upper)
            theirs += (
                NOTIONAL * rate * coupon.accrualPeriod() * case.discounting.discount(coupon.date())
            )
        assert total(ours.receive_flows) == pytest.approx(theirs, abs=1e-6)


def test_a_cap_less_a_floor_is_the_swap(cases):
    for case in cases:
        strike = case.strike_pct
        collar = case.ours(case.leg | {"payoff": "collar", "cap_pct": strike, "floor_pct": strike})
        cap, floor = -total(collar.receive_flows, "cap"), total(collar.receive_flows, "floor")
        fixed = {"payoff": "fixed", "frequency_months": case.months, "coupon_pct": strike}
        payer = case.ours(case.leg | {"payoff": "euribor"}, fixed)
        assert cap - floor == pytest.approx(float(payer.value), abs=0.011)
