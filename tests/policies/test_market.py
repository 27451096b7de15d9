"""Stress spreads, readings that stand, and the start and end of a suspension."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Status
from bex.circuit.state.conditions import State
from bex.conventions.errors import Refusal
from bex.instruments.listing import Listing
from bex.services import public
from bex.services.registers.clients import Holding
from bex.services.treasury import controls
from tests.desk import FIXED, MONDAY, STRESS, TREASURER, Desk, bond
from tests.life import differences
from tests.policies.bank import jump_to, standing

VERONA_STRESS = {"bot.6m": "5.88"}  # 283 bp over Euribor
DOWNGRADE, INVERTED = {"rating.fitch": "BB+"}, {"btp.2y": "4.40"}


def desk_with(preset, maturity_date, **sections):
    """One bond, which on Tuesday has a whole number of years to run."""
    listings = [Listing(bond(maturity_date=maturity_date), 100_000_000, inventory=50_000)]
    return Desk(preset, listings=listings, holdings=[Holding("C1", FIXED, 600_000)], **sections)


def spread_bp(desk):
    return desk.sell("C1", 1000).trades[0].spread_bp


@pytest.mark.parametrize("preset", ["standard", "b-ex"])
def test_stress_adds_75_bp_to_the_bonds_own_normal_spread(preset):
    with Desk(preset, spreads={"grid": [{"kinds": ["fixed"], "normal_bp": 25}]}) as desk:
        assert spread_bp(desk) == 25
        desk.next_day(STRESS)
        assert spread_bp(desk) == 100


@pytest.mark.parametrize(
    ("maturity_date", "close", "gap_bp"),
    [
        (date(2027, 3, 10), {"bot.12m": "5.30"}, 220),
        (date(2029, 3, 9), {"btp.3y": "5.70"}, 290),
        (date(2029, 3, 9), {"btp.3y": "5.70", "cct.3y": "5.25"}, 245),
        (date(2029, 3, 9), {}, 200),  # a gap under the normal spread lowers nothing
    ],
)
def test_verona_charges_no_more_than_the_gap_at_the_bonds_own_life(maturity_date, close, gap_bp):
    with desk_with("verona", maturity_date) as desk:
        desk.next_day(VERONA_STRESS | close)
        assert (desk.state, spread_bp(desk)) == (State.STRESS, gap_bp)
        assert differences(desk) == []


def test_a_grids_lower_stress_spread_holds_against_the_gap():
    grid = [{"normal_bp": 50, "stress_bp": 120}]
    with desk_with("verona", date(2027, 3, 10), spreads={"grid": grid}) as desk:
        desk.next_day(VERONA_STRESS | {"bot.12m": "5.30"})
        assert spread_bp(desk) == 120


def test_a_bot_auctions_yield_stands_until_the_next_for_45_days_at_most():
    with Desk("verona") as desk:
        desk.next_day(VERONA_STRESS)
        desk.next_day({"bot.6m": None}, days=2)
        readings = public.market_status(desk.bank).conditions.readings
        assert (desk.state, readings[1].read_on) == (State.STRESS, MONDAY)
        jump_to(desk, MONDAY + timedelta(46), {"bot.6m": None})
        assert desk.state is State.STRESS
        desk.next_day({"bot.6m": None})
        assert desk.state is State.NORMAL
        assert public.market_status(desk.bank).conditions.data_missing


def test_valdarnos_monthly_gap_keeps_the_bank_suspended_until_it_is_read_again():
    with Desk("valdarno") as desk:
        desk.next_day({"btp.5y": "4.90"})
        desk.next_day({"btp.5y": None}, days=5)
        assert desk.state is State.CRISIS
        desk.next_day({"btp.5y": "4.70"})
        assert desk.state is State.NORMAL
        assert differences(desk) == []


def test_a_crisis_on_the_deadline_of_a_capped_sale_does_not_let_a_later_one_pass_it():
    with Desk("verona") as desk:
        desk.sell("C1", 350_000)  # which fills the cap of 20%
        older = desk.sell("C1", 10_000)
        desk.next_day(days=2)
        later = desk.sell("C2", 10_000)
        desk.next_day(INVERTED)
        desk.next_day()
        desk.buy("C5", 10_000)
        assert standing(desk, older) == (Status.FILLED, None, 10_000)
        assert standing(desk, later) == (Status.OPEN, Reason.BUYBACK_LIMIT, 0)
        assert differences(desk) == []


def test_after_an_early_end_a_second_trigger_suspends_again_while_the_first_lasts():
    with Desk("verona") as desk:
        desk.next_day(DOWNGRADE)
        controls.resume(desk.bank, TREASURER, None, "The market has settled")
        desk.next_day(DOWNGRADE)
        assert desk.state is State.STRESS
        desk.next_day(DOWNGRADE | INVERTED)
        assert desk.state is State.CRISIS
        assert differences(desk) == []


def test_a_suspension_lasts_three_months_at_most():
    with Desk("verona") as desk:
        desk.next_day(DOWNGRADE)
        jump_to(desk, date(2026, 6, 9), DOWNGRADE)
        assert desk.state is State.CRISIS
        desk.next_day(DOWNGRADE)
        assert desk.sell("C1", 1000).trades


def test_a_close_that_never_came_does_not_start_the_three_months_again():
    with Desk("verona") as desk:
        desk.next_day(INVERTED)
        desk.next_day(with_data=False)
        desk.next_day(INVERTED)
        jump_to(desk, date(2026, 6, 9), INVERTED)
        assert desk.state is State.CRISIS
        desk.next_day(INVERTED)
        assert (desk.state, differences(desk)) == (State.STRESS, [])


def test_valdarno_may_keep_trading_in_a_crisis_and_b_ex_may_not():
    with Desk("valdarno", trading={"deadline_days": 0}) as desk:
        desk.next_day({"btp.5y": "4.90"})
        controls.resume(desk.bank, TREASURER, None, "The bank chooses to quote")
        sale = desk.sell("C1", 1000, limit="90")
        desk.next_day({"btp.5y": "4.90"})
        assert [trade.spread_bp for trade in desk.now(sale).trades] == [Decimal(200)]
    with Desk("b-ex") as desk:
        desk.next_day(STRESS | {"credit.a": "96"})
        with pytest.raises(Refusal, match="only when its indicators"):
            controls.resume(desk.bank, TREASURER, None, "The bank chooses to quote")


def test_valdarno_suspends_above_the_threshold_and_resumes_only_below_it():
    with Desk("valdarno") as desk:
        states = []
        for btp_pct in "4.80", "4.81", "4.80", "4.79":  # the swap rate is 2.80
            desk.next_day({"btp.5y": btp_pct})
            states.append(desk.state)
        assert states == [State.NORMAL, State.CRISIS, State.CRISIS, State.NORMAL]
