"""A market that never moves, seeded bonds of every sort, and their worth without bex's pricer.

Dates, accruals and option formulas are QuantLib's. Only the curves are bex's own.
"""

from dataclasses import fields
from datetime import date, timedelta
from functools import cache
from itertools import cycle, product
from math import inf, sqrt
from types import SimpleNamespace
from typing import NamedTuple

import QuantLib as ql  # noqa: N813

from bex.conventions.tenors import add_months
from bex.instruments.terms import NEXT_COUPON_METHODS, Method
from bex.market.curve import ready_made_curve
from bex.market.data import MarketHistory
from bex.market.risk_free import risk_free_curve
from tests.desk import CALM, closes
from tests.pricing.builders import bond, numbered_isin
from tests.pricing.quantlib import CALENDAR, from_ql, ql_bond, to_ql

VOLATILITY = 0.008
STILL = CALM | {
    "ecb.mro": "3.15",
    "zero.senior4.1m": "3.6",
    "zero.senior4.3y": "3.7",
    "zero.senior4.10y": "4.1",
    "zero.tier2.1m": "3.8",
    "zero.tier2.10y": "4.6",
    **dict.fromkeys(["vol.normal.cap.1y.200bp", "vol.normal.cap.5y.400bp"], "80"),
    **dict.fromkeys(["vol.normal.swaption.1y.2y", "vol.normal.swaption.5y.5y"], "80"),
}
INDICES = ("euribor.3m", "euribor.6m", "euribor.12m", "ecb.mro", "bot.6m", "overnight")
KINDS = ("fixed", "step", "zero", "floating", "mixed")


def seeded_bonds(random, first_event):
    """Every kind under every method. A coupon, repayment, call or maturity comes within 20 days."""

    def in_turn(*choices):
        return cycle(random.sample(choices, len(choices)))

    indices, calls = in_turn(*INDICES), in_turn(None, None, "passing", "european", "bermudan")
    bounds = in_turn((), ("floor_pct",), ("cap_pct",), ("floor_pct", "cap_pct"), ())
    bonds = []
    for kind, method in product(KINDS, Method):
        floats = kind in ("floating", "mixed")
        if method in NEXT_COUPON_METHODS and not floats:
            continue
        event, months = first_event + timedelta(random.randint(1, 20)), random.choice([3, 6, 12])
        years_left = random.choice([0, 3, 3, 5, 8])
        terms = {
            "isin": numbered_isin(len(bonds) + 1),
            "kind": "floating" if floats else kind,
            "method": method,
            "rating": "BBB",
            "seniority": random.choice(["senior", "tier2"]) if "credit" in method else "senior",
            "issue_date": add_months(event, -2 * months),
            "maturity_date": add_months(event, 12 * years_left),
            "frequency_months": None if kind == "zero" else months,
            "spread_pct": None if method is Method.PROVIDER else random.randint(0, 150) / 100,
            "coupon_pct": {
                "fixed": random.choice([0.5, 7]),
                "step": [1, 1, 6][: 3 if years_left else 2],
                "mixed": [5, 5],
            }.get(kind),
        }
        if floats:
            terms["index"], margin_pct = next(indices), random.randint(0, 320) / 100
            strikes_pct = {"floor_pct": margin_pct + 2.5, "cap_pct": margin_pct + 3.5}
            terms |= {name: round(strikes_pct[name], 2) for name in next(bounds)}
            terms["margin_pct"] = margin_pct
            if terms["index"] != "overnight" and random.random() < 0.2:
                terms["index_fixing"] = "monthly_average"
        elif years_left and (call := next(calls)):
            # A provider's price cannot be restated for a call date that passes.
            first = 12 if call != "passing" or method is Method.PROVIDER else 0
            later = [first, first + 12] if call == "bermudan" else [first]
            terms["call_dates"] = [add_months(event, each) for each in later]
            terms["option_value"] = "intrinsic" if call == "bermudan" else "model"
        if kind != "zero" and years_left and random.random() < 0.6:
            terms["amortisation"] = [(event, random.choice([25, 50, 90]))]
        bonds.append(bond(**terms))
    return bonds


class Flow(NamedTuple):
    """Per 100 issued."""

    leaves: date
    paid: date
    coupon: float = 0
    repayment: float = 0
    from_bounds: float = 0  # the part of the coupon that its floor and cap add
    per_unit_rate: float = 0


@cache
def curve_on(day, name="riskfree"):
    still = MarketHistory(closes(day, STILL))
    return risk_free_curve(still, day) if name == "riskfree" else ready_made_curve(still, name, day)


