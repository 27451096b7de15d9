"""Every error as a page for a browser, or as JSON with a reason code for a program."""

import json
import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.services.access.users import Unauthenticated
from bex.store.engine.database import DatabaseUnavailable
from bex.web.call import Call
from bex.web.page import Page
from bex.web.schemas import Error, Fault
from bex.web.statuses import status_of

_log = logging.getLogger("bex.web")

_MOST_PROBLEMS = 200
_MALFORMED = ("bad_request", Message("The request cannot be read"))
_OF_STATUS = {
    404: ("not_found", Message("There is nothing at this address")),
    405: ("method_not_allowed", Message("This address does not take that method")),
    413: ("too_large", Message("The request is too large")),
    414: ("too_large", Message("The request is too large")),
}
_OUTAGE = Message("The database cannot be reached. Try again in a moment.")
_BUG = Message("Something went wrong on our side. It has been logged.")


def handle_errors(app: FastAPI) -> None:
    for kind in (BexError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, answer)


def invalid(faults: Sequence[Any]) -> InputError:
    """Turns Pydantic's findings into an error that does not quote the input."""
    return InputError(*map(_problem, faults))


def _problem(fault: Mapping[str, Any]) -> Problem:
    path = [part for part in fault["loc"] if part not in ("body", "query", "path", "header")]
    field = ".".join(map(str, path)) if fault["type"] != "json_invalid" else ""
    message = Message("{name}: {cause}", name=field or "request", cause=fault["msg"])
    return Problem(message, column=field or None)


def answer(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = invalid(error.errors())
    if isinstance(error, DatabaseUnavailable):
        # The cause names hosts and files: it is for the log.
        _log.error("database unavailable", extra={"facts": {"cause": str(error)}})
        return _response(request, 503, error.code, [Problem(_OUTAGE)], {"Retry-After": "5"})
    if isinstance(error, BexError):
        headers = {"WWW-Authenticate": "Bearer"} if isinstance(error, Unauthenticated) else {}
        return _response(request, status_of(error), error.code, error.problems, headers)
    if isinstance(error, HTTPException):
        reason, message = _OF_STATUS.get(error.status_code, _MALFORMED)
        return _response(request, error.status_code, reason, [Problem(message)], error.headers)
    return _response(request, 500, "internal_error", [Problem(_BUG)], None)


def _response(
    request: Request,
    status: int,
    reason: str,
    problems: Sequence[Problem],
    headers: Mapping[str, str] | None,
) -> Response:
    call = request.scope.get("bex.call") or _unrouted_call(request)
    if isinstance(call, Page):
        response = _to_login(call) if status == 401 else _error_page(call, status, reason, problems)
        call.add_cookies_to(response)
    else:
        response = _error_document(call, status, reason, problems)
    response.headers.update({**(headers or {}), "Cache-Control": "no-store"})
    return response


def _unrouted_call(request: Request) -> Call:
    if request.scope["path"].startswith(("/api/", "/healthz", "/openapi.json")):
        return Call(request)
    page = Page(request)
    with suppress(DatabaseUnavailable):
        page.identify()
    return page


def _to_login(page: Page) -> Response:
    if page.request.method == "POST":
        return page.redirect("/login", Message("Your session had ended, so nothing was changed."))
    return page.redirect(f"/login?{urlencode({'next': page.url()})}")


def _error_page(page: Page, status: int, reason: str, problems: Sequence[Problem]) -> Response:
    """Renders without the database, whose outage may be the error to show."""
    page.problems = problems
    html = page.fragment("error.html", status=status, reason=reason, glance=None, banners=[])
    return HTMLResponse(html, status)


def _error_document(call: Call, status: int, reason: str, problems: Sequence[Problem]) -> Response:
    say = call.language.say
    faults = [
        Fault(message=say(each.message), field=each.column, file=each.file, row=each.row)
        for each in problems[:_MOST_PROBLEMS]
    ]
    error = Error(reason=reason, message=say(problems[0]), problems=faults)
    # Escaped to ASCII: a message may quote input that is not valid Unicode.
    return Response(json.dumps(error.model_dump()), status, media_type="application/json")
