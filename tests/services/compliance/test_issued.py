"""What was issued never changes: not after a client's details do, and not after a restore."""

import csv
import gzip
import shutil
from contextlib import closing
from dataclasses import replace
from datetime import date, time
from pathlib import Path

import pytest

from bex.conventions.clock import SimulatedClock, rome_instant
from bex.services.branch.branch_desk import contract_note
from bex.services.compliance.cash import cash_day, final_postings
from bex.services.compliance.stories import order_story, trade_story
from bex.services.install import backups
from bex.services.install.setup import open_bank
from bex.services.kernel.batches import Batch
from bex.services.registers.clients import client_or_error, store_clients
from bex.services.trading.day_cycle import change
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, IBAN, MONDAY, TELLER, TREASURER, Desk

THURSDAY = date(2026, 3, 12)
OTHER_IBAN = "DE89370400440532013000"
FORMATS = Path(__file__).parents[2] / "store/formats"


def rename(bank, code, name, iban=OTHER_IBAN):
    with change(bank, TREASURER) as work:
        store_clients(work, Batch([replace(client_or_error(work, code), name=name, iban=iban)]))


def cash(bank, day=THURSDAY):
    return list(final_postings(bank, COMPLIANCE, day)[1])


def test_each_contract_note_and_story_keeps_the_name_and_account_of_its_own_time(desk):
    placed = desk.buy("C5", 70_000)
    rename(desk.bank, "C5", "Rossi")  # at the very instant of both fills
    desk.sell("C1", 20_000)
    rename(desk.bank, "C5", "Eredi Rossi", None)
    notes = [
        contract_note(desk.bank, TELLER, placed.order.id, trade.id).client
        for trade in desk.now(placed).trades
    ]
    assert [(each.name, each.iban) for each in notes] == [
        ("Cliente 005", IBAN),
        ("Rossi", OTHER_IBAN),
    ]
    stories = [trade_story(desk.bank, COMPLIANCE, each.id) for each in desk.now(placed).trades]
    assert [each.client for each in stories] == notes
    assert order_story(desk.bank, COMPLIANCE, placed.order.id).client == notes[0]


def test_a_closed_days_cash_file_is_the_same_after_a_client_changes(desk):
    desk.sell("C1", 10_000)
    rename(desk.bank, "C1", "Rossi")
    desk.next_day(days=3)
    desk.at("16:00")
    issued = cash(desk.bank)
    rename(desk.bank, "C1", "Eredi Rossi", IBAN)
    assert (issued[0].client_name, issued[0].iban) == ("Rossi", OTHER_IBAN)
    assert cash(desk.bank) == cash_day(desk.bank, COMPLIANCE, THURSDAY).first_postings == issued


def test_the_first_releases_cash_file_comes_out_as_it_issued_it(bex, monkeypatch, tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress((FORMATS / "0001.db.gz").read_bytes()))
    url = f"sqlite:///{tmp_path}/restored.db"
    backups.restore(tmp_path / "old.db", url)
    issued = list(csv.reader((FORMATS / "0001-cash.csv").read_text().splitlines()))
    clock = SimulatedClock(rome_instant(date(2026, 3, 13), time(11)))
    with closing(open_bank(url, clock)) as bank:
        for code in {row[6] for row in issued[1:]} - {""}:
            rename(bank, code, "Eredi Rossi")
    monkeypatch.setenv("BEX_DATABASE_URL", url)
    exported = bex("export", "cash", "--date", issued[1][2], "--format", "csv").out
    rows = list(csv.reader(exported.splitlines()))
    assert [row[: len(issued[0])] for row in rows] == issued
    assert rows[1][len(issued[0])] == "Pdadfc7d0e10b205c562f2c2ee2a87ee"  # others keep these keys


def settled_after(desk, *sales):
    for client, quantity in sales:
        desk.sell(client, quantity)
    desk.next_day(days=4)
    assert verify(desk.bank, COMPLIANCE).difference is None
    return cash(desk.bank)


def reopen(desk, url):
    """Goes back to the Monday of the backup, as if the days since had never been."""
    desk.bank.close()
    desk.clock = SimulatedClock(rome_instant(MONDAY, time(11)))
    desk.bank = open_bank(url, desk.clock)


@pytest.mark.parametrize("way", ["restore", "the backup copied back", "the live file, in place"])
def test_after_a_restore_no_key_is_given_to_another_posting(way, tmp_path, bex, monkeypatch):
    live, copy = tmp_path / "live.db", tmp_path / "copy.db"
    with Desk(url=f"sqlite:///{live}") as desk:
        desk.sell("C1", 10_000)
        if "live" in way:
            reopen(desk, desk.url)
            shutil.copyfile(live, copy)
        else:
            backups.back_up(desk.bank, copy)
        histories = [settled_after(desk, ("C2", 5000))]
        for again in (1, 2):
            url = f"sqlite:///{tmp_path}/{again}.db"
            if way == "restore":
                backups.restore(copy, url)
            else:
                shutil.copyfile(copy, tmp_path / f"{again}.db")
            if "live" in way:
                monkeypatch.setenv("BEX_DATABASE_URL", url)
                assert bex("restore", "--in-place").code == 0
            reopen(desk, url)
            histories.append(settled_after(desk, ("C2", 5000 + 1000 * again)))
    postings = [each for history in histories for each in history]
    assert len({(each.entry_id, each.line) for each in postings}) == len(postings) == 12
    # The trade from before the backup is booked in each history, and is one payment.
    assert len({each.posting_key for each in postings if each.trade_id == 1}) == 2
    assert len({each.posting_key for each in postings if each.trade_id == 2}) == 6


def test_a_posting_key_differs_even_if_nobody_says_that_a_file_was_copied_back():
    with Desk() as lost, Desk() as restored:
        before, after = settled_after(lost, ("C1", 5000)), settled_after(restored, ("C2", 5000))
    assert [each.entry_id for each in before] == [each.entry_id for each in after]
    assert not {each.posting_key for each in before} & {each.posting_key for each in after}


def test_a_restore_keeps_the_issued_keys_and_numbers_on_in_either_database(database_url, tmp_path):
    with Desk() as desk:
        issued = settled_after(desk, ("C1", 5000))
        backups.back_up(desk.bank, tmp_path / "backup.db")
        backups.restore(tmp_path / "backup.db", database_url)
        desk.bank.close()
        desk.bank = open_bank(database_url, desk.clock)
        assert settled_after(desk, ("C2", 5000)) == issued
        desk.next_day()
        assert 10**13 < cash(desk.bank, date(2026, 3, 18))[0].entry_id < 10**15


def test_restore_takes_a_file_or_in_place_but_not_both(bex):
    for arguments in ([], ["backup.db", "--in-place"]):
        refused = bex("restore", *arguments)
        assert (refused.code, "or --in-place" in refused.err) == (2, True)
