"""`bex serve`: Uvicorn's workers answer requests, and this process keeps the time."""

import logging
import signal
from contextlib import suppress

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from bex.conventions.clock import SystemClock
from bex.services.install.settings import Settings, SignOnSettings
from bex.services.install.setup import configured_bank, open_bank
from bex.services.kernel.clock_doubts import clock_doubt
from bex.web.app import create_app
from bex.web.logs import configure_logs
from bex.web.scheduler import tick, ticking
from bex.web.server import UVICORN_OPTIONS, address_of, listen

_log = logging.getLogger("bex.server")

_WORKER_PATIENCE_SECONDS = 60  # a busy worker is slow to answer its supervisor, not dead


def serve(host: str, port: int, workers: int, trusted_proxies: str) -> None:
    settings = Settings.from_environment()
    SignOnSettings.from_environment()  # a fault must stop the server here, not each worker in turn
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
        with ticking(bank, settings.inbox, settings.tick_seconds):
            if workers > 1:
                Multiprocess(config, [listener]).run()
            else:
                uvicorn.Server(config).run([listener])


def worker_app() -> FastAPI:
    configure_logs(logging.INFO)
    bank = open_bank(Settings.from_environment().database_url, SystemClock())
    with bank.read() as view:
        clock_doubt(view)  # the first reading, from which a jump will show
    return create_app(bank)
