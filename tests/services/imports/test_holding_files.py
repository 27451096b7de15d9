"""Movements, reconciliations, and the files that need a second person if the bank says so."""

import os
from datetime import timedelta

import pytest

from bex.conventions.errors import Refusal
from bex.services.approvals.proposing import submit
from bex.services.approvals.setting import SetSecondPerson
from bex.services.approvals.waiting import decide_proposal, waiting_approvals
from bex.services.imports.inbox import process_inbox
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.accounts import iban_change
from bex.services.registers.blocks import BlockClient
from bex.services.registers.reconciliation import correct_differences, last_reconciliation
from bex.services.treasury.overview import overview
from tests.desk import ADMIN, FIXED, HOLDINGS, IBAN, MONDAY, STEP, TREASURER, ZERO, Desk
from tests.files.samples import places
from tests.history import reverse
from tests.life import differences, done, exceptions, move
from tests.services.imports.helpers import load, refused
from tests.services.imports.test_registers import client
from tests.services.verification.tampering import tampering

MOVEMENTS = "ref,kind,client,to_client,isin,nominal,reason\n"
SUCCESSION = f"{MOVEMENTS}T1,transfer,C1,C5,{FIXED},600000,Successione\n"
OTHER_IBAN = "IT40S0542811101000000123456"


@pytest.fixture
def bank():
    with Desk() as desk:
        yield desk


def core_file(**changes):
    """The desk's opening holdings, with some clients' holdings of the fixed bond changed."""
    held = {(client, isin): nominal for client, isin, nominal in HOLDINGS}
    held |= {(code, FIXED): nominal for code, nominal in changes.items()}
    return "client,isin,nominal\n" + "".join(f"{c},{i},{n}\n" for (c, i), n in held.items())


def breaks(desk, content, **decisions):
    return load(desk, "reconciliation", content, **decisions).table.rows


def test_a_treasurers_file_of_movements_waits_and_then_changes_nothing_twice(desk):
    first, again = (load(desk, "movements", SUCCESSION) for _ in range(2))
    assert (first.stored, first.proposed) == ((0, 0, 0), 1)
    assert (again.proposal_id, desk.holding("C5")) == (first.proposal_id, 0)
    decide_proposal(desk.bank, ADMIN, first.proposal_id, approve=True)
    assert load(desk, "movements", SUCCESSION).stored == (0, 0, 1)
    assert (desk.holding("C1"), desk.holding("C5")) == (0, 600_000)
    [found] = exceptions(desk, "movement")
    assert (found.actor, found.quantity, found.reason) == ("treasurer", 600_000, "Successione")
    assert str(found.detail).endswith("from C1 to C5; approved by admin")
    assert differences(desk) == []


def test_every_impossible_movement_is_named_and_none_is_made(bank):
    move(bank, "OLD", "transfer_in", "C6", 1000)
    rows = [
        f"A,transfer,C1,C5,{FIXED},400000,",
        f"B,transfer_out,C1,,{FIXED},300000,",  # what the row above left is less
        f"C,transfer,C2,C77,{FIXED},1000,",
        f"D,subscription,C5,,{FIXED},950000,",
        f"OLD,transfer_in,C6,,{FIXED},2000,",
        "E,subscription,C5,,IT000BEX1019,1000,",
    ]
    refusal = refused(bank, "movements", MOVEMENTS + "\n".join(rows), actor=COMMAND_LINE)
    faults = ["nominal", "to_client", "nominal", "ref", "isin"]
    assert places(refusal) == list(enumerate(faults, 3))


def test_a_trade_is_no_difference_whether_or_not_they_have_booked_it(bank):
    bank.sell("C1", 10_000)
    reverse(bank, bank.buy("C5", 5000).trades[0].id)
    assert breaks(bank, core_file()) == breaks(bank, core_file(C1=590_000)) == []
    assert breaks(bank, core_file(C1=595_000)) == [("C1", FIXED, 600_000, 595_000)]
    bank.next_day(days=4)
    assert breaks(bank, core_file()) == [("C1", FIXED, 590_000, 600_000)]
    assert breaks(bank, core_file(), day=MONDAY + timedelta(1)) == []
    assert len(exceptions(bank, "reconciliation")) == 2
    assert differences(bank) == []
    with tampering(bank.bank) as tamperer:
        tamperer.forge("holdings.reconciled", lambda p: p.update(last_movement_id=7))
        assert "The reconciliation with" in str(tamperer.verify().differences[0].message)


