"""Buying back subordinated bonds: only with the supervisor's permission, and only within it."""

import json
from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Status
from bex.conventions.errors import InputError, Refusal
from bex.files.rulebooks import PRESETS
from bex.instruments.terms import Repayment, Seniority
from bex.services.approvals.proposing import preview, submit
from bex.services.approvals.waiting import decide_proposal
from bex.services.compliance.findings import FindingKind
from bex.services.kernel.actors import Forbidden
from bex.services.registers.bond_life import CancelBonds
from bex.services.registers.calls import CallBond
from bex.services.simulated import live_copy
from bex.services.trading.reversals import ReverseTrade
from bex.services.treasury.permissions import buyback_permissions, new_permission
from bex.simulation.scenario import load_scenario
from tests.desk import (
    COMPLIANCE,
    FIXED,
    MONDAY,
    SECOND_TREASURER,
    TREASURER,
    Desk,
    closes,
    rulebook,
)
from tests.life import differences, done, exceptions
from tests.policies.bank import (
    CURVES,
    NO_PERMISSION_RULE,
    OTHER_TIER2,
    TIER2,
    YEAR_END,
    adopt,
    cautions,
    jump_to,
    line,
    permit,
    standing,
    subordinated_desk,
    tier2,
)
from tests.simulation.stage import BOND, BONDS, TWO_WEEKS, Stage, zero_rates

WAITS = (Status.OPEN, Reason.BUYBACK_LIMIT)


def room(desk):
    return buyback_permissions(desk.bank, TREASURER).tiers[0].room


@pytest.mark.parametrize("preset", PRESETS)
def test_the_bank_buys_none_without_a_permission_and_then_3_percent_of_the_tier(preset):
    with subordinated_desk(preset, trading={"deadline_days": 0}) as desk:
        limit = "85" if preset == "valdarno" else None
        desk.sell("C2", 1000, TIER2, limit)
        desk.next_day(CURVES)
        assert desk.bank_holding(TIER2) == 0
        assert line(desk, TIER2).bank_bid.quantity == 0
        assert "buys back no Tier 2" in cautions(desk)["no_permission"]

        permit(desk, 500_000)
        desk.sell("C1", 140_000, TIER2, limit)
        desk.next_day(CURVES)
        assert (desk.bank_holding(TIER2), room(desk), cautions(desk)) == (60_000, 0, {})
        assert differences(desk) == []


def test_a_sale_waits_until_a_second_person_approves_the_permission(open_desk):
    desk = open_desk("b-ex", buyback={"permission": {"needed_for": ["senior"]}})
    sale = desk.sell("C1", 100_000)
    operation = new_permission(Seniority.SENIOR, "SRB 4", 490_000, YEAR_END)
    with pytest.raises(Forbidden):
        submit(desk.bank, COMPLIANCE, operation, "Granted")
    proposal = submit(desk.bank, TREASURER, operation, "Granted")
    with pytest.raises(Refusal):
        decide_proposal(desk.bank, TREASURER, proposal.id, approve=True)
    assert standing(desk, sale) == (*WAITS, 0)
    decide_proposal(desk.bank, SECOND_TREASURER, proposal.id, approve=True)
    assert standing(desk, sale) == (*WAITS, 40_000)  # the 450,000 that it held count too
    done(desk, CancelBonds(FIXED, 90_000))
    assert standing(desk, sale) == (*WAITS, 40_000)  # and cancelling them gives no room
    assert differences(desk) == []


def test_no_issue_goes_above_10_percent_and_a_resale_makes_room_for_another_issues_sale():
    small, large = tier2(amount_issued=400_000), tier2(OTHER_TIER2, 1_600_000)
    with subordinated_desk("b-ex", small, large) as desk:
        permit(desk, 500_000)
        first = desk.sell("C1", 50_000, TIER2)
        second = desk.sell("C1", 30_000, OTHER_TIER2)
        assert (standing(desk, first), standing(desk, second)) == (
            (*WAITS, 40_000),
            (*WAITS, 20_000),
        )
        desk.buy("C5", 15_000, TIER2)
        assert standing(desk, first) == (Status.FILLED, None, 50_000)
        assert standing(desk, second) == (*WAITS, 25_000)
        assert desk.sell("C1", 100_000, FIXED).order.status is Status.FILLED
        assert differences(desk) == []


