import threading
from contextlib import closing

import pytest
from sqlalchemy import select

from bex.circuit.orders import Status
from bex.services.install import backups
from bex.services.install.setup import open_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.treasury import controls
from bex.services.verification.run import verify
from bex.store.engine import schema
from tests.desk import STEP, TREASURER, Desk


def contents(bank):
    with bank.read() as view:
        return {
            table.name: view.connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in schema.all_tables().sorted_tables
            if table.name != "restore_marks"
        }


def test_a_backup_taken_while_orders_arrive_is_a_whole_bank(desk, tmp_path):
    trading, done = threading.Event(), threading.Event()

    def trade():
        while not done.is_set():
            desk.sell("C1", 1000)
            desk.buy("C1", 1000)
            trading.set()

    teller = threading.Thread(target=trade)
    teller.start()
    try:
        trading.wait(30)
        head = backups.back_up(desk.bank, tmp_path / "backup.db")
    finally:
        done.set()
        teller.join()
    assert backups.restore(tmp_path / "backup.db", f"sqlite:///{tmp_path}/restored.db") == head
    with closing(open_bank(f"sqlite:///{tmp_path}/restored.db", desk.clock)) as restored:
        assert verify(restored, COMMAND_LINE).ok
        assert contents(restored)["trades"]


def test_a_restored_bank_has_every_row_and_goes_on_trading(database_url, tmp_path):
    with Desk(url=f"sqlite:///{tmp_path}/live.db") as desk:
        desk.sell("C1", 10_000)
        controls.suspend(desk.bank, TREASURER, STEP, "Terms under review")
        desk.next_day(days=3)
        waiting = desk.sell("C3", 1000, STEP)
        before = contents(desk.bank)
        backups.back_up(desk.bank, tmp_path / "backup.db")
        desk.bank.close()
        backups.restore(tmp_path / "backup.db", database_url)
        desk.bank = open_bank(database_url, desk.clock)
        assert contents(desk.bank) == before
        controls.resume(desk.bank, TREASURER, STEP, "Review finished")
        desk.next_day()
        assert desk.now(waiting).order.status is Status.FILLED
        assert verify(desk.bank, COMMAND_LINE).ok


def test_nothing_is_ever_overwritten(desk, bex, monkeypatch, tmp_path):
    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    folder = tmp_path / "backups?"
    folder.mkdir()
    assert bex("backup", folder).code == 0
    (file,) = folder.iterdir()
    assert file.stat().st_mode & 0o077 == 0
    assert bex("backup", file) == (2, "", f"{file}: This file exists already\n")
    assert bex("restore", file) == (2, "", "This database already holds Banca Sintetica\n")
    assert "No such file or directory" in bex("backup", tmp_path / "absent" / "backup.db").err


@pytest.mark.parametrize("kept_share", [0, 0.0001, 0.5])
def test_a_backup_that_is_cut_short_restores_nothing(bex, monkeypatch, tmp_path, kept_share):
    file = tmp_path / "backup.db"
    with Desk() as desk:
        backups.back_up(desk.bank, file)
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * kept_share)])
    monkeypatch.setenv("BEX_DATABASE_URL", f"sqlite:///{tmp_path}/restored.db")
    assert bex("restore", file) == (2, "", f"{file}: This is not a whole backup of bex\n")
    assert list(tmp_path.iterdir()) == [file]
