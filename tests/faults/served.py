"""`bex serve` in a process of its own, on a clock that the test sets through a file."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import datetime, timedelta
from pathlib import Path

import httpx

from bex.conventions.clock import SystemClock, rome_instant
from bex.services.access import users
from bex.services.kernel.actors import COMMAND_LINE
from tests.desk import FIXED, TELLER, closes
from tests.postgres import free_port
from tests.web.harness import Visitor

CHECKOUT = Path(__file__).parent.parent.parent
START_SECONDS = 120


class Served(ExitStack):
    def __init__(self, desk, folder):
        super().__init__()
        self.desk = desk
        self.log = folder / "server.log"
        self._clock_file = folder / "now"
        users.add_user(desk.bank, COMMAND_LINE, TELLER.name, TELLER.role, TELLER.branch, None)
        self.token = users.issue_token(desk.bank, COMMAND_LINE, TELLER.name, "tests").secret
        self.set_clock(desk.clock.now())

    def environment(self, **settings):
        """Unless a test says otherwise, turning the day is not taken for a jump of the clock."""
        usual = {"database_url": self.desk.url, "clock_jump_seconds": 7 * 86_400}
        named = {f"BEX_{name.upper()}": str(value) for name, value in (usual | settings).items()}
        return os.environ | named | {"CLOCK_FILE": str(self._clock_file)}

    def start(self, *options, **settings):
        """Returns the process and a client with the teller's token."""
        port = free_port()
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", __name__, "serve", "--port", str(port), *options],
                cwd=CHECKOUT,
                env=self.environment(**settings),
                stderr=log,
            )
        self.callback(process.wait, START_SECONDS)
        self.callback(process.terminate)
        headers = {"Authorization": f"Bearer {self.token}"}
        client = self.enter_context(Visitor(f"http://127.0.0.1:{port}", headers=headers))
        give_up = time.monotonic() + START_SECONDS
        while process.poll() is None and time.monotonic() < give_up:
            try:
                client.get("/healthz")
                return process, client
            except httpx.TransportError:
                time.sleep(0.05)
        raise AssertionError(f"The server did not start:\n{self.log.read_text()}")

    def turn_the_day(self):
        """Loads today's close and moves the clock on. Closing and opening are the server's job."""
        desk = self.desk
        desk.load(closes(desk.today))
        tomorrow = desk.rules.calendar.following(desk.today + timedelta(days=1))
        desk.clock.advance_to(rome_instant(tomorrow, desk.rules.trading.opens))
        self.set_clock(desk.clock.now())

    def set_clock(self, instant):
        draft = self._clock_file.with_suffix(".draft")
        draft.write_text(instant.isoformat())
        draft.replace(self._clock_file)


def place(client, key, side="sell", quantity=1000, code="C1"):
    order = {"client": code, "isin": FIXED, "side": side, "quantity": quantity}
    return client.post("/api/v1/orders", json=order, headers={"Idempotency-Key": key})


# Uvicorn's workers load this module under the second name.
if __name__ in ("__main__", "__mp_main__"):
    _clock_file = Path(os.environ["CLOCK_FILE"])
    SystemClock.now = lambda _: datetime.fromisoformat(_clock_file.read_text())
if __name__ == "__main__":
    from bex.cli.main import main

    main()
