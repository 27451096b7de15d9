from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.ledger import EntryKind
from bex.circuit.orders import Status
from bex.conventions.errors import InputError, NotFound, Refusal
from bex.services import public
from bex.services.compliance.cash import final_postings
from bex.services.compliance.stories import trade_story
from bex.services.kernel.actors import COMMAND_LINE, Forbidden
from bex.services.trading import orders
from bex.services.trading.reversals import decide_reversal, list_reversals, propose_reversal
from bex.services.verification.run import verify
from tests.desk import ADMIN, COMPLIANCE, MONDAY, SECOND_TREASURER, STEP, TELLER, TREASURER, Desk
from tests.history import MATURING, SETTINGS, reverse


@pytest.fixture
def quick_desk():
    with Desk() as desk:
        yield desk


def refusal(action, *arguments, **options):
    with pytest.raises(Refusal) as refused:
        action(*arguments, **options)
    return refused.value.code, str(refused.value)


def test_a_trade_reversed_before_settlement_never_settles(desk):
    desk.buy("C5", 10_000)
    reverse(desk, 1)
    assert (desk.holding("C5"), desk.bank_holding()) == (0, 50_000)
    desk.next_day(days=4)
    assert trade_story(desk.bank, COMPLIANCE, 1).postings == []
    assert verify(desk.bank, COMPLIANCE).difference is None


def test_a_settled_trade_is_paid_back_fee_included_on_the_first_open_day(open_desk):
    desk = open_desk(trading={"fee_eur": 5})
    (trade,) = desk.sell("C1", 20_000).trades
    desk.next_day(days=4)
    desk.at("17:00")  # Friday has closed, and its cash file may have gone out
    reverse(desk, 1)
    desk.next_day(days=2)

    def client_cash(day):
        _, postings = final_postings(desk.bank, COMPLIANCE, date(2026, 3, day))
        return [(p.kind, p.amount, p.value_date) for p in postings if p.client == "C1"]

    assert client_cash(12) == [(EntryKind.SETTLEMENT, trade.total, trade.settlement_date)]
    assert client_cash(13) == []
    assert client_cash(16) == [(EntryKind.REVERSAL, -trade.total, trade.settlement_date)]
    assert (desk.holding("C1"), desk.bank_holding()) == (600_000, 50_000)
    assert verify(desk.bank, COMPLIANCE).difference is None


@pytest.mark.parametrize("days_later", [0, 3])
def test_both_sides_of_a_cross_are_reversed_together(open_desk, days_later):
    desk = open_desk("valdarno")
    resting = desk.sell("C1", 5000, limit="99.10")
    desk.buy("C5", 5000, limit="99.90")
    desk.next_day(days=days_later)
    reversal = reverse(desk, desk.now(resting).trades[0].id)
    assert [trade.client for trade in reversal.contract.trades] == ["C5", "C1"]
    assert (desk.holding("C1"), desk.holding("C5"), desk.bank_holding()) == (600_000, 0, 50_000)
    desk.next_day()
    (marked,) = public.day_report(desk.bank, MONDAY).reversed_contracts
    assert (marked.quantity, marked.price) == (5000, Decimal("99.10"))
    assert verify(desk.bank, COMPLIANCE).difference is None


def test_the_published_report_keeps_its_lines_and_hash_and_marks_the_contract(quick_desk):
    (trade,) = quick_desk.buy("C5", 10_000).trades
    quick_desk.next_day()
    published = public.day_report(quick_desk.bank)
    reverse(quick_desk, trade.id)
    now = public.day_report(quick_desk.bank)
    assert (now.lines, now.closing_hash) == (published.lines, published.closing_hash)
    assert [each.price for each in now.reversed_contracts] == [trade.price]
    assert verify(quick_desk.bank, COMPLIANCE, published.closing_hash).ok


