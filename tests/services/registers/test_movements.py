"""Holdings that move without a trade, and clients who are blocked."""

import pytest

from bex.circuit.orders import Reason, Status
from bex.conventions.errors import InputError, Refusal
from bex.services.approvals.proposing import submit
from bex.services.approvals.waiting import decide_proposal
from bex.services.branch.history import client_history
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.blocks import BlockClient, UnblockClient
from bex.services.registers.clients import set_tax_exemption
from bex.services.registers.movements import MoveHoldings
from tests.desk import ADMIN, FIXED, OTHER_TELLER, TELLER, TREASURER, Desk
from tests.history import reverse
from tests.life import differences, done, move, movement
from tests.services.verification.tampering import tampering


def test_each_kind_moves_a_holding_and_the_history_tells_all_of_it(desk):
    move(desk, "S1", "subscription", "C1", 50_000)
    desk.at("10:05")
    move(desk, "T1", "transfer", "C1", 200_000, "C5")
    desk.at("10:10")
    sale = desk.sell("C1", 10_000).trades[0]
    desk.at("10:15")
    reverse(desk, sale.id)
    desk.at("10:20")
    move(desk, "I1", "transfer_in", "C1", 3000)
    move(desk, "O1", "transfer_out", "C1", 7000)
    move(desk, "K1", "correction", "C1", -1000)
    assert (desk.holding("C1"), desk.holding("C5")) == (445_000, 200_000)
    [history] = client_history(desk.bank, TELLER, "C1").holdings
    assert [(change.kind, balance) for change, balance in history.changes] == [
        ("opening", 600_000),
        ("subscription", 650_000),
        ("transfer", 450_000),
        ("sell", 440_000),
        ("reversal", 450_000),
        ("transfer_in", 453_000),
        ("transfer_out", 446_000),
        ("correction", 445_000),
    ]
    [elsewhere] = client_history(desk.bank, OTHER_TELLER, "C1").holdings
    assert not any(change.trade_id for change, _ in elsewhere.changes)
    assert desk.sell("C5", 10_000).order.status is Status.FILLED
    assert differences(desk) == []


def test_a_movement_takes_nothing_that_is_on_sale_or_unsettled():
    with Desk() as desk:
        desk.buy("C5", 10_000)
        with pytest.raises(InputError, match="10000 has not settled"):
            move(desk, "A", "transfer_out", "C5", 1000)
        desk.sell("C1", 200_000)
        assert desk.sell("C2", 300_000).order.filled_quantity == 160_000
        with pytest.raises(InputError, match="140000 is on sale"):
            move(desk, "B", "correction", "C2", -100_001)
        move(desk, "B", "correction", "C2", -100_000)
        desk.next_day(days=3)
        move(desk, "A", "transfer_out", "C5", 10_000)
        assert differences(desk) == []


def test_holdings_never_exceed_the_issue_even_through_two_waiting_proposals():
    with Desk() as desk:
        first, second = (
            submit(desk.bank, TREASURER, MoveHoldings((each,)), "Collocamento")
            for each in (movement(ref, "subscription", "C5", 950_000) for ref in "AB")
        )
        decide_proposal(desk.bank, ADMIN, first.id, approve=True)
        with pytest.raises(InputError, match="950000 above its amount issued"):
            decide_proposal(desk.bank, ADMIN, second.id, approve=True)
        assert desk.holding("C5") == 950_000


def test_verify_finds_a_movement_that_is_not_the_one_approved():
    with Desk() as desk:
        move(desk, "T1", "transfer", "C1", 1000, "C5")
        with tampering(desk.bank) as tamperer:
            tamperer.forge("holding.moved", lambda p: p["movement"].update(to_client="C6"))
            found = [str(each.message) for each in tamperer.verify().differences]
    assert any("lacks a second person's approval" in message for message in found)


def test_a_block_cancels_open_orders_and_rejects_new_ones_until_it_is_lifted(desk):
    desk.sell("C1", 200_000)
    waiting, other = desk.sell("C2", 300_000), desk.sell("C1", 5000)
    done(desk, BlockClient("C2"), "Decesso")
    cancelled = desk.now(waiting).order
    assert (cancelled.status, cancelled.reason) == (Status.CANCELLED, Reason.CLIENT_BLOCKED)
    assert desk.now(other).order.status is Status.OPEN
    set_tax_exemption(desk.bank, TREASURER, "C2", True, "Another change leaves the block")
    assert desk.buy("C2", 1000).order.reason is Reason.CLIENT_BLOCKED
    with pytest.raises(Refusal, match="blocked already"):
        submit(desk.bank, COMMAND_LINE, BlockClient("C2"), "Decesso")
    move(desk, "EREDE", "transfer", "C2", desk.holding("C2"), "C6")
    done(desk, UnblockClient("C2"))
    assert desk.buy("C2", 1000, FIXED).order.status is Status.FILLED
    assert differences(desk) == []
