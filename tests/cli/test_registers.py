"""The commands that change holdings, clients and bonds, on a bank in a file."""

import json

import pytest

from tests.desk import FIXED, STEP, ZERO, Desk
from tests.life import exceptions, listed
from tests.services.imports.test_bond_corrections import NEW, bonds
from tests.services.imports.test_holding_files import SUCCESSION, core_file
from tests.services.registers.test_structured import OPTIONS, TERMS, store

WHY = ("--reason", "Delibera 7")


@pytest.fixture
def bank(tmp_path, monkeypatch):
    with Desk(url=f"sqlite:///{tmp_path / 'bex.db'}", history=OPTIONS) as desk:
        monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
        monkeypatch.setattr("bex.services.install.setup.SystemClock", lambda: desk.clock)
        yield desk


@pytest.fixture
def written(tmp_path):
    def write(content):
        (tmp_path / "file.csv").write_text(content)
        return tmp_path / "file.csv"

    return write


def test_reconcile_exits_1_until_the_succession_is_imported(bank, bex, written):
    theirs = core_file(C1=0, C5=600_000)
    ran = bex("reconcile", written(theirs), "--json")
    assert (ran.code, json.loads(ran.out)["differences"]) == (
        1,
        [
            {"client": "C1", "isin": FIXED, "ours": 600_000, "theirs": 0},
            {"client": "C5", "isin": FIXED, "ours": 0, "theirs": 600_000},
        ],
    )
    assert "5 holdings compared, 2 differ" in bex("reconcile", written(theirs)).out
    assert "1 new" in bex("import", "movements", written(SUCCESSION)).out
    assert bex("reconcile", written(theirs)).code == 0
    assert bex("reconcile", written("client,isin\nC1,x\n")).code == 2
    [holding] = json.loads(bex("client", "history", "C1", "--json").out)["holdings"]
    assert [step["balance"] for step in holding["changes"]] == [600_000, 0]
    assert "Successione" in bex("client", "history", "C5").out


def test_a_doubted_file_is_not_reconciled_until_it_is_confirmed(bank, bex, written):
    theirs = written("Importi in migliaia\n" + core_file())
    stopped = bex("reconcile", theirs)
    assert (stopped.code, stopped.out, "--confirm" in stopped.err) == (2, "", True)
    confirmed = bex("reconcile", theirs, "--confirm")
    assert (confirmed.code, "speaks of thousands" in confirmed.err) == (0, True)


def test_a_doubted_bond_shows_its_terms_and_value_and_can_be_corrected(bank, bex, written):
    doubted = bex("import", "bonds", written(bonds(coupon_pct="30")), "--dry-run")
    assert (doubted.code, "--confirm" in doubted.err) == (2, True)
    assert {"fair_value", "coupon_pct", "30"} <= set(doubted.out.split())
    assert bex("import", "bonds", written(bonds(coupon_pct="30")), "--confirm").code == 0
    unasked = bex("import", "bonds", written(bonds()))
    assert (unasked.code, f"The value of {NEW}" in unasked.err) == (2, True)
    corrected = bex("import", "bonds", written(bonds()), "--correct", *WHY)
    assert "coupon_pct goes from 30 to 3" in corrected.out
    assert listed(bank, NEW).terms.coupon_pct == (3,)


def test_each_change_is_made_at_once_and_is_an_exception(bank, bex):
    store(bank, TERMS[TERMS.index("[[swap]]") :])
    cancel = ("bond", "cancel", FIXED.lower(), "--nominal", 20_000)
    assert "nothing was stored" in bex(*cancel, *WHY, "--dry-run").out
    commands = [
        cancel,
        ("bond", "call", FIXED, "--date", "2026-04-08", "--price", "100.5"),
        ("bond", "revoke-call", FIXED),
        ("bond", "placement", STEP, "--until", "2026-03-20"),
        ("bond", "withdraw", ZERO),
        ("swap", "unwind", "hedge-2022", "--amount", "-1200.50"),
        ("client", "block", "C1"),
        ("client", "unblock", "C1"),
        ("second-person", "on"),
    ]
    assert [bex(*command, *WHY)[::2] for command in commands] == [(0, "")] * len(commands)
    found = [
        f for kind in ("bond_change", "client_block", "override") for f in exceptions(bank, kind)
    ]
    assert [(f.actor, f.reason) for f in found] == [("(command line)", WHY[1])] * len(commands)
    assert (listed(bank).amount_issued, listed(bank, ZERO)) == (1_980_000, None)
    assert bex("second-person").out.endswith(": on.\n")
    assert bex("verify").code == 0


def test_a_cancellation_is_undone_and_a_rating_changed_without_a_file(bank, bex):
    bex("bond", "cancel", FIXED, "--nominal", 20_000, *WHY)
    changes = ("amount_issued=2000000", "inventory=70000", "rating=BB+")
    assert "from 1980000 to 2000000" in bex("bond", "correct", FIXED, *changes, *WHY).out
    assert (listed(bank).amount_issued, bank.bank_holding()) == (2_000_000, 50_000)
    assert (listed(bank).terms.rating, bex("verify").code) == ("BB+", 0)


def test_a_wrong_command_says_why(bank, bex):
    mistakes = {
        ("bond", "cancel", FIXED, "--nominal", 50_001): "holds 50000",
        ("bond", "cancel", FIXED, "--nominal", -5): "cannot cancel -5",
        ("bond", "withdraw", NEW): "is not listed",
        ("bond", "call", FIXED, "--date", "8/4/2026"): "is not a date",
        ("bond", "call", FIXED, "--date", "2026-04-08", "--price", "nan"): "is not a number",
        ("bond", "correct", FIXED, "rating"): "as TERM=VALUE",
        ("bond", "correct", FIXED, "rating=A", "rating=B"): "each term once",
        ("bond", "correct", FIXED, "coupon=3"): "is not a term of a bond",
        ("bond", "correct", FIXED, "coupon_pct=3,5"): "cannot read '3,5'",
        ("bond", "correct", FIXED, "coupon_pct=35"): "--confirm",
        ("bond", "correct", FIXED, "coupon_pct=3.50"): "on these terms already",
        ("bond", "correct", FIXED, "amount_issued="): "not a whole number",
        ("bond", "correct", FIXED, "amount_issued=1000000"): "above its amount issued",
        ("bond", "correct", FIXED, f"isin={NEW}"): "An ISIN cannot be corrected",
        ("swap", "unwind", "none"): "There is no swap",
        ("client", "unblock", "C1"): "is not blocked",
    }
    for command, cause in mistakes.items():
        ran = bex(*command, *WHY)
        assert (ran.code, cause in ran.err) == (2, True), ran
    assert bex("client", "block", "C1", "--reason", " ").code == 2
