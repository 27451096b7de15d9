"""Backups written by each released format must go on opening. Never regenerate one: add the next.

`0001` is a synthetic bank that stops at 10:00 on 13 March 2026, with a floater, structured
products, a correction, a suspension, a reversal, a second rulebook, a cross and a resting order.
One more for each preset stops at 10:00 on 20 March. It also has users, open orders, a simulated
product, a bond with no value, and trades that later editions price differently: across a repayment,
on a partial close, and in a floater whose index is shorter than its period.

`scripts/store_format.py` writes the later ones, each with a JSON file of what it had issued.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from datetime import date, datetime, time
from decimal import Decimal

import pytest
from sqlalchemy import text

from bex.circuit.orders import Side, Status
from bex.conventions.clock import SimulatedClock, SystemClock, rome_instant
from bex.events import event_types
from bex.services.install.setup import open_bank
from bex.services.trading import orders
from bex.services.trading.day_cycle import run_due
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, STEP, TELLER, Desk
from tests.history import FLOATER, trade
from tests.services.registers.test_structured import OPTIONS
from tests.services.verification.tampering import tampering
from tests.store.newest_format import CLOSE
from tests.store.old_banks import FORMATS, cash_lines, first_edition_desk, restore, store_backup

CLOSING_HASHES = {"0001": "bffa1ee9cc8935d5c6f84ea91a2f78ab70c46ca322b9369e05de44109a37506f"}
PRESET_CLOSING_HASHES = {
    "standard": "4fcb79acc01327e3505c5b04285811edaba7d287f99a476d5828b564958d31a4",
    "b-ex": "44d18991a7a67f0540f767890a89dada1a3a482166d82f48b2657b99eaa29c31",
    "valdarno": "525fc85e3e0f3ff246dfdd3dfa65fafb245302f58ccec2285b847e8936061aa7",
    "verona": "561542e824065c5568da57632d24160ae1e2539c75097ba2bfba9b47f6352ce9",
}
TRADED = (FLOATER, "IT000BEX0060", "IT000BEX0078")
LATER_FORMATS = sorted(path.stem for path in FORMATS.glob("*.json"))


@pytest.mark.parametrize("version", CLOSING_HASHES)
def test_it_restores_verifies_and_goes_on_trading(version, database_url, tmp_path):
    restore(version, database_url, tmp_path)
    clock = SimulatedClock(rome_instant(date(2026, 3, 13), time(11)))
    with closing(open_bank(database_url, clock)) as bank:
        purchase = orders.OrderRequest("C6", STEP, Side.BUY, 15_000, Decimal(100))
        assert orders.place_order(bank, TELLER, purchase).order.status is Status.FILLED
        clock.advance_to(rome_instant(date(2026, 3, 18), time(11)))
        run_due(bank)
        assert verify(bank, COMPLIANCE, CLOSING_HASHES[version]).difference is None


@pytest.mark.parametrize("preset", PRESET_CLOSING_HASHES)
def test_a_first_edition_bank_trades_on_and_verifies_as_one_history(preset, database_url, tmp_path):
    with first_edition_desk(preset, database_url, tmp_path) as desk:
        at_the_upgrade = verify(desk.bank, COMPLIANCE).counts
        assert at_the_upgrade.not_recomputed > 40
        placed = [trade(desk, "buy", "C6", 2000, isin) for isin in TRADED]
        desk.next_day(OPTIONS, days=4)
        assert [desk.now(each).order.status for each in placed] == [Status.FILLED] * len(TRADED)
        result = verify(desk.bank, COMPLIANCE, PRESET_CLOSING_HASHES[preset])
        assert result.differences == []
        assert result.counts.trades >= at_the_upgrade.trades + len(TRADED)


def test_what_the_first_edition_left_out_of_the_journal_is_sealed_at_the_upgrade(tmp_path):
    edits = {
        "UPDATE users SET password_hash = 'another' WHERE name = 'treasurer'": "password_check",
        "UPDATE api_tokens SET digest = 'another'": "token_check",
        "UPDATE fair_values SET accrued = 7 WHERE isin = 'XS0000020015'": "since it was sealed",
    }
    url = f"sqlite:///{tmp_path / 'bex.db'}"
    with first_edition_desk("standard", url, tmp_path) as desk, tampering(desk.bank) as tamperer:
        for statement in edits:
            tamperer.execute(text(statement))
        found = " ".join(str(each.message) for each in tamperer.verify().differences)
    assert [words for words in edits.values() if words not in found] == []


def edit_behind_the_triggers(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        triggers = dict(
            database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
        )
        for sql in (*(f"DROP TRIGGER {name}" for name in triggers), statement, *triggers.values()):
            database.execute(sql)


@pytest.mark.parametrize(
    ("is_upgraded", "edit", "words"),
    [
        (
            False,
            f"INSERT INTO valuation_failures SELECT '2026-03-18', '{FIXED}', message "
            "FROM valuation_failures LIMIT 1",
            f"valuation_failures[2026-03-18, {FIXED}] was not as the journal says",
        ),
        (
            False,
            "DELETE FROM valuation_failures WHERE day = '2026-03-18'",
            "valuation_failures[2026-03-18, IT000BEX0086] was not as the journal says",
        ),
        (False, "UPDATE bond_terms SET terms = '{}' WHERE version = 1", "bond_terms[1]: terms is"),
        (True, "UPDATE editions SET number = 9", "editions[2] is in the journal, but is not"),
        (True, "UPDATE bank SET first_day = 'soon'", "first_day is soon"),
    ],
)
def test_the_command_names_an_edit_that_the_upgrade_would_wipe_out_or_trip_on(
    is_upgraded, edit, words, bex, tmp_path, monkeypatch
):
    path = tmp_path / "bex.db"
    path.write_bytes(gzip.decompress((FORMATS / "0001-standard.db.gz").read_bytes()))
    monkeypatch.setenv("BEX_DATABASE_URL", f"sqlite:///{path}")
    monkeypatch.setattr(SystemClock, "now", lambda _: rome_instant(date(2026, 3, 20), time(11)))
    if is_upgraded:
        assert bex("editions").code == 0
    edit_behind_the_triggers(path, edit)
    ran = bex("verify", "--json")
    assert ran.code == 1
    assert words in json.loads(ran.out)["difference"]["message"]


def require_opens_whole(name, formats, url, scratch):
    issued = json.loads((formats / f"{name}.json").read_text(encoding="utf-8"))
    restore(name, url, scratch, formats)
    with Desk.at_existing_bank(url, datetime.fromisoformat(issued["stopped_at"])) as desk:
        assert desk.buy("C6", 2000, FIXED).order.status is Status.FILLED
        desk.next_day(CLOSE, days=4)
        result = verify(desk.bank, COMPLIANCE, issued["closing_hash"])
        assert result.differences == []
        # A later release may add columns at the end.
        lines = zip(cash_lines(desk, result.closing_day), issued["cash"], strict=True)
        assert [now[: len(then)] for now, then in lines] == issued["cash"] != []


@pytest.mark.parametrize("name", LATER_FORMATS)
def test_a_later_format_opens_whole_and_trades_on(name, database_url, tmp_path):
    require_opens_whole(name, FORMATS, database_url, tmp_path)


def test_the_next_backup_would_hold_every_kind_of_entry_and_open_whole(tmp_path):
    store_backup(tmp_path, "next")
    require_opens_whole("next", tmp_path, f"sqlite:///{tmp_path / 'bex.db'}", tmp_path)
    with closing(sqlite3.connect(tmp_path / "old.db")) as backup:
        kinds = {kind for (kind,) in backup.execute("SELECT kind FROM journal")}
    assert set(event_types()) - kinds == set(), "write these in tests/store/newest_format.py"
