"""What happens around every request: security headers on the way out, and one line of log."""

import logging
from time import perf_counter

from anyio.to_thread import current_default_thread_limiter
from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bex.store.engine.database import MOST_WAITING_WRITERS
from bex.web.errors import answer

_log = logging.getLogger("bex.access")

_LONGEST_PATH = 1000
# Enough for both queues of writers, the record's and the logins', and for the readers besides.
_THREADS = 2 * MOST_WAITING_WRITERS + 40
_POLICY = (
    b"default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    b"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
]
_STATIC_HEADERS = [*_HEADERS, (b"cache-control", b"public, max-age=86400")]


class Envelope:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._has_threads = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        if not self._has_threads:  # the limit belongs to the running event loop
            current_default_thread_limiter().total_tokens = _THREADS
            self._has_threads = True
        started, status = perf_counter(), 500
        method, path = scope["method"], scope["path"]
        if method == "HEAD":
            scope = {**scope, "method": "GET"}  # the server leaves the body out

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                is_static = path.startswith("/static/") and status < 400
                added = _STATIC_HEADERS if is_static else _HEADERS
                message["headers"] = [*message["headers"], *added]
            await send(message)

        try:
            app = self._app
            if len(path) > _LONGEST_PATH:
                app = await run_in_threadpool(answer, Request(scope), HTTPException(414))
            await app(scope, receive, send_with_headers)
        finally:
            # No query, header or body: they hold clients' names and users' secrets.
            call = scope.get("bex.call")
            facts = {
                "method": method,
                "path": path[:_LONGEST_PATH],
                "status": status,
                "ms": round(1000 * (perf_counter() - started), 1),
                "user": call.user.name if call and call.user else None,
                "address": scope["client"][0] if scope.get("client") else None,
            }
            _log.info("request", extra={"facts": facts})
