"""Runs a simulation in a process of its own, and stores what that process reports.

The process yields the CPU to everything else, so it must never hold the writers' lock: it only
reads. Its few small writes are made for it by a thread of the server.
"""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from threading import Thread
from time import monotonic
from typing import NamedTuple

from bex.conventions.clock import Clock
from bex.conventions.errors import BexError, Message
from bex.services.kernel.bank import Bank
from bex.services.treasury import simulations
from bex.services.treasury.simulations import DraftTest

_log = logging.getLogger("bex.server")

MOST_MINUTES = 30
MOST_MEMORY_GIB = 4
REPORT_EVERY_SECONDS = 2.0
NICENESS = 19  # the lowest priority


class Assignment(NamedTuple):
    """All that the process is told. It comes down a pipe, since the URL may hold a password."""

    database_url: str
    now: datetime  # on the bank's clock
    test: DraftTest
    most_memory_gib: int


def run_in_background(bank: Bank, wall_clock: Clock, test: DraftTest) -> None:
    Thread(target=_supervise, args=(bank, wall_clock, test), name="simulation", daemon=True).start()


def _supervise(bank: Bank, wall_clock: Clock, test: DraftTest) -> None:
    number, url = test.simulation.id, bank.database.url.render_as_string(hide_password=False)
    try:
        with _process() as pipe:
            pipe.send(Assignment(url, bank.clock.now(), test, MOST_MEMORY_GIB))
            ending = _follow(pipe, bank, wall_clock, number)
        if isinstance(ending, Message):
            simulations.fail(bank, number, ending)
        elif ending:
            simulations.finish(bank, number, ending)
    except Exception:
        _log.exception("simulation failed", extra={"facts": {"simulation": number}})
        cause = Message("The simulation stopped unexpectedly. The server's log says why.")
        with suppress(BexError):  # with no database, its silence will tell
            simulations.fail(bank, number, cause)


def _follow(
    pipe: Connection, bank: Bank, wall_clock: Clock, number: int
) -> dict[str, str] | Message | None:
    """Returns the report's parts, or why there are none; None if someone has cancelled."""
    began, steps_done = monotonic(), 0
    while monotonic() - began < MOST_MINUTES * 60:
        report_at = monotonic() + REPORT_EVERY_SECONDS
        while (left := report_at - monotonic()) > 0 and pipe.poll(left):
            news: int | dict[str, str] | Message | RuntimeError = pipe.recv()
            if isinstance(news, RuntimeError):
                raise news
            if not isinstance(news, int):
                return news
            steps_done = news
        with suppress(BexError):  # a busy database only delays the news
            if not simulations.note_progress(bank, number, steps_done, wall_clock.now()):
                return None
    return Message(
        "The simulation was stopped after {minutes} minutes. Use fewer seeds, or the command line.",
        minutes=MOST_MINUTES,
    )


@contextmanager
def _process() -> Iterator[Connection]:
    """Starts the process, and ends it with the block."""
    ours, theirs = Pipe()
    command = [sys.executable, "-P", "-m", "bex.web.simulator.process"]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with ours:
        with theirs:
            process = subprocess.Popen(command, stdin=theirs.fileno(), env=environment)
        try:
            os.setpriority(os.PRIO_PROCESS, process.pid, NICENESS)
            yield ours
        finally:
            process.kill()
            process.wait()
