"""Two properties of every quote, on seeded bonds of every kind and method, under each preset."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations_with_replacement, product
from random import Random

import pytest

from bex.circuit.orders import Reason, Side, Status
from bex.conventions.calendars import TARGET
from bex.instruments.listing import Listing
from bex.instruments.terms import NEXT_COUPON_METHODS, Feature, Method
from bex.market.data import MarketHistory, Observation
from bex.market.provider import price_series
from bex.pricing.accrued import accrued_at_settlement
from bex.services.registers.clients import Holding
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, MONDAY, Desk
from tests.pricing.builders import bond, numbered_isin
from tests.services.valuation.still_market import INDICES, STILL, flows_of, seeded_bonds, worth

PRESETS = ("standard", "b-ex", "valdarno", "verona")
LOT = 10_000

BEFORE_EASTER = date(2026, 3, 30)
TRADING_DAYS = 9
# The policy prices on an older day's clean value, which lacks the pull to par since then.
TOLERANCE, TOLERANCE_A_DAY = 0.02, 0.015
HIGHEST_YIELD = 0.05

# Levels that hold these presets in stress, where a missing series has most to change.
STRAINS = {
    "valdarno": {"btp_bidask.5y": "12", "btp.5y": "4.30"},
    "verona": {"btp.2y": "5.2", "btp.3y": "5.9", "btp.5y": "6", "btp.7y": "6.6", "btp.10y": "6.5"},
}
RATES = ("overnight", "euribor", "irs", "btp.", "bot", "zero", "ecb")


def fixings(first, last):
    days = TARGET.business_days(first, last)
    return [Observation(day, name, Decimal(STILL[name])) for day in days for name in INDICES]


FIXINGS = MarketHistory(fixings(date(2024, 9, 1), date(2026, 7, 1)))


def providers_prices(bonds, day):
    prices = {}
    for terms in bonds:
        if terms.method is Method.PROVIDER and day < terms.maturity_date:
            dirty, nominal = worth(terms, day)
            accrued = float(accrued_at_settlement(terms, day, FIXINGS, day))
            prices[price_series(terms.isin)] = f"{dirty * 100 / nominal - accrued:.5f}"
    return prices


def still_desk(preset, bonds, start, market=STILL, **trading):
    listings = [Listing(terms, 10**9, inventory=10**6) for terms in bonds]
    holdings = [Holding("C1", terms.isin, 10**6) for terms in bonds]
    trading["admitted_features"] = list(Feature)
    desk = Desk(
        preset,
        start=start,
        listings=listings,
        holdings=holdings,
        history=market,
        trading=trading,
        buyback={"permission": {"needed_for": []}},
    )
    first_close = desk.rules.calendar.add(start, -10)
    provided = [
        Observation(day, series, Decimal(price))
        for day in TARGET.business_days(start - timedelta(7), start - timedelta(1))
        for series, price in providers_prices(bonds, day).items()
    ]
    desk.load(fixings(start - timedelta(420), first_close - timedelta(1)) + provided)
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


def deal_daily(preset, bonds, start):
    """Each bond's trades: a purchase and a sale at the bank's quote, on each day."""
    # With no days to wait, the bank takes an order book's orders at their own day's close.
    with still_desk(preset, bonds, start, deadline_days=0) as desk:
        placed = []
        for _ in range(TRADING_DAYS):
            quoted = quotes(desk, bonds)
            alive = [terms for terms in bonds if terms.maturity_date > desk.today + timedelta(7)]
            assert {isin for isin, _ in quoted} >= {terms.isin for terms in alive}
            for (isin, side), quote in quoted.items():
                placed.append(desk.place(side, "C1", LOT, isin, quote.price))
            desk.next_day(STILL | providers_prices(bonds, desk.today))
        found = [desk.now(each) for each in placed]
        assert {each.order.status for each in found} == {Status.FILLED}
        assert verify(desk.bank, COMPLIANCE).ok
    trades = [trade for each in found for trade in each.trades]
    return {terms: [trade for trade in trades if trade.isin == terms.isin] for terms in bonds}


@pytest.fixture(scope="module", params=PRESETS)
def dealings(request):
    bonds = seeded_bonds(Random(request.param), BEFORE_EASTER)
    assert {feature for terms in bonds for feature in terms.features} == set(Feature)
    return deal_daily(request.param, bonds, BEFORE_EASTER)


def test_a_client_pays_the_worth_of_the_flows_that_they_get_and_the_spread(dealings):
    across_a_repayment = 0
    for terms, trades in dealings.items():
        for trade in trades:
            dirty, nominal = worth(terms, trade.settlement_date)
            paid = float(trade.total) * 100 / LOT
            against_client = (paid - dirty) * 100 / nominal * (1 if trade.side is Side.BUY else -1)
            days = (trade.settlement_date - trade.price_date).days
            tolerance = TOLERANCE + TOLERANCE_A_DAY * days
            assert abs(against_client - float(trade.spread_bp) / 100) <= tolerance, (terms, trade)
            across_a_repayment += terms.outstanding_factor(trade.price_date) > nominal / 100 + 1e-9
    assert across_a_repayment > 5


def test_no_round_trip_gains_more_than_the_carry(dealings):
    for terms, trades in dealings.items():
        flows = flows_of(terms, trades[-1].settlement_date) if trades else []
        for first, second in combinations_with_replacement(trades, 2):
            start, end = first.settlement_date, second.settlement_date
            # A call that the bank lets pass is its own gift to the holder.
            if first.side is second.side or any(start < day <= end for day in terms.call_dates):
                continue
            received = sum(f.coupon + f.repayment for f in flows if start < f.leaves <= end)
            gain = float(second.total - first.total) * 100 / LOT + received
            carry = float(first.total) * 100 / LOT * HIGHEST_YIELD * (end - start).days / 360
            if received and terms.method in NEXT_COUPON_METHODS:
                # The method itself counts a whole period's margin on the period's first day.
                carry += (float(terms.margin_pct) + 0.2) * terms.frequency_months / 12
            assert gain <= carry if first.side is Side.BUY else gain >= 0, (terms, first, second)


def drop_in_turn(preset, series, random):
    """Leaves each series out of one close. Yields each quote, and that of a bank with all data."""
    market = STILL | STRAINS.get(preset, {})
    days = TARGET.business_days(MONDAY, MONDAY + timedelta(70))
    bonds = seeded_bonds(random, MONDAY + timedelta(5))
    # These take their spread from a close that loses a swap rate, which they need or do not.
    bonds += [
        bond(isin=numbered_isin(100 + n), issue_date=day, maturity_date="2035-06-01", spread_pct="")
        for n, (day, name) in enumerate(zip(days, series, strict=False))
        if name.startswith("irs")
    ]
    level = Decimal(0)
    with (
        still_desk(preset, bonds, MONDAY, market) as whole,
        still_desk(preset, bonds, MONDAY, market) as partial,
    ):
        for dropped in [*series, None, None]:
            level += Decimal(random.choice([-4, -3, 3, 4])) / 100  # every rate moves by this much
            close = market | providers_prices(bonds, whole.today)
            close |= {k: str(Decimal(v) + level) for k, v in close.items() if k.startswith(RATES)}
            whole.next_day(close)
            partial.next_day(close | ({dropped: None} if dropped else {}))
            found = quotes(partial, bonds)
            for key, right in quotes(whole, bonds).items():
                yield (key, dropped), found.get(key), right


def series_to_drop(preset):
    """The presets share out the series, and each also takes those that hold it in stress."""
    shared = sorted(STILL)[PRESETS.index(preset) :: len(PRESETS)]
    return sorted({*shared, *STRAINS.get(preset, {}), "irs.10y"})


@pytest.mark.parametrize("preset", PRESETS)
def test_a_series_dropped_from_a_close_stops_a_quote_or_hardly_moves_it(preset):
    outcomes = set()
    for case, found, right in drop_in_turn(preset, series_to_drop(preset), Random(preset)):
        stopped = found is None or found.fair_value.day != right.fair_value.day
        outcomes.add(stopped)
        if not stopped:
            assert abs(found.fair_value.clean - right.fair_value.clean) <= Decimal("0.05"), case
            assert abs(found.price - right.price) <= Decimal("0.05"), case
        elif found:  # on the other allowed day, and at the same distance from its value
            assert abs(found.spread_bp - right.spread_bp) <= 5, case
    assert outcomes == {True, False}
