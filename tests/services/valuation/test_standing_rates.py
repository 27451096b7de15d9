"""Rates and levels that last from day to day, when one close happens to lack them."""

from datetime import timedelta
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason
from bex.circuit.state.conditions import State
from bex.market.data import Observation
from bex.services import public
from bex.services.treasury.price_doubts import price_doubts
from bex.services.verification.run import verify
from tests.desk import CALM, COMPLIANCE, MONDAY, TREASURER, Desk
from tests.pricing.builders import FLOATER
from tests.services.valuation.test_wrong_prices import FRIDAY, quote, valued, with_other

ECB = {"ecb.mro": "3.00"}


def floater_on(index, issue_date="2026-03-03"):
    terms = {"index": index, "issue_date": issue_date, "maturity_date": "2033" + issue_date[4:]}
    return with_other(**FLOATER | terms)


def risen_by(points):
    rates = ("overnight", "euribor", "irs", "btp.", "bot", "ecb")
    return {
        name: str(Decimal(text) + Decimal(points))
        for name, text in (CALM | ECB).items()
        if name.startswith(rates)
    }


def test_a_daily_policy_rate_that_is_missing_when_it_changes_stops_its_floaters():
    with Desk(**floater_on("ecb.mro"), history=ECB) as desk:
        desk.next_day(risen_by("0.25") | {"ecb.mro": None})
        assert "lacks ecb.mro" in str(valued(desk, MONDAY).failure)
        desk.load([Observation(MONDAY, "ecb.mro", Decimal("3.25"))])
        assert valued(desk, MONDAY).fair_value
        assert verify(desk.bank, COMPLIANCE).ok


def test_a_daily_policy_rate_that_skips_a_fixing_day_does_not_stand_in_for_it():
    with Desk(**floater_on("ecb.mro", "2026-03-11"), history=ECB) as desk:  # fixed on Monday
        desk.next_day()
        desk.next_day(risen_by("0.25"), days=4)
        assert quote(desk) is Reason.NO_PRICE
        assert "no fixing of ecb.mro on 2026-03-09" in str(valued(desk).failure)


@pytest.mark.parametrize("gap_at_auction", [False, True])
def test_a_floater_on_a_monthly_auction_does_not_swing_with_rates_between_auctions(gap_at_auction):
    auction = FRIDAY - timedelta(7)
    with Desk(**floater_on("bot.6m"), history={"bot.6m": None}) as desk:
        desk.load([Observation(auction, "bot.6m", Decimal("3.10"))])
        desk.next_day({"euribor.6m": None} if gap_at_auction else {})  # another auction
        desk.next_day({"bot.6m": None})
        before = valued(desk).fair_value.clean
        desk.next_day(risen_by("0.20") | {"bot.6m": None})
        # Only the coupon that is already fixed loses. All seven years would lose 1.2.
        assert Decimal("-0.13") < valued(desk).fair_value.clean - before < Decimal("-0.07")
        assert abs(before - valued(desk, FRIDAY).fair_value.clean) < Decimal("0.02")
        assert "bot.6m" not in dict(price_doubts(desk.bank, TREASURER).gaps)
        assert verify(desk.bank, COMPLIANCE).ok


@pytest.mark.parametrize(
    ("preset", "levels", "dropped", "state"),
    [
        ("verona", {"btp.10y": "7.5"}, "btp.10y", State.CRISIS),
        ("verona", {"btp.10y": "7.5"}, "irs.10y", State.CRISIS),
        ("verona", {"bot.6m": "5.5"}, "euribor.6m", State.STRESS),
        ("valdarno", {"btp_bidask.5y": "12"}, "btp_bidask.5y", State.STRESS),
    ],
)
def test_a_gap_in_a_close_ends_no_stress_or_crisis(preset, levels, dropped, state):
    with Desk(preset, history=levels) as desk:
        desk.next_day(levels | {dropped: None}, days=2)
        conditions = public.market_status(desk.bank).conditions
        assert conditions.state is state
        assert [each.read_on for each in conditions.readings if each.signal != "calm"] == [FRIDAY]
        desk.next_day()
        assert desk.state is State.NORMAL
        assert verify(desk.bank, COMPLIANCE).ok


def test_a_calm_level_that_is_missing_is_still_flagged():
    with Desk("verona") as desk:
        desk.next_day({"btp.10y": None})
        conditions = public.market_status(desk.bank).conditions
        assert (conditions.state, conditions.data_missing) == (State.NORMAL, True)


def test_a_rulebook_that_does_not_bridge_gaps_counts_a_missing_level_as_calm():
    with Desk("verona", history={"btp.10y": "7.5"}, state={"bridges_gaps": False}) as desk:
        desk.next_day({"btp.10y": None})
        assert desk.state is State.NORMAL
