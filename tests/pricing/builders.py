"""Bonds and markets for the pricing tests."""

from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from stdnum import isin

from bex import make_bond
from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount
from bex.conventions.tenors import add_months, month_end
from bex.instruments.terms import PaymentConvention
from bex.market.data import MarketHistory, Observation
from bex.market.series import checked_series

EXAMPLES = Path(__file__).parents[2] / "examples"
ISIN = "IT000BEX0011"
TODAY = date(2026, 3, 16)
ZERO_CURVE = {"zero.riskfree.3m": 2, "zero.riskfree.2y": 2.3, "zero.riskfree.10y": 3}
FLOATER = {"kind": "floating", "coupon_pct": None, "index": "euribor.6m", "margin_pct": 1}


def numbered_isin(number):
    return isin.from_natid("IT", str(number))


def bond(**terms):
    usual = {
        "isin": ISIN,
        "kind": "fixed",
        "issue_date": "2024-04-08",
        "maturity_date": "2031-04-08",
        "coupon_pct": 4,
        "frequency_months": 6,
        "spread_pct": "0.6",
    }
    return make_bond(**usual | terms)


def market(quotes, past=(), day=TODAY):
    """`past` holds (day, series, value) rows."""
    rows = [*((day, series, value) for series, value in quotes.items()), *past]
    return MarketHistory(
        Observation(date.fromisoformat(str(when)), checked_series(series), Decimal(str(value)))
        for when, series, value in rows
    )


def daily(quotes, first, last):
    """The same quotes on every TARGET day, as rows."""
    days = TARGET.business_days(date.fromisoformat(str(first)), date.fromisoformat(str(last)))
    return [(day, series, value) for day in days for series, value in quotes.items()]


def without(quotes, prefix):
    return {series: value for series, value in quotes.items() if not series.startswith(prefix)}


def random_bond(random, number, **fixed_terms):
    """Any kind, day count and payment rule, with stubs and amortisation, and alive today."""
    kind = random.choice(["fixed", "fixed", "step", "floating", "floating", "zero"])
    months = random.choice([1, 2, 3, 4, 6, 6, 12, 12])
    anchor = TODAY + timedelta(random.randint(30, 3650))
    end_of_month = random.random() < 0.2
    if end_of_month:
        anchor = month_end(anchor)

    def cycle(steps):
        day = add_months(anchor, -steps * months)
        return month_end(day) if end_of_month else day

    periods = ((anchor - TODAY).days + random.randint(100, 900)) // (30 * months) + 3
    terms = {
        "isin": numbered_isin(number),
        "kind": kind,
        "issue_date": cycle(periods),
        "maturity_date": anchor,
        "spread_pct": random.randint(-50, 300) / 100,
        "payment_convention": random.choice(list(PaymentConvention)),
    }
    if kind == "zero":
        return make_bond(**terms | fixed_terms)
    rates = [random.randint(0, 800) / 100 for _ in range(3)]
    terms |= {
        "frequency_months": months,
        "end_of_month": end_of_month,
        "day_count": random.choice([DayCount.ACT_ACT_ICMA, *DayCount]),
        "accrual": random.choice(["unadjusted", "unadjusted", "adjusted"]),
        "coupon_pct": {"fixed": rates[0], "step": rates}.get(kind, rates[: random.randint(0, 2)]),
    }
    if kind == "floating":
        terms["index"] = f"euribor.{random.choice([3, 6, 12])}m"
        terms["margin_pct"] = random.randint(-20, 300) / 100
        terms["gearing_pct"] = random.choice([100, 100, 80, 125])
    stub_days = random.randint(7, 27 * months - 7)
    match random.choice(["none", "short", "long"]):
        case "short":
            terms["issue_date"] += timedelta(stub_days)
        case "long":
            terms["issue_date"] -= timedelta(stub_days)
            terms["first_coupon_date"] = cycle(periods - 1)
    if random.random() < 0.3:
        terms["last_coupon_date"] = anchor
        terms["maturity_date"] = cycle(random.choice([0, -1])) + timedelta(stub_days)
    if random.random() < 0.25:
        steps = sorted(random.sample(range(1, periods), 2), reverse=True)
        terms["amortisation"] = [(cycle(step), random.randint(5, 45)) for step in steps]
    return make_bond(**terms | fixed_terms)