@pytest.mark.parametrize(("amount_issued", "at_most"), [(2_000_000, 120_000), (400_000, 40_000)])
def test_cancelling_makes_no_room_under_3_percent_of_the_tier_or_10_of_the_issue(
    amount_issued, at_most
):
    with subordinated_desk("b-ex", tier2(TIER2, amount_issued), tier2(OTHER_TIER2)) as desk:
        permit(desk, 500_000)
        sale = desk.sell("C1", amount_issued // 4, TIER2)
        done(desk, CancelBonds(TIER2, at_most))
        assert standing(desk, sale) == (*WAITS, at_most)
        desk.next_day(CURVES)
        permit(desk, 450_000)  # the same decision, with its amount corrected
        assert standing(desk, sale) == (*WAITS, at_most)
        done(desk, new_permission(Seniority.TIER2, "BdI 18/2026", 10_000, YEAR_END))
        assert standing(desk, sale) == (*WAITS, at_most + 10_000)
        assert differences(desk) == []


def test_a_resale_is_not_reversed_once_its_room_has_been_used_again():
    with subordinated_desk() as desk:
        permit(desk, 500_000)
        desk.sell("C1", 60_000, TIER2)
        [resale] = desk.buy("C5", 60_000, TIER2).trades
        waiting = submit(desk.bank, TREASURER, ReverseTrade(resale.id), "Wrong client")
        desk.sell("C1", 20_000, TIER2)
        with pytest.raises(Refusal, match=r"take back 60,?000, .* room for 40,?000"):
            decide_proposal(desk.bank, SECOND_TREASURER, waiting.id, approve=True)
        desk.buy("C6", 20_000, TIER2)
        decide_proposal(desk.bank, SECOND_TREASURER, waiting.id, approve=True)
        assert (desk.bank_holding(TIER2), differences(desk)) == (60_000, [])


def test_two_reversals_do_not_share_the_room_of_one_resale():
    with subordinated_desk() as desk:
        permit(desk, 500_000)
        desk.sell("C1", 90_000, TIER2)
        first, second = (desk.buy(client, 30_000, TIER2).trades[0] for client in ("C5", "C6"))
        done(desk, ReverseTrade(first.id))
        with pytest.raises(Refusal, match="room for 0"):
            done(desk, ReverseTrade(second.id))


def test_with_no_permission_a_wrong_sale_is_reversed_only_until_it_settles():
    with subordinated_desk("b-ex", tier2(inventory=50_000)) as desk:
        first, second = (desk.buy(client, 5000, TIER2).trades[0] for client in ("C5", "C6"))
        done(desk, ReverseTrade(first.id))
        desk.next_day(CURVES, days=3)
        with pytest.raises(Refusal, match="room for 0"):
            done(desk, ReverseTrade(second.id))
        permit(desk, 50_000)
        done(desk, ReverseTrade(second.id))
        assert (desk.bank_holding(TIER2), differences(desk)) == (50_000, [])


def test_the_approver_is_told_of_every_permission_that_a_record_replaces():
    def replaced(first_day):
        operation = new_permission(Seniority.TIER2, "BdI 9", 1000, YEAR_END, first_day)
        lines = preview(desk.bank, TREASURER, operation, "Granted")
        return [each.values["amount"] for each in lines if "replaces" in str(each)]

    with subordinated_desk() as desk:
        permit(desk, 30_000, MONDAY + timedelta(10))
        assert replaced(MONDAY + timedelta(11)) == []
        permit(desk, 40_000, first_day=MONDAY + timedelta(11))
        assert replaced(None) == [30_000, 40_000]


def test_whoever_calls_a_subordinated_bond_is_reminded_that_it_needs_a_permission():
    with subordinated_desk() as desk:
        calls = (CallBond(isin, date(2026, 4, 8)) for isin in (TIER2, FIXED))
        shown = (preview(desk.bank, TREASURER, call, "Board") for call in calls)
        assert ["supervisor's permission" in str(lines[-1]) for lines in shown] == [True, False]


@pytest.mark.parametrize(
    "looser", [{"one_issue_cap_pct": 11}, {"tier_cap_pct": 4}, {"months_at_most": 13}]
)
def test_a_rulebook_that_is_looser_than_the_law_is_warned_of(looser):
    permission = {"needed_for": ["tier2", "at1"]}
    assert rulebook(buyback={"permission": permission}).warnings == []
    [warning] = rulebook(buyback={"permission": permission | looser}).warnings
    assert "allows more than a general permission" in str(warning)


def test_the_amount_counts_only_what_is_not_yet_repaid():
    half_repaid = tier2(amortisation=(Repayment(date(2025, 4, 8), Decimal(50)),))
    with subordinated_desk("b-ex", half_repaid) as desk:
        permit(desk, 20_000)
        assert standing(desk, desk.sell("C1", 50_000, TIER2)) == (*WAITS, 40_000)


def test_treasury_is_warned_before_the_expiry_after_which_the_bank_stops_until_a_renewal():
    with subordinated_desk() as desk:
        expiry = MONDAY + timedelta(91)
        permit(desk, 30_000, expiry)
        assert cautions(desk) == {}
        desk.next_day(CURVES)
        assert str(expiry) in cautions(desk)["permission_expiring"]
        jump_to(desk, expiry, CURVES)
        assert desk.sell("C1", 1000, TIER2).trades
        desk.next_day(CURVES)
        sale = desk.sell("C1", 1000, TIER2)
        assert (standing(desk, sale), list(cautions(desk))) == ((*WAITS, 0), ["no_permission"])
        permit(desk, 30_000, first_day=desk.today + timedelta(1))
        assert standing(desk, sale) == (*WAITS, 0)
        desk.next_day(CURVES)
        assert standing(desk, sale) == (Status.FILLED, None, 1000)


def test_a_renewal_ends_the_warning_and_a_mistake_is_withdrawn_with_an_amount_of_zero():
    with subordinated_desk() as desk:
        permit(desk, 30_000, MONDAY + timedelta(10))
        permit(desk, 30_000, first_day=MONDAY + timedelta(11))
        assert (cautions(desk), room(desk)) == ({}, 30_000)
        permit(desk, 0)
        assert (list(cautions(desk)), room(desk)) == (["no_permission"], 0)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"amount": -1}, "not between 0"),
        ({"amount": 10**15}, "not between 0"),
        ({"expiry": MONDAY - timedelta(1)}, "before 2026-03-09"),
        ({"expiry": date(2027, 3, 10)}, "at most 12 months"),
        ({"first_day": date(1, 1, 1)}, "not between"),
        ({"seniority": Seniority.SENIOR}, "would limit nothing"),
    ],
)
def test_an_impossible_permission_is_refused(terms, words):
    with Desk() as desk, pytest.raises((InputError, Refusal), match=words):
        permit(desk, **{"amount": 1000} | terms)


