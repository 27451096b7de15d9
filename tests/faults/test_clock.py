"""A wrong clock turns no day: under a real server, and under the commands."""

from contextlib import closing
from datetime import time, timedelta
from pathlib import Path
from time import monotonic, sleep

import pytest

from bex.conventions.clock import SystemClock, rome_instant
from bex.events.calendar import ClockConfirmed
from bex.events.trading import DayClosed
from bex.services.install.setup import open_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.verification.run import verify
from tests.desk import FIXED, MONDAY, TREASURER, Desk
from tests.faults.served import Served, place
from tests.web.harness import Server, Web

CLIENTS = "code,name,branch\nC9,Cliente 009,Centro\n"


def recorded(desk, event_type):
    with desk.bank.read() as view:
        return len(list(view.recorded(event_type)))


@pytest.fixture
def set_clock(monkeypatch):
    """The clock of the commands that run in this process."""

    def to(days_ahead):
        instant = rome_instant(MONDAY + timedelta(days_ahead), time(10))
        monkeypatch.setattr(SystemClock, "now", lambda _: instant)
        return instant

    return to


@pytest.fixture
def on_disk(tmp_path, monkeypatch):
    (tmp_path / "clients.csv").write_text(CLIENTS)
    monkeypatch.chdir(tmp_path)
    with Desk(url=f"sqlite:///{tmp_path}/bex.db") as desk:
        monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
        yield desk


def test_a_server_turns_no_day_after_a_jump_until_it_is_undone_or_confirmed(
    desk, tmp_path, bex, set_clock, monkeypatch
):
    (tmp_path / "clients.csv").write_text(CLIENTS)
    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    with Served(desk, tmp_path) as served:
        _, client = served.start(clock_jump_seconds=300, tick_seconds=0.1)

        def after_a_tick_at(days_ahead):
            served.set_clock(instant := set_clock(days_ahead))
            give_up = monotonic() + 60
            while monotonic() < give_up:
                health = client.get("/healthz").json()
                if health["last_tick_at"] == f"{instant:%Y-%m-%dT%H:%M:%SZ}":
                    return health["status"], health["clock"]
                sleep(0.05)
            raise AssertionError("The scheduler did not tick")

        for days_ahead in (14, 2):  # the second is no gap, so only the server can know
            assert after_a_tick_at(days_ahead) == ("degraded", "jumped")
            assert place(client, "during").json()["reason"] == "clock_in_doubt"
            assert "The clock has jumped" in client.get("/?lang=en").text
            assert bex("import", "clients", tmp_path / "clients.csv").code == 0
            assert after_a_tick_at(0) == ("ok", "ok")
            assert place(client, f"after-{days_ahead}").status_code == 201
        assert recorded(desk, DayClosed) == 0

        assert after_a_tick_at(-3) == ("degraded", "record_ahead")
        assert "record is ahead of the clock" in client.get("/?lang=en").text
        assert place(client, "before").json()["reason"] == "clock_in_doubt"
        assert bex("catch-up").code == 2

        assert after_a_tick_at(1)[1] == "jumped"
        assert bex("catch-up").code == 0
        assert client.get("/healthz").json()["clock"] == "ok"
        assert place(client, "confirmed").status_code == 201
    assert (recorded(desk, DayClosed), recorded(desk, ClockConfirmed)) == (1, 1)
    assert verify(desk.bank, COMMAND_LINE).ok


@pytest.mark.parametrize("days_ahead", [2, 365])
def test_no_dry_run_or_reading_command_turns_a_day(on_disk, bex, set_clock, days_ahead):
    with on_disk.bank.read() as view:
        before = view.head
    set_clock(days_ahead)
    for command in (
        "import clients clients.csv --dry-run",
        "catch-up --dry-run",
        "verify",
        "valuation",
        "editions",
        "calendar show",
        "rulebook show",
        "user list",
        "export trades",
        "backup",
    ):
        assert bex(*command.split()).code == 0, command
    with on_disk.bank.read() as view:
        assert view.head == before


@pytest.mark.parametrize(
    ("days_ahead", "setting", "closed"), [(9, "", 7), (10, "", 0), (10, "8", 8)]
)
def test_a_gap_of_over_seven_business_days_waits(
    on_disk, bex, set_clock, monkeypatch, days_ahead, setting, closed
):
    monkeypatch.setenv("BEX_MAX_GAP_DAYS", setting)
    set_clock(days_ahead)
    assert bex("import", "clients", "clients.csv").code == 0
    assert bex("user", "add", "feed", "--role", "treasury", "--no-password").code == 0
    assert recorded(on_disk, DayClosed) == closed


def test_imports_tell_of_a_doubt_and_no_movement_is_dated_by_it_unasked(on_disk, bex, set_clock):
    Path("moves.csv").write_text(f"ref,kind,client,isin,nominal\nM1,transfer_in,C5,{FIXED},1000\n")
    Path("theirs.csv").write_text(f"client,isin,nominal\nC1,{FIXED},600000\n")
    set_clock(365)
    assert "over 7 business days" in bex("import", "clients", "clients.csv").err
    assert "3 differ" in bex("reconcile", "theirs.csv").out
    assert "would be dated 2027-03-09" in bex("import", "movements", "moves.csv").err
    assert on_disk.holding("C5") == 0
    assert bex("import", "movements", "moves.csv", "--confirm").code == 0
    set_clock(0)
    assert bex("verify").code == 0
    assert (on_disk.holding("C5"), recorded(on_disk, DayClosed)) == (1000, 0)


def test_treasury_ends_a_gap_by_confirming_the_date(on_disk, bex, set_clock):
    today = set_clock(14).date()
    assert "nothing was done" in bex("catch-up", "--today", MONDAY).err
    with (
        closing(open_bank(on_disk.url, SystemClock())) as bank,
        Server().running() as server,
        Web(server, bank) as web,
    ):
        treasurer = web.visitor(TREASURER)
        assert treasurer.get("/healthz").json()["clock"] == "gap"
        assert "over 7 business days" in treasurer.get("/treasury").text
        assert "closed while the bank checks its clock" in treasurer.get("/").text
        assert "is confirmed" in treasurer.submit("/treasury/clock/confirm", today=today).text
        assert treasurer.get("/healthz").json()["clock"] == "ok"
    assert recorded(on_disk, DayClosed) == 10
    assert verify(on_disk.bank, COMMAND_LINE).ok