def test_the_bonds_given_back_serve_a_waiting_order(quick_desk):
    quick_desk.buy("C5", 50_000)
    waiting = quick_desk.buy("C6", 30_000)
    reverse(quick_desk, 1)
    assert quick_desk.now(waiting).order.status is Status.FILLED
    assert verify(quick_desk.bank, COMPLIANCE).difference is None


def test_it_takes_a_reason_and_a_second_person(quick_desk):
    bank = quick_desk.bank
    quick_desk.buy("C5", 10_000)
    for outsider in (COMPLIANCE, TELLER, ADMIN, COMMAND_LINE):
        with pytest.raises(Forbidden):
            propose_reversal(bank, outsider, 1, "Wrong client")
    with pytest.raises(InputError, match="reason"):
        propose_reversal(bank, TREASURER, 1, " ")
    for unknown in (0, 2, 2**70):
        with pytest.raises(NotFound):
            propose_reversal(bank, TREASURER, unknown, "Wrong client")
    number = propose_reversal(bank, TREASURER, 1, "Wrong client").proposal.id
    assert refusal(propose_reversal, bank, SECOND_TREASURER, 1, "Again")[0] == "already_proposed"
    assert (
        refusal(decide_reversal, bank, TREASURER, number, approve=True)[0] == "second_person_needed"
    )
    with pytest.raises(Forbidden):
        decide_reversal(bank, COMPLIANCE, number, approve=True)
    assert quick_desk.holding("C5") == 10_000

    decide_reversal(bank, SECOND_TREASURER, number, approve=True)
    assert quick_desk.holding("C5") == 0
    assert refusal(decide_reversal, bank, ADMIN, number, approve=True)[0] == "already_decided"
    assert refusal(propose_reversal, bank, TREASURER, 1, "Again")[0] == "already_reversed"


def test_a_declined_reversal_changes_nothing_and_can_be_proposed_again(quick_desk):
    bank = quick_desk.bank
    quick_desk.buy("C5", 10_000)
    number = propose_reversal(bank, TREASURER, 1, "Wrong client").proposal.id
    decide_reversal(bank, TREASURER, number, approve=False)
    assert quick_desk.holding("C5") == 10_000
    reverse(quick_desk, 1)
    assert [each.proposal.approved for each in list_reversals(bank, COMPLIANCE)] == [True, False]


def test_no_holding_may_go_negative(quick_desk):
    desk = quick_desk
    desk.buy("C5", 10_000)
    number = propose_reversal(desk.bank, TREASURER, 1, "Wrong client").proposal.id
    desk.sell("C5", 4000)
    assert refusal(decide_reversal, desk.bank, ADMIN, number, approve=True) == (
        "insufficient_holdings",
        "Client C5 must give back 10000, but now holds 6000: reverse the later sale first",
    )
    reverse(desk, 2)
    decide_reversal(desk.bank, ADMIN, number, approve=True)

    desk.sell("C3", 9000, STEP)
    desk.buy("C6", 2000, STEP)
    assert refusal(reverse, desk, 3) == (
        "no_inventory",
        "The bank must give back 9000, but now holds 7000: reverse the later sale first",
    )
    assert verify(desk.bank, COMPLIANCE).difference is None


def test_bonds_on_offer_cannot_be_taken_back():
    with Desk("valdarno") as desk:
        desk.sell("C1", 5000, limit="99")
        desk.buy("C5", 5000, limit="99")
        offer = desk.sell("C5", 1000, limit="110")
        assert "cancel it first" in refusal(reverse, desk, 1)[1]
        orders.cancel_order(desk.bank, TELLER, offer.order.id)
        assert reverse(desk, 1).proposal.approved


def test_a_matured_bond_has_no_positions_to_reverse():
    with Desk(**SETTINGS) as desk:
        desk.sell("C5", 10_000, MATURING)
        desk.next_day(days=7)
        assert refusal(reverse, desk, 1)[0] == "bond_matured"
