"""Generated bonds, built by both libraries from the same terms.

The deliberate differences are listed in docs/pricing.md, and each has a test at the end.
"""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from bex import bond_yield, price
from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import date_of
from bex.conventions.day_counts import DayCount
from bex.instruments.schedule import Schedule
from bex.market.risk_free import risk_free_curve
from bex.pricing.accrued import accrued_at_settlement
from bex.pricing.portfolio import Portfolio
from tests.pricing.builders import TODAY, ZERO_CURVE, bond, market, random_bond
from tests.pricing.quantlib import (
    CALENDAR,
    CONVENTIONS,
    DAY_COUNTERS,
    daily_curve,
    evaluated_on,
    from_ql,
    is_one_tenor,
    ql_bond,
    ql_schedule,
    to_ql,
)

COUNT = 1200


def has_stub(terms):
    schedule = ql_schedule(terms)
    return not (schedule.isRegular(1) and schedule.isRegular(len(schedule) - 1))


def is_deliberately_different(terms):
    if terms.kind == "zero" or terms.day_count != DayCount.ACT_ACT_ICMA:
        return False
    roll_day = (terms.last_coupon_date or terms.maturity_date).day
    return terms.accrual == "adjusted" or (roll_day >= 28 and has_stub(terms))


@pytest.fixture(scope="module")
def history():
    random = Random(1)
    days = TARGET.business_days(TODAY - timedelta(800), TODAY)
    fixings = [
        (day, f"euribor.{months}m", random.randint(-500, 4000) / 1000)
        for day in days
        for months in (3, 6, 12)
    ]
    return market(ZERO_CURVE, fixings)


@pytest.fixture(scope="module")
def pairs(history):
    random, bonds = Random(2), []
    while len(bonds) < COUNT:
        terms = random_bond(random, len(bonds), method="risk_free")
        if not is_deliberately_different(terms):
            bonds.append(terms)
    with evaluated_on(TODAY):
        curve = daily_curve(risk_free_curve(history, TODAY))
        indices = {f"euribor.{m}m": ql.Euribor(ql.Period(m, ql.Months), curve) for m in (3, 6, 12)}
        for name, index in indices.items():
            for day in TARGET.business_days(TODAY - timedelta(2500), TODAY):
                index.addFixing(to_ql(day), float(history.number(name, day) or 0) / 100)
        theirs = [ql_bond(terms, indices) for terms in bonds]
        for built in theirs:
            built.setPricingEngine(ql.DiscountingBondEngine(curve))
        yield list(zip(bonds, theirs, strict=True))


@pytest.fixture(scope="module")
def valued(pairs, history):
    valuations = Portfolio(terms for terms, _ in pairs).value(history, TODAY)
    valuations.failures.raise_any()
    return valuations


def coupons_of(built):
    return [coupon for coupon in map(ql.as_coupon, built.cashflows()) if coupon]


def between_due_date_and_payment(built, day):
    return any(
        min(c.accrualEndDate(), c.date()) <= to_ql(day) < max(c.accrualEndDate(), c.date())
        for c in coupons_of(built)
    )


def test_the_sample_has_every_feature(pairs):
    bonds = [terms for terms, _ in pairs]
    for term in ("kind", "day_count", "accrual", "payment_convention"):
        choices = [getattr(each, term) for each in bonds]
        assert min(choices.count(choice) for choice in type(choices[0])) > 100
    for term in ("first_coupon_date", "last_coupon_date", "end_of_month", "amortisation"):
        assert sum(bool(getattr(each, term)) for each in bonds) > 100


def test_dates_agree_exactly(pairs):
    schedule = Schedule([terms for terms, _ in pairs])
    ours = np.column_stack([schedule.start, schedule.end, schedule.payment])
    for position, (terms, built) in enumerate(pairs):
        rows = ours[schedule.first_row[position] : schedule.last_row[position] + 1].tolist()
        assert date_of(rows[-1][2]) == from_ql(built.cashflows()[-1].date())
        if terms.kind != "zero":
            theirs = [
                (c.accrualStartDate(), c.accrualEndDate(), c.date()) for c in coupons_of(built)
            ]
            assert [tuple(to_ql(date_of(day)) for day in row) for row in rows] == theirs, terms


def test_flows_accrued_interest_and_prices_agree(pairs, valued):
    for position, (terms, built) in enumerate(pairs):
        scale, theirs = 100 / built.notional(to_ql(TODAY)), {}
        for flow in built.cashflows():
            if (day := from_ql(flow.date())) > TODAY:
                theirs[day] = theirs.get(day, 0) + flow.amount() * scale
        ours = {flow.date: flow.amount for flow in valued.flows(position)}
        assert ours == pytest.approx(theirs, abs=1e-9, rel=0), terms
        assert abs(valued.accrued[position] - built.accruedAmount()) < 1e-9, terms
        assert abs(valued.clean[position] - built.cleanPrice()) < 1e-9, terms


