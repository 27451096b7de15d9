"""The work that `bex serve` does unasked. The monotonic clock paces it, and cannot jump."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event, Thread
from time import monotonic

from bex.conventions.errors import BexError
from bex.services.access.login_record import journal_logins
from bex.services.imports.inbox import process_inbox
from bex.services.imports.large_market import settle_abandoned_draft
from bex.services.kernel.bank import Bank
from bex.services.trading.day_cycle import run_due

_log = logging.getLogger("bex.server")

_GLANCE_SECONDS = 0.2


def tick(bank: Bank, inbox: Path | None) -> None:
    """Runs what is due and reads the inbox. A failure is logged, and the next tick tries again."""
    _logged(partial(_keep_time, bank))
    if inbox:
        _logged(partial(process_inbox, bank, inbox))


@contextmanager
def ticking(bank: Bank, inbox: Path | None, interval_seconds: float) -> Iterator[None]:
    """Each job has a thread, so that a long import never delays an opening."""
    jobs: list[Callable[[], object]] = [
        partial(job, bank) for job in (_keep_time, journal_logins, settle_abandoned_draft)
    ]
    if inbox:
        jobs.append(partial(process_inbox, bank, inbox))
    stopped = Event()

    def repeat(job: Callable[[], object]) -> None:
        while not stopped.is_set():
            _logged(job)
            _pause(bank, interval_seconds, stopped)

    threads = [Thread(target=repeat, args=(job,), name="scheduler") for job in jobs]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopped.set()
        for thread in threads:
            thread.join()


def _keep_time(bank: Bank) -> None:
    if doubt := run_due(bank):
        facts = {"reason": doubt.fault, "cause": str(doubt.message)}
        _log.error("clock in doubt", extra={"facts": facts})


def _pause(bank: Bank, seconds: float, stopped: Event) -> None:
    """Ends early when the clock jumps, so that commands are warned before they turn a day."""
    started, started_at = monotonic(), bank.clock.now()
    while (left := started + seconds - monotonic()) > 0:
        if stopped.wait(min(left, _GLANCE_SECONDS)):
            return
        if abs((bank.clock.now() - started_at).total_seconds()) > 2 * seconds:
            return


def _logged(job: Callable[[], object]) -> None:
    try:
        job()
    except BexError as error:
        _log.error("tick failed", extra={"facts": {"reason": error.code, "cause": str(error)}})
    except Exception:
        _log.exception("tick failed")
