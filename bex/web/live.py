"""`bex serve`: Uvicorn's workers answer requests, and this process keeps the time."""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import uvicorn
from apscheduler.schedulers.background import BackgroundScheduler
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from bex.conventions.clock import SystemClock
from bex.conventions.errors import BexError
from bex.services.imports.inbox import process_inbox
from bex.services.install.health import TICK_INTERVAL
from bex.services.install.settings import Settings
from bex.services.install.setup import configured_bank, open_bank
from bex.services.kernel.bank import Bank
from bex.services.trading.day_cycle import run_due
from bex.web.app import create_app
from bex.web.logs import configure_logs
from bex.web.server import UVICORN_OPTIONS, address_of, listen

_log = logging.getLogger("bex.server")

_WORKER_PATIENCE_SECONDS = 60  # a busy worker is slow to answer its supervisor, not dead


def serve(host: str, port: int, workers: int, trusted_proxies: str) -> None:
    inbox = Settings.from_environment().inbox
    with configured_bank() as bank, listen(host, port) as listener, suppress(KeyboardInterrupt):
        # Uvicorn stops gracefully and then raises the signal again: let it unwind this block.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        configure_logs(logging.INFO)
        tick(bank, inbox=None)  # catch up before the first request
        config = uvicorn.Config(
            f"{__name__}:worker_app" if workers > 1 else create_app(bank),
            factory=workers > 1,
            workers=workers,
            forwarded_allow_ips=trusted_proxies,
            timeout_worker_healthcheck=_WORKER_PATIENCE_SECONDS,
            **UVICORN_OPTIONS,
        )
        _log.info("serving", extra={"facts": {"url": address_of(listener), "workers": workers}})
        with _ticking(bank, inbox):
            if workers > 1:
                Multiprocess(config, [listener]).run()
            else:
                uvicorn.Server(config).run([listener])


def worker_app() -> FastAPI:
    configure_logs(logging.INFO)
    return create_app(open_bank(Settings.from_environment().database_url, SystemClock()))


def tick(bank: Bank, inbox: Path | None) -> None:
    """Runs what is due and reads the inbox. A failure is logged, and the next tick tries again."""
    try:
        run_due(bank)
        if inbox:
            process_inbox(bank, inbox)
    except BexError as error:
        _log.error("tick failed", extra={"facts": {"reason": error.code, "cause": str(error)}})


@contextmanager
def _ticking(bank: Bank, inbox: Path | None) -> Iterator[None]:
    scheduler = BackgroundScheduler(timezone=UTC)
    scheduler.add_job(
        tick,
        "interval",
        args=(bank, inbox),
        seconds=TICK_INTERVAL.total_seconds(),
        next_run_time=datetime.now(UTC),
        coalesce=True,
        misfire_grace_time=None,
    )
    scheduler.start()
    try:
        yield
    finally:
        scheduler.shutdown()
