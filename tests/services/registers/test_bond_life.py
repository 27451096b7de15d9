"""A bond is placed, partly cancelled, called or withdrawn, and the bank still verifies."""

from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Status
from bex.conventions.errors import InputError, Refusal
from bex.files.source import Source
from bex.instruments.listing import Listing
from bex.services import public
from bex.services.approvals.proposing import preview
from bex.services.branch.periodic_statements import StatementRun
from bex.services.imports.plans import Decisions, FileKind
from bex.services.imports.run import import_file
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.life_story import life_story
from bex.services.registers.listing import list_bond
from bex.services.registers.swaps import UnwindSwap
from bex.services.treasury import controls
from bex.services.valuation.report import valuation_report
from tests.desk import FIXED, LISTINGS, STEP, TREASURER, ZERO, Desk, bond
from tests.life import differences, done, listed, move
from tests.services.registers.test_structured import OPTIONS, TERMS, store

NEW = "IT000BEX0045"
FRIDAY = date(2026, 3, 20)


def test_after_a_placement_the_amount_issued_is_what_was_placed(desk):
    list_bond(desk.bank, TREASURER, Listing(bond(NEW), 10_000_000))
    done(desk, SetPlacement(NEW, date(2026, 3, 10)))
    move(desk, "S1", "subscription", "C5", 300_000, isin=NEW)
    desk.next_day()
    move(desk, "S2", "subscription", "C5", 200_000, isin=NEW)
    assert desk.sell("C5", 1000, NEW).order.reason is Reason.BOND_NOT_TRADABLE
    desk.next_day()
    assert listed(desk, NEW).amount_issued == 500_000
    assert desk.sell("C5", 150_000, NEW).order.filled_quantity == 100_000  # the cap is a fifth
    with pytest.raises(InputError, match="above its amount issued"):
        move(desk, "S3", "subscription", "C6", 1000, isin=NEW)
    assert differences(desk) == []


def test_cancelling_what_the_bank_holds_frees_the_cap(desk):
    desk.sell("C1", 200_000)
    sale = desk.sell("C2", 300_000)
    assert (sale.order.filled_quantity, sale.order.reason) == (150_000, Reason.BUYBACK_LIMIT)
    with pytest.raises(InputError, match="holds 400000"):
        done(desk, CancelBonds(FIXED, 400_001))
    done(desk, CancelBonds(FIXED, 100_000))
    # A fifth of 1,900,000, less the 300,000 still held.
    assert desk.now(sale).order.filled_quantity == 150_000 + 80_000
    assert (listed(desk).amount_issued, desk.bank_holding()) == (1_900_000, 380_000)
    assert differences(desk) == []


def test_a_called_bond_is_priced_to_its_call_announced_and_then_repaid(desk):
    done(desk, CallBond(FIXED, FRIDAY, Decimal(101), date(2026, 3, 11)))
    [notice] = [each for each in public.market_status(desk.bank).notices if each.kind == "call"]
    assert (notice.day, notice.last_trading_day) == (FRIDAY, date(2026, 3, 11))
    [trade] = desk.sell("C1", 10_000).trades
    # Its coupon is close to its discount rate, so a fortnight from the call it is worth the price.
    assert trade.fair_value == pytest.approx(101, abs=Decimal("0.02"))
    assert trade.accrued_per_100 == pytest.approx(Decimal("1.75") * 155 / 182, abs=Decimal("1e-5"))
    desk.sell("C1", 200_000)
    waiting = desk.sell("C2", 300_000)
    assert waiting.order.deadline == date(2026, 3, 11)
    desk.next_day(days=3)
    assert desk.sell("C1", 1000).order.reason is Reason.BOND_NOT_TRADABLE
    desk.next_day(days=6)
    assert (desk.holding("C1"), desk.bank_holding()) == (0, 0)
    assert differences(desk) == []


def test_a_call_made_by_mistake_is_revoked():
    with Desk("valdarno") as desk:
        before, resting = desk.fair_values(STEP), desk.buy("C5", 1000, STEP, "99")
        done(desk, CallBond(STEP, date(2026, 6, 15)))
        assert desk.now(resting).order.reason is Reason.TERMS_CHANGED
        assert desk.fair_values(STEP) != before
        done(desk, RevokeCall(STEP))
        assert desk.fair_values(STEP) == before
        assert listed(desk, STEP).maturity_date == date(2030, 6, 15)
        assert differences(desk) == []


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (CallBond(FIXED, date(2026, 3, 12)), "cannot be repaid until after 2026-03-12"),
        (CallBond(FIXED, date(2031, 4, 8)), "not between the issue and the maturity"),
        (CallBond(FIXED, FRIDAY, Decimal(1000)), "A price is from 20 to 200"),
        (CallBond(FIXED, FRIDAY, None, date(2026, 3, 17)), "from today to 2026-03-16"),
        (CallBond(FIXED, FRIDAY, None, date(2026, 3, 14)), "not a business day"),
        (CallBond(ZERO, FRIDAY), "Give the price"),
    ],
)
def test_a_call_that_cannot_be_right_is_refused(call, cause):
    with Desk() as desk:
        desk.sell("C1", 1000)
        with pytest.raises(InputError, match=cause):
            done(desk, call)