def test_an_older_rulebook_buys_as_before_but_is_told_and_the_new_one_stops_its_waiting_sales():
    with subordinated_desk("b-ex", buyback=NO_PERMISSION_RULE) as desk:
        assert TIER2 in cautions(desk)["no_buyback_limits"]
        assert desk.sell("C1", 400_000, TIER2).order.status is Status.FILLED
        desk.next_day(with_data=False, days=3)
        waiting = desk.sell("C2", 1000, TIER2)
        adopt(desk, rulebook("b-ex"))
        desk.next_day(CURVES)
        desk.load([e for back in (2, 3) for e in closes(desk.today - timedelta(back), CURVES)])
        assert standing(desk, waiting) == (*WAITS, 0)
        assert "no_buyback_limits" not in cautions(desk)
    with Desk(buyback=NO_PERMISSION_RULE) as desk:
        assert cautions(desk) == {}  # it lists no subordinated bond


def test_the_command_line_records_one_and_shows_the_room(bex, tmp_path, monkeypatch):
    monkeypatch.setenv("BEX_DATABASE_URL", url := f"sqlite:///{tmp_path / 'bex.db'}")
    with subordinated_desk(url=url) as desk:
        assert "buys back no Tier 2" in bex("permission", "show").err
        terms = ("--reference", "BdI 1", "--amount", 25_000, "--expiry", YEAR_END)
        assert bex("permission", "record", *terms, "--reason", "Granted").code == 0
        desk.sell("C1", 10_000, TIER2)
        tier, _ = json.loads(bex("permission", "show", "--json").out)["tiers"]
        assert (tier["held"], tier["room"], tier["cap"]) == (10_000, 15_000, 60_000)
        [alone] = exceptions(desk, FindingKind.OVERRIDE)
        assert ("BdI 1" in str(alone.detail), alone.reason) == (True, "Granted")


def test_a_scenario_states_a_permission(bex, tmp_path):
    bonds = BONDS.replace("spread_pct", "seniority,issuer").replace("365,0", "365,tier2,Banca X")
    market = zero_rates().replace("1y\n", "1y,zero.tier2.1y\n").replace(",0\n", ",0,3\n")
    action = '[[actions]]\ndate = 2026-03-16\naction = "permission"\namount = 15000\n'
    stage = Stage(bex, tmp_path).scripted(
        ("2026-03-09 10:00", "C1", "sell", 8000),
        ("2026-03-16 10:00", "C1", "sell", 8000),
        text=f"{TWO_WEEKS}{action}expiry = 2026-12-31\n",
        bonds=bonds,
        market=market,
    )
    trades = stage.result()["trades"]
    assert [(each["isin"], each["quantity"]) for each in trades] == [(BOND, 5000)]


def test_a_copy_of_the_live_bank_takes_what_is_left_of_its_permissions():
    with subordinated_desk() as desk:
        permit(desk, 50_000, MONDAY + timedelta(30))
        permit(desk, 70_000, first_day=MONDAY + timedelta(31))
        desk.sell("C1", 20_000, TIER2)
        done(desk, CancelBonds(TIER2, 15_000))
        scenario = load_scenario("calm-year", live=live_copy(desk.bank))
    assert [(each.amount, each.expiry) for each in scenario.spec.actions] == [
        (35_000, MONDAY + timedelta(30)),
        (70_000, YEAR_END),
    ]
