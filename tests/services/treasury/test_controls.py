"""Treasury's controls, and a change of rulebook."""

from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Status
from bex.circuit.state.conditions import State
from bex.conventions.errors import InputError, Refusal
from bex.services import public
from bex.services.kernel.actors import Forbidden
from bex.services.treasury import controls
from bex.services.treasury.rulebooks import decide_rulebook, propose_rulebook, rulebook_history
from tests.desk import (
    ADMIN,
    COMPLIANCE,
    CRISIS,
    FIXED,
    SECOND_TREASURER,
    STEP,
    TELLER,
    TREASURER,
    ZERO,
    rulebook,
)

TUESDAY = date(2026, 3, 10)
DOWNGRADED = {"rating.sp": "BB+"}


def test_suspending_one_bond_leaves_the_others_and_resuming_serves_its_queue(desk):
    controls.suspend(desk.bank, TREASURER, FIXED, "Terms under review")
    waiting = desk.sell("C1", 1000)
    assert waiting.order.reason is Reason.SUSPENDED
    assert desk.buy("C5", 5000, ZERO).order.status is Status.FILLED
    (notice,) = public.market_status(desk.bank).notices
    assert (notice.isin, notice.reason) == (FIXED, "Terms under review")
    controls.resume(desk.bank, TREASURER, FIXED, "Review finished")
    assert desk.now(waiting).order.status is Status.FILLED


def test_a_suspension_takes_a_treasurer_and_a_reason(desk):
    with pytest.raises(Forbidden):
        controls.suspend(desk.bank, TELLER, None, "Lunch")
    with pytest.raises(InputError):
        controls.suspend(desk.bank, TREASURER, None, "  ")
    assert not public.market_status(desk.bank).suspended


def test_treasury_cannot_lift_a_crisis_that_the_rulebook_imposes(desk):
    desk.next_day(CRISIS)
    with pytest.raises(Refusal, match="only when its indicators do"):
        controls.resume(desk.bank, TREASURER, None, "Markets are calmer")


def test_where_it_can_trading_resumes_as_in_stress_until_the_triggers_fire_again(open_desk):
    desk = open_desk("verona")
    desk.next_day(DOWNGRADED)
    waiting = desk.sell("C1", 1000)
    controls.resume(desk.bank, TREASURER, None, "Board resolution")
    assert desk.now(waiting).order.status is Status.FILLED
    states = []
    for close in (DOWNGRADED, {}, DOWNGRADED):
        desk.next_day(close)
        states.append(desk.state)
    assert states == [State.STRESS, State.NORMAL, State.CRISIS]


def test_the_bank_sells_only_what_treasury_offers_and_what_it_buys_afterwards(desk):
    controls.set_for_sale(desk.bank, TREASURER, FIXED, 10_000)
    purchase = desk.buy("C5", 30_000)
    desk.sell("C1", 5000)
    assert desk.now(purchase).order.filled_quantity == 15_000
    with pytest.raises(InputError, match="40000"):
        controls.set_for_sale(desk.bank, TREASURER, FIXED, 41_000)
    controls.set_for_sale(desk.bank, TREASURER, FIXED, 40_000)
    assert desk.now(purchase).order.status is Status.FILLED


def test_a_lowered_correction_lasts_to_the_end_of_the_month(open_desk):
    high = {"btp.5y": "4.40"}
    desk = open_desk("valdarno", history=high)

    def lowered_by():
        page = public.bond_page(desk.bank, FIXED)
        middle = (page.line.bank_bid.price + page.line.bank_ask.price) / 2
        return pytest.approx(float(page.fair_values[-1][1] - middle), abs=0.005)

    def whole_correction():
        return (1.60 - 0.60) * (date(2031, 4, 8) - desk.today).days / 365

    assert lowered_by() == whole_correction()
    with pytest.raises(InputError):
        controls.set_correction_share(desk.bank, TREASURER, Decimal(101), "More")
    controls.set_correction_share(desk.bank, TREASURER, Decimal(40), "Board resolution")
    desk.next_day(high, days=16)
    assert (desk.today, lowered_by()) == (date(2026, 3, 31), 0.4 * whole_correction())
    desk.next_day(high)
    assert lowered_by() == whole_correction()


def propose(desk, effective_date=TUESDAY, **sections):
    rules = rulebook(**sections)
    return propose_rulebook(desk.bank, TREASURER, rules, None, effective_date, "Review").proposal.id


def test_a_new_rulebook_takes_a_second_person(desk):
    proposal = propose(desk, spreads={"normal_bp": 30})
    with pytest.raises(Refusal, match="Another person"):
        decide_rulebook(desk.bank, TREASURER, proposal, approve=True)
    with pytest.raises(Forbidden):
        decide_rulebook(desk.bank, COMPLIANCE, proposal, approve=True)
    decide_rulebook(desk.bank, ADMIN, proposal, approve=False)
    with pytest.raises(Refusal, match="decided already"):
        decide_rulebook(desk.bank, SECOND_TREASURER, proposal, approve=True)
    desk.next_day()
    assert desk.sell("C1", 1000).trades[0].spread_bp == 50


def test_a_rulebook_never_takes_effect_in_the_past(desk):
    with pytest.raises(InputError, match="after today"):
        propose(desk, desk.today)
    proposal = propose(desk)
    desk.next_day()
    with pytest.raises(InputError, match="after today"):
        decide_rulebook(desk.bank, SECOND_TREASURER, proposal, approve=True)
    assert len(rulebook_history(desk.bank).versions) == 1


def test_open_orders_and_past_trades_keep_the_rules_that_applied_to_them(desk):
    proposal = propose(
        desk, spreads={"normal_bp": 30}, trading={"fee_eur": 5, "settlement_days": 2}
    )
    decide_rulebook(desk.bank, SECOND_TREASURER, proposal, approve=True)
    past, waiting = desk.sell("C1", 1000), desk.buy("C5", 1000, STEP)
    desk.next_day()
    later = desk.sell("C3", 1000, STEP)
    trades = [desk.now(each).trades[0] for each in (past, waiting, later)]
    assert [(t.rulebook_version, t.spread_bp, t.fee, t.settlement_date.day) for t in trades] == [
        (1, 50, 0, 12),
        (1, 50, 0, 13),
        (2, 30, 5, 12),
    ]