def test_only_a_bond_that_never_traded_is_withdrawn_and_it_can_be_listed_again(desk):
    desk.sell("C1", 1000)
    with pytest.raises(Refusal, match="has traded"):
        done(desk, WithdrawBond(FIXED))
    controls.suspend(desk.bank, TREASURER, ZERO, "Wrong bond")
    waiting = desk.sell("C4", 5000, ZERO)
    desk.next_day()
    done(desk, WithdrawBond(ZERO))
    assert desk.now(waiting).order.status is Status.CANCELLED
    assert ZERO not in [line.bond.isin for line in public.board(desk.bank).lines]
    assert desk.buy("C5", 5000, ZERO).order.reason is Reason.UNKNOWN_BOND
    for day, nominals in (date(2026, 3, 9), [100_000]), (desk.today, []):
        [statement] = StatementRun(desk.bank, TREASURER, day, client="C4").statements()
        assert [line.nominal for line in statement.lines] == nominals
    desk.next_day()
    list_bond(desk.bank, TREASURER, LISTINGS[2], confirmed=True)
    assert desk.buy("C5", 5000, ZERO).order.status is Status.FILLED
    assert differences(desk) == []


def test_an_unwound_swap_is_no_longer_valued():
    with Desk(history=OPTIONS) as desk:
        store(desk, TERMS[TERMS.index("[[swap]]") :])
        name = valuation_report(desk.bank, TREASURER).swaps[0].swap.id
        done(desk, UnwindSwap(name, amount_eur=Decimal("-1200.50")))
        with pytest.raises(Refusal, match="has been unwound"):
            done(desk, UnwindSwap(name))
        desk.next_day(OPTIONS)
        for day, is_valued in (None, False), (date(2026, 3, 6), True):
            valued = valuation_report(desk.bank, TREASURER, day).swaps
            assert (name in [line.swap.id for line in valued]) == is_valued
        assert differences(desk) == []


def test_a_placement_that_closed_before_the_last_subscription_opens_again(desk):
    list_bond(desk.bank, TREASURER, Listing(bond(NEW), 1_000_000))
    done(desk, SetPlacement(NEW, desk.today))
    move(desk, "S1", "subscription", "C5", 300_000, isin=NEW)
    desk.next_day()
    assert listed(desk, NEW).amount_issued == 300_000
    done(desk, SetPlacement(NEW, desk.today))
    assert listed(desk, NEW).amount_issued == 1_000_000
    move(desk, "S2", "subscription", "C6", 200_000, isin=NEW)
    desk.next_day()
    assert (listed(desk, NEW).amount_issued, differences(desk)) == (500_000, [])


def test_a_bond_is_not_called_before_its_issue_and_its_story_names_both_people():
    with Desk(
        listings=[Listing(bond(issue_date=date(2026, 4, 8)), 2_000_000)], holdings=()
    ) as desk:
        with pytest.raises(Refusal, match="not issued yet"):
            done(desk, CallBond(FIXED, date(2027, 4, 8)))
        done(desk, SetPlacement(FIXED, FRIDAY))
        [step] = life_story(desk.bank, TREASURER, FIXED).milestones
        assert step.actor == "treasurer"
        assert str(step.what) == "Its placement runs until 2026-03-20; approved by treasurer2"


def test_a_called_structured_product_is_renamed_and_still_ends_on_its_day():
    with Desk(history=OPTIONS) as desk:
        store(desk, TERMS)
        call = CallBond(isin := "XS0000020015", FRIDAY)
        [told] = preview(desk.bank, TREASURER, call, "Board decision")
        assert str(told).endswith("Until then it is valued on its own terms")
        done(desk, call)
        renamed = Source("t.toml", TERMS.replace("Euribor 6M + 0.8%", "Collar").encode())
        import_file(desk.bank, COMMAND_LINE, FileKind.BONDS, renamed, decisions=Decisions("Name"))
        assert listed(desk, isin).maturity_date == FRIDAY
        done(desk, RevokeCall(isin))
        assert import_file(desk.bank, COMMAND_LINE, FileKind.BONDS, renamed).stored == (0, 0, 3)
        assert (listed(desk, isin).maturity_date, differences(desk)) == (date(2031, 3, 2), [])
