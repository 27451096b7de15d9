"""`bex serve` as a process, on a bank whose clock stands where the test left it."""

import json
import os
import socket
import subprocess
import sys
import time

import pytest

from bex.conventions.clock import rome_instant
from bex.services import public
from bex.services.access import users
from bex.services.kernel.actors import COMMAND_LINE
from bex.web.scheduler import tick
from tests.desk import FIXED, MONDAY, TELLER, Desk
from tests.web.harness import Visitor

# The real entry point, but with the system clock held. Workers import it too.
HELD_CLOCK = """
from datetime import datetime
from bex.cli.main import main
from bex.conventions.clock import SystemClock

SystemClock.now = lambda _: datetime.fromisoformat("2026-03-10T09:00:00+00:00")
if __name__ == "__main__":
    main()
"""


def wait_until(happened):
    for _ in range(1200):
        if happened():
            return
        time.sleep(0.05)
    pytest.fail("The scheduler did not take the file from the inbox")


@pytest.mark.parametrize("workers", [1, 2])
def test_it_catches_up_serves_logs_in_json_and_stops_cleanly(tmp_path, workers):
    with Desk(url=f"sqlite:///{tmp_path / 'bex.db'}") as desk:
        users.add_user(desk.bank, COMMAND_LINE, TELLER.name, TELLER.role, TELLER.branch, None)
        token = users.issue_token(desk.bank, COMMAND_LINE, TELLER.name, "tests").secret
    (script := tmp_path / "held.py").write_text(HELD_CLOCK)
    command = [sys.executable, script, "serve", "--port", "0", "--workers", str(workers)]
    (inbox := tmp_path / "inbox").mkdir()
    (inbox / "market.csv").write_text(f"date,series,value\n{MONDAY},euribor.3m,3.01\n")
    os.utime(inbox / "market.csv", (0, 0))  # long since written
    environment = os.environ | {"BEX_DATABASE_URL": desk.url, "BEX_INBOX": str(inbox)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = json.loads(server.stderr.readline())["url"]
            wait_until(lambda: any(inbox.glob("imported/*")))
            headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": "one"}
            order = {"client": "C1", "isin": FIXED, "side": "sell", "quantity": 1000}
            with Visitor(url, headers=headers) as program:
                health = program.get("/healthz").json()
                assert health["last_tick_at"] == "2026-03-10T09:00:00Z"
                assert health["market_data_date"] == str(MONDAY)
                assert program.get("/api/v1/public/days").json() == [str(MONDAY)]
                assert program.post("/api/v1/orders", json=order).json()["status"] == "filled"
                assert program.post("/demo/advance").status_code == 404
        finally:
            server.terminate()
        log = server.stderr.read()
    assert server.returncode == 0
    lines = [json.loads(line) for line in log.splitlines()]
    assert (201, "teller") in [(line.get("status"), line.get("user")) for line in lines]
    assert token not in log


def test_a_port_in_use_or_a_missing_bank_is_a_plain_error(bex, tmp_path, monkeypatch):
    url = f"sqlite:///{tmp_path / 'bex.db'}"
    monkeypatch.setenv("BEX_DATABASE_URL", url)
    assert "run `bex init` first" in bex("serve").err
    with Desk(url=url), socket.create_server(("127.0.0.1", 0)) as taken:
        refused = bex("serve", "--port", taken.getsockname()[1])
    assert refused.code == 2
    assert refused.err.startswith("Cannot listen on 127.0.0.1")


def test_an_inbox_that_cannot_be_read_is_logged_and_the_day_still_closes(tmp_path, caplog):
    (not_a_folder := tmp_path / "inbox").touch()
    with Desk() as desk:
        desk.clock.advance_to(rome_instant(MONDAY, desk.rules.trading.closes))
        tick(desk.bank, not_a_folder)
        assert public.report_days(desk.bank) == [MONDAY]
    assert "tick failed" in caplog.text