def test_differences_become_corrections_unless_the_holding_has_moved_since(bank):
    breaks(bank, core_file(C1=0, C2=450_000, C5=600_000, C77=1000))
    last = last_reconciliation(bank.bank, TREASURER)
    assert [line.state for line in last.lines] == ["open", "open", "open", "unknown_client"]
    stale = correct_differences(bank.bank, TREASURER, last.id, None, "Core")
    move(bank, "S1", "subscription", "C2", 20_000)
    with pytest.raises(Refusal, match="has moved since"):
        decide_proposal(bank.bank, ADMIN, stale.id, approve=True)
    proposal = correct_differences(bank.bank, TREASURER, last.id, None, "Core")
    decide_proposal(bank.bank, ADMIN, proposal.id, approve=True)
    assert [bank.holding(code) for code in ("C1", "C2", "C5")] == [0, 420_000, 600_000]
    left = overview(bank.bank, TREASURER).reconciliation_breaks
    assert [line.state for line in left] == ["moved", "unknown_client"]


def test_the_inbox_takes_movements_and_its_breaks_show_on_the_overview(bank, tmp_path):
    rules = [("mov*", "movements"), ("saldi*", "reconciliation")]
    files = {
        "inbox.toml": "".join(f'[[files]]\npattern = "{p}"\nkind = "{k}"\n' for p, k in rules),
        "mov.csv": SUCCESSION,
        "saldi.csv": core_file(C1=0, C5=599_000),
    }
    for place, (name, content) in enumerate(files.items()):
        (tmp_path / name).write_text(content)
        os.utime(tmp_path / name, (bank.clock.now().timestamp() - 300 + place,) * 2)
    process_inbox(bank.bank, tmp_path)
    [line] = overview(bank.bank, TREASURER).reconciliation_breaks
    assert (line.found.client, line.found.ours, line.found.theirs) == ("C5", 600_000, 599_000)
    assert [found.actor for found in exceptions(bank, "movement")] == ["(scheduler)"]


def test_one_treasurer_can_redirect_a_sale_only_in_sight_of_compliance(desk):
    desk.sell("C2", 1000)
    desk.next_day(days=4)
    [sale] = desk.sell("C2", 100_000).trades
    load(desk, "clients", f"code,name,iban\nC2,Cliente 002,{OTHER_IBAN}\n", correction_reason="x")
    desk.next_day(days=4)
    [found] = exceptions(desk, "iban_change")
    assert (found.client, found.actor, found.trade_ids) == ("C2", "treasurer", (sale.id,))
    assert f"{IBAN} to {OTHER_IBAN}, while sales of {sale.total} euros" in str(found.detail)


def test_with_the_setting_an_iban_and_an_opening_holding_wait(bank):
    submit(bank.bank, COMMAND_LINE, SetSecondPerson(True), "Set-up")
    rows = f"code,name,iban\nC1,Nuovo nome,{OTHER_IBAN}\nC9,Inventato,{OTHER_IBAN}\n"
    ibans = load(bank, "clients", rows, correction_reason="Letter")
    holdings = load(bank, "holdings", f"client,isin,nominal\nC9,{STEP},140000\n")
    assert (ibans.stored, ibans.proposed, holdings.proposed) == ((1, 1, 0), 1, 1)
    assert (client(bank, "C1").iban, bank.holding("C9", STEP)) == (IBAN, 0)
    for report in ibans, holdings:
        decide_proposal(bank.bank, ADMIN, report.proposal_id, approve=True)
    assert (client(bank, "C1").iban, bank.holding("C9", STEP)) == (OTHER_IBAN, 140_000)
    trusted = load(bank, "holdings", f"client,isin,nominal\nC9,{ZERO},5000\n", actor=COMMAND_LINE)
    assert trusted.stored == (1, 0, 0)
    loaded = [
        (f.actor, f.quantity) for f in exceptions(bank, "opening_holding") if f.client == "C9"
    ]
    assert loaded == [("treasurer", 140_000), ("(command line)", 5000)]
    assert differences(bank) == []


def test_a_later_file_of_opening_holdings_does_not_silently_double_one(bank):
    move(bank, "S1", "subscription", "C5", 20_000)
    bank.buy("C6", 10_000)
    assert "began with a movement" in str(refused(bank, "holdings", core_file(C5=20_000)))
    [warning] = load(bank, "holdings", core_file(C5=0, C6=10_000), preview=True).warnings
    assert (warning.row, "C6 has bought 10000" in str(warning)) == (7, True)


def test_whoever_moves_a_blocked_clients_bonds_or_money_is_told_of_the_block(bank):
    done(bank, BlockClient("C1"), "Seizure")
    [warning] = load(bank, "movements", SUCCESSION).warnings
    submit(bank.bank, COMMAND_LINE, SetSecondPerson(True), "Set-up")
    submit(bank.bank, TREASURER, iban_change(bank.bank, "C1", OTHER_IBAN), "Letter")
    told = [warning.message, *(each.details[0] for each in waiting_approvals(bank.bank, ADMIN))]
    assert list(map(str, told)) == ["Cliente 001 is blocked: Seizure"] * 3
