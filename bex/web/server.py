"""Runs the application under Uvicorn."""

import logging
import socket
from contextlib import suppress
from typing import Any

import uvicorn
from fastapi import FastAPI

from bex.conventions.errors import Message, Refusal
from bex.web.logs import configure_logs

UVICORN_OPTIONS: dict[str, Any] = {
    "log_config": None,
    "access_log": False,  # ours has the user, and leaves the query out
    "server_header": False,
    "ws": "none",
    "timeout_graceful_shutdown": 30,
}


def listen(host: str, port: int) -> socket.socket:
    """Opens the listening socket. Port 0 takes any free port."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError, TypeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise Refusal(
            "cannot_listen",
            Message(
                "Cannot listen on {host}, port {port}: {cause}",
                host=host,
                port=str(port),
                cause=cause.partition(" (")[0],
            ),
        ) from None
    # Connections inherit it. Without it a reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve_app(app: FastAPI, listener: socket.socket) -> None:
    """Serves in this process until interrupted, with no scheduler and only faults logged."""
    configure_logs(logging.WARNING)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(uvicorn.Config(app, **UVICORN_OPTIONS)).run([listener])
