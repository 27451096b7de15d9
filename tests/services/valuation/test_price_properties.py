"""Two properties of every quote, on seeded bonds of every kind and method."""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import combinations_with_replacement, product
from random import Random

import pytest
import QuantLib as ql  # noqa: N813

from bex.circuit.orders import Reason, Side, Status
from bex.conventions.calendars import TARGET
from bex.conventions.tenors import add_months
from bex.instruments.listing import Listing
from bex.instruments.terms import NEXT_COUPON_METHODS, Method
from bex.market.curve import ready_made_curve
from bex.market.data import MarketHistory, Observation
from bex.market.risk_free import risk_free_curve
from bex.services.registers.clients import Holding
from bex.services.verification.run import verify
from tests.desk import CALM, COMPLIANCE, MONDAY, Desk, closes
from tests.pricing.builders import bond, numbered_isin
from tests.pricing.quantlib import daily_curve, evaluated_on, from_ql, ql_bond

PRESETS = ("standard", "b-ex", "valdarno", "verona")
SENIOR = {"zero.senior4.1m": "3.6", "zero.senior4.3y": "3.7", "zero.senior4.10y": "4.1"}
KINDS = ("fixed", "step", "zero", "floating", "mixed")
MODEL_METHODS = [method for method in Method if method is not Method.PROVIDER]
LOT = 10_000

BEFORE_EASTER = date(2026, 3, 30)
TRADING_DAYS = 9
# The policy prices on an older day's clean value, which lacks the pull to par since then.
TOLERANCE, TOLERANCE_A_DAY = 0.02, 0.015
HIGHEST_YIELD = 0.05


def seeded_bonds(random, first_event):
    """Every kind under every method. A coupon, a repayment or maturity comes within 20 days."""
    bonds = []
    for kind, method in product(KINDS, MODEL_METHODS):
        floats = kind in ("floating", "mixed")
        if method in NEXT_COUPON_METHODS and not floats:
            continue
        event, months = first_event + timedelta(random.randint(1, 20)), random.choice([3, 6, 12])
        years_left = random.choice([0, 2, 3, 5, 8])
        terms = {
            "isin": numbered_isin(len(bonds) + 1),
            "kind": "floating" if floats else kind,
            "method": method,
            "rating": "BBB",
            "issue_date": add_months(event, -2 * months),
            "maturity_date": add_months(event, 12 * years_left),
            "frequency_months": None if kind == "zero" else months,
            "spread_pct": random.randint(0, 150) / 100,
            "coupon_pct": {
                "fixed": random.choice([0.5, 7]),
                "step": [1, 1, 6][: 3 if years_left else 2],
                "mixed": [5, 5],
            }.get(kind),
        }
        if floats:
            terms["index"] = f"euribor.{random.choice([3, 6, 12])}m"
            terms["margin_pct"] = random.randint(0, 320) / 100
        if kind != "zero" and years_left and random.random() < 0.6:
            terms["amortisation"] = [(event, random.choice([25, 50, 90]))]
        bonds.append(bond(**terms))
    return bonds


def still_desk(preset, bonds, start, series=SENIOR, **sections):
    listings = [Listing(terms, 10**9, inventory=10**6) for terms in bonds]
    holdings = [Holding("C1", terms.isin, 10**6) for terms in bonds]
    desk = Desk(
        preset, start=start, listings=listings, holdings=holdings, history=series, **sections
    )
    past = TARGET.business_days(start - timedelta(400), start - timedelta(15))
    indices = [name for name in CALM if name.startswith("euribor")]
    desk.load([Observation(day, name, Decimal(CALM[name])) for day in past for name in indices])
    return desk


def quotes(desk, bonds):
    with desk.bank.read() as view:
        listed = [view.day.bonds[terms.isin] for terms in bonds]
        return {
            (each.isin, side): quote
            for each, side in product(listed, Side)
            if view.day.is_tradable(each)
            and not isinstance(quote := view.dealer.quote(each, side, LOT), Reason)
        }


@cache
def still_curves(day):
    still = MarketHistory(closes(day, SENIOR))
    risk_free = risk_free_curve(still, day)
    return risk_free, ready_made_curve(still, "senior4", day), daily_curve(risk_free, years=10)


class StillEuribor(ql.Euribor):
    def __init__(self, name, curve):
        super().__init__(ql.Period(name.removeprefix("euribor.")), curve)
        self.rate = float(CALM[name]) / 100

    def fixing(self, day):
        return self.rate if day <= ql.Settings.instance().evaluationDate else super().fixing(day)


def coupons_and_repayments(terms, day):
    """By QuantLib, per 100 issued: when each leaves the price, when it is paid, and how much."""
    with evaluated_on(day):
        indices = (
            {terms.index: StillEuribor(terms.index, still_curves(day)[2])} if terms.index else {}
        )
        built = ql_bond(terms, indices)
        due = {c.date(): c.accrualEndDate() for c in map(ql.as_coupon, built.cashflows()) if c}
        repaid = [(flow.date(), flow.amount()) for flow in built.redemptions()]
        return [
            (from_ql(due.get(paid, paid)), from_ql(paid), amount, (paid, amount) in repaid)
            for paid, amount in ((flow.date(), flow.amount()) for flow in built.cashflows())
        ]