def index_rate(terms, start, end, day):
    """The period's index as seen on that day, and the years in which it can still move."""
    quoted = float(STILL[terms.index]) / 100

    def factor(when):
        return curve_on(day).discount_factor(max(when, day))

    def forward(first, days):
        return (factor(first) / factor(first + timedelta(days)) - 1) * 360 / days

    if terms.index == "overnight":
        growth = (1 + quoted / 360) ** max((min(day, end) - start).days, 0)
        waits, left = max((start - day).days, 0), max((end - max(start, day)).days, 0)
        rate = (growth * factor(start) / factor(end) - 1) * 360 / (end - start).days
        return rate, (waits + left**3 / (3 * (end - start).days ** 2)) / 365
    averaged = terms.index_fixing == "monthly_average"
    after, lag = (start.replace(day=1), -1) if averaged else (start, -2)
    fixing = from_ql(CALENDAR.advance(CALENDAR.adjust(to_ql(after)), lag, ql.Days))
    if fixing <= day:
        return quoted, 0
    years = max((fixing - day).days - 20 * averaged, 0) / 365
    if terms.index == "ecb.mro":
        return quoted + forward(fixing, 30) - forward(day, 1), years
    days = (add_months(start, int(terms.index.partition(".")[2][:-1])) - start).days
    if terms.index == "bot.6m":
        return quoted + forward(fixing, days) - forward(day, days), years
    return forward(start, days), years


def bachelier(gain, deviation):
    """The expected positive part of a normal gain."""
    return ql.bachelierBlackFormula(ql.Option.Call, 0, gain, deviation) if gain > -inf else 0


@cache
def flows_of(terms, day):
    """The bond's whole life, with the floating coupons as they are expected on that day."""
    unindexed = {field.name: getattr(terms, field.name) for field in fields(terms)}
    built = ql_bond(SimpleNamespace(**unindexed | {"index": None}), {})
    flows, due = [], {}
    for number, period in enumerate(filter(None, map(ql.as_coupon, built.cashflows()))):
        start, end = from_ql(period.accrualStartDate()), from_ql(period.accrualEndDate())
        paid, rate, bounds = from_ql(period.date()), period.rate(), 0
        if terms.index and number >= len(terms.coupon_pct):
            index, years = index_rate(terms, start, end, day)
            rate, deviation = index + float(terms.margin_pct) / 100, VOLATILITY * sqrt(years)
            floor = float(terms.floor_pct[0]) / 100 if terms.floor_pct else -inf
            cap = float(terms.cap_pct[0]) / 100 if terms.cap_pct else inf
            bounds = bachelier(floor - rate, deviation) - bachelier(rate - cap, deviation)
        unit, due[paid] = period.nominal() * period.accrualPeriod(), end
        flows.append(Flow(end, paid, unit * (rate + bounds), 0, unit * bounds, unit))
    repaid = [(from_ql(flow.date()), flow.amount()) for flow in built.redemptions()]
    return flows + [Flow(due.get(paid, paid), paid, 0, amount) for paid, amount in repaid]


@cache
def worth(terms, day):
    """The dirty value per 100 issued of the flows after that day, and the nominal left.

    A provider is taken to price on the risk-free curve.
    """
    credit = "tier2" if terms.seniority == "tier2" else "senior4"
    curve = curve_on(day, credit if "credit" in terms.method else "riskfree")
    spread = float(terms.spread_pct or 0) / 100
    over_curve = spread if terms.method == "frozen_spread" else 0

    def factor(paid):
        return float(curve.discount_factors((paid - day).days, over_curve))

    def after(first):
        flows = [flow for flow in flows_of(terms, day) if flow.leaves > first]
        value = sum((flow.coupon + flow.repayment) * factor(flow.paid) for flow in flows)
        for flow in flows if terms.method == "asset_swap" else ():
            ends = [end for n in range(20) if (end := add_months(flow.paid, -6 * n)) > first]
            for end, start in zip(ends, [*ends[1:], first], strict=True):
                value -= flow.repayment * spread * (end - start).days / 360 * factor(end)
        return flows, value, sum(flow.repayment for flow in flows)

    def call_value(call):
        spared, value, left = after(call)
        gain = value - left * factor(from_ql(CALENDAR.adjust(to_ql(call))))
        annuity = sum(flow.per_unit_rate * factor(flow.paid) for flow in spared)
        if terms.kind == "zero":
            years = (terms.maturity_date - call).days / 365
            yearly = 1 + curve_on(day).forward_rate(call, add_months(call, 12))
            annuity = left * factor(terms.maturity_date) * years / yearly
        volatility = VOLATILITY if terms.option_value == "model" else 0
        return bachelier(gain, annuity * volatility * sqrt((call - day).days / 365))

    flows, value, nominal = after(day)
    if terms.method in NEXT_COUPON_METHODS:
        first, *later = flows
        bounds = sum(flow.from_bounds * factor(flow.paid) for flow in later)
        return (first.coupon + nominal) * factor(first.paid) + bounds, nominal
    calls = [call_value(call) for call in terms.call_dates if call > day]
    return value - max(calls, default=0), nominal