def test_every_preset_coupon_since_issue_agrees(pairs):
    """The stubs at issue are in the past of the test above."""
    fixed = [(terms, built) for terms, built in pairs if terms.kind in ("fixed", "step")]
    before_any_issue = date(2015, 1, 2)
    flat = market({"zero.riskfree.1y": 0}, day=before_any_issue)
    valuations = Portfolio(terms for terms, _ in fixed).value(flat, before_any_issue)
    for position, (terms, built) in enumerate(fixed):
        repaid = {flow.date().serialNumber(): flow.amount() for flow in built.redemptions()}
        theirs = [c.amount() + repaid.get(c.date().serialNumber(), 0) for c in coupons_of(built)]
        assert np.abs(valuations.own_flows(position).amount - theirs).max() < 1e-9, terms


def test_a_contracts_accrued_interest_agrees_on_any_day(pairs, history):
    random = Random(3)
    for terms, built in pairs:
        last = min(terms.maturity_date - timedelta(5), TODAY if terms.index else date.max)
        first = TODAY - timedelta(300) if terms.index else terms.issue_date
        day = first + timedelta(random.randint(0, (last - first).days))
        if day > terms.issue_date and not between_due_date_and_payment(built, day):
            ours = accrued_at_settlement(terms, day, history, TODAY)
            assert abs(float(ours) - built.accruedAmount(to_ql(day))) < 0.5e-5 + 1e-9, terms


def test_yields_and_durations_agree(pairs, valued, history):
    random, basis = Random(4), (ql.Actual365Fixed(), ql.Compounded, ql.Annual)
    for position, (terms, built) in enumerate(pairs):
        years = (terms.maturity_date - TODAY).days / 365
        clean = round(valued.clean[position] * (1 + random.uniform(-0.03, 0.03)) ** years, 3)
        ours = bond_yield(terms, clean, TODAY, history)
        quoted = ql.BondPrice(clean, ql.BondPrice.Clean)
        theirs = built.bondYield(quoted, *basis, to_ql(TODAY), 1e-12)
        duration = ql.BondFunctions.duration(built, theirs, *basis, ql.Duration.Modified)
        assert abs(ours.yield_pct - 100 * theirs) < 1e-7, terms
        assert abs(ours.modified_duration - duration) < 1e-7, terms


def test_quantlibs_own_floaters_agree_where_periods_are_adjusted(pairs, history):
    """Here QuantLib also chooses the fixing days, and forecasts the coupons by itself."""
    curve = daily_curve(risk_free_curve(history, TODAY))
    checked = []
    for terms, _ in pairs:
        is_plain = not (terms.amortisation or terms.payment_convention == "unadjusted")
        if terms.index and terms.accrual == "adjusted" and is_plain:
            convention = CONVENTIONS[terms.payment_convention]
            dates = ql.Schedule([CALENDAR.adjust(day, convention) for day in ql_schedule(terms)])
            index = ql.Euribor(ql.Period(terms.index.removeprefix("euribor.")), curve)
            over_periods, over_tenors = (
                ql.IborLeg(
                    [100],
                    dates,
                    index,
                    DAY_COUNTERS[terms.day_count],
                    gearings=[float(terms.gearing_pct) / 100],
                    spreads=[float(terms.margin_pct) / 100],
                    withIndexedCoupons=indexed,
                )
                for indexed in (False, True)
            )
            theirs = [
                (over_periods if is_one_tenor(terms, number, index) else over_tenors)[
                    number
                ].amount()
                for number in range(len(terms.coupon_pct), len(over_periods))
                if over_periods[number].date() > to_ql(TODAY)
            ]
            theirs[-1] += 100
            ours = [flow.amount for flow in price(terms, history, TODAY).flows]
            assert ours[-len(theirs) :] == pytest.approx(theirs, abs=1e-9, rel=0), terms
            checked.append(terms.index == f"euribor.{terms.frequency_months}m")
    assert checked.count(True) > 5
    assert checked.count(False) > 20


def first_coupons(terms):
    """Ours and QuantLib's."""
    flows = price(terms, market(ZERO_CURVE, day=terms.issue_date), terms.issue_date).flows
    return flows[0].amount, coupons_of(ql_bond(terms, {}))[0].amount()


def test_an_adjusted_icma_period_pays_for_its_extra_days():
    terms = bond(
        issue_date="2019-02-01", maturity_date="2022-02-01", frequency_months=12, accrual="adjusted"
    )
    start, end = ql.Date(1, 2, 2019), ql.Date(3, 2, 2020)
    assert DAY_COUNTERS[terms.day_count].yearFraction(start, end, start, end) == 1
    assert first_coupons(terms)[0] == pytest.approx(4 * 367 / 365, abs=1e-12)


def test_a_stub_is_measured_against_the_bonds_own_roll_day():
    ours, theirs = first_coupons(bond(issue_date="2025-01-17", maturity_date="2028-08-30"))
    assert ours == pytest.approx(2 * 42 / 182, abs=1e-12)  # from 30 August to 28 February
    assert theirs == pytest.approx(2 * 42 / 184, abs=1e-12)  # from 28 August


def test_a_coupon_due_on_a_holiday_leaves_that_day_with_its_accrued_interest():
    terms, sunday = bond(maturity_date="2031-03-14"), date(2026, 3, 15)
    assert accrued_at_settlement(terms, sunday, market({}), sunday) == Decimal("0.01087")
    assert ql_bond(terms, {}).accruedAmount(to_ql(sunday)) == pytest.approx(2)