@cache
def worth_at_settlement(terms, day):
    """The dirty value per 100 issued of the flows that a buyer gets, and the nominal left."""
    risk_free, senior, _ = still_curves(day)
    curve = senior if "credit" in terms.method else risk_free
    spread = float(terms.spread_pct) / 100
    over_curve = spread if terms.method == "frozen_spread" else 0

    def factor(paid):
        return float(curve.discount_factors((paid - day).days, over_curve))

    flows = [flow for flow in coupons_and_repayments(terms, day) if flow[0] > day]
    repayments = [(paid, amount) for _, paid, amount, is_repayment in flows if is_repayment]
    nominal = sum(amount for _, amount in repayments)
    if terms.method in NEXT_COUPON_METHODS:
        return (flows[0][2] + nominal) * factor(flows[0][1]), nominal
    worth = sum(amount * factor(paid) for _, paid, amount, _ in flows)
    for last, amount in repayments if terms.method == "asset_swap" else ():
        ends = [end for n in range(20) if (end := add_months(last, -6 * n)) > day]
        for end, start in zip(ends, [*ends[1:], day], strict=True):
            worth -= amount * spread * (end - start).days / 360 * factor(end)
    return worth, nominal


@pytest.fixture(scope="module", params=PRESETS)
def dealings(request):
    """A purchase and a sale of each bond at the bank's quote, on each day around Easter."""
    bonds = seeded_bonds(Random(request.param), BEFORE_EASTER)
    # With no days to wait, the bank takes an order book's orders at their own day's close.
    with still_desk(request.param, bonds, BEFORE_EASTER, trading={"deadline_days": 0}) as desk:
        placed = []
        for _ in range(TRADING_DAYS):
            quoted = quotes(desk, bonds)
            alive = [terms for terms in bonds if terms.maturity_date > desk.today + timedelta(7)]
            assert {isin for isin, _ in quoted} >= {terms.isin for terms in alive}
            for (isin, side), quote in quoted.items():
                placed.append(desk.place(side, "C1", LOT, isin, quote.price))
            desk.next_day(SENIOR)
        found = [desk.now(each) for each in placed]
        assert {each.order.status for each in found} == {Status.FILLED}
        assert verify(desk.bank, COMPLIANCE).ok
    trades = [trade for each in found for trade in each.trades]
    return {terms: [trade for trade in trades if trade.isin == terms.isin] for terms in bonds}


def test_a_client_pays_the_worth_of_the_flows_that_they_get_and_the_spread(dealings):
    across_a_repayment = 0
    for terms, trades in dealings.items():
        for trade in trades:
            worth, nominal = worth_at_settlement(terms, trade.settlement_date)
            paid = float(trade.total) * 100 / LOT
            against_client = (paid - worth) * 100 / nominal * (1 if trade.side is Side.BUY else -1)
            days = (trade.settlement_date - trade.price_date).days
            tolerance = TOLERANCE + TOLERANCE_A_DAY * days
            assert abs(against_client - float(trade.spread_bp) / 100) <= tolerance, (terms, trade)
            across_a_repayment += terms.outstanding_factor(trade.price_date) > nominal / 100 + 1e-9
    assert across_a_repayment > 5


def test_no_round_trip_gains_more_than_the_carry(dealings):
    for terms, trades in dealings.items():
        flows = coupons_and_repayments(terms, trades[-1].settlement_date) if trades else []
        for first, second in combinations_with_replacement(trades, 2):
            if first.side is second.side:
                continue
            start, end = first.settlement_date, second.settlement_date
            received = sum(amount for leaves, _, amount, _ in flows if start < leaves <= end)
            gain = float(second.total - first.total) * 100 / LOT + received
            carry = float(first.total) * 100 / LOT * HIGHEST_YIELD * (end - start).days / 360
            if received and terms.method in NEXT_COUPON_METHODS:
                # The method itself counts a whole period's margin on the period's first day.
                carry += (float(terms.margin_pct) + 0.2) * terms.frequency_months / 12
            assert gain <= carry if first.side is Side.BUY else gain >= 0, (terms, first, second)


def test_a_series_dropped_from_a_close_stops_a_quote_or_hardly_moves_it():
    random, market = Random(1), CALM | SENIOR
    series = [name for name in market if not name.startswith("rating.")]
    random.shuffle(series)
    days = list(TARGET.business_days(MONDAY, MONDAY + timedelta(70)))
    bonds = seeded_bonds(random, MONDAY + timedelta(10))[::2]
    # Two take their spread from a close that loses a swap rate: one that they need, and one not.
    bonds += [
        bond(isin=numbered_isin(100 + n), issue_date=day, maturity_date="2035-06-01", spread_pct="")
        for n, (day, name) in enumerate(zip(days, series, strict=False))
        if name in ("irs.10y", "irs.2y")
    ]
    level, outcomes = Decimal(0), set()
    with (
        still_desk("standard", bonds, MONDAY) as whole,
        still_desk("standard", bonds, MONDAY) as partial,
    ):
        for dropped in [*series, None, None]:
            level += Decimal(random.randint(-4, 4)) / 100  # every rate moves, by the same amount
            close = {
                name: str(Decimal(text) + level)
                for name, text in market.items()
                if name.startswith(("overnight", "euribor", "irs", "btp.", "bot", "zero"))
            }
            whole.next_day(close)
            partial.next_day(close | ({dropped: None} if dropped else {}))
            found = quotes(partial, bonds)
            for key, right in quotes(whole, bonds).items():
                stopped = key not in found or found[key].fair_value.day != right.fair_value.day
                outcomes.add(stopped)
                if not stopped:
                    move = abs(found[key].fair_value.clean - right.fair_value.clean)
                    assert move <= Decimal("0.05"), (key, dropped)
                    assert abs(found[key].price - right.price) <= Decimal("0.05"), (key, dropped)
    assert outcomes == {True, False}
