"""Every route says who may use it, and is guarded before its body is read."""

from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from typing import Any, ClassVar

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.types import Message as AsgiMessage

from bex.conventions.errors import InputError, Message
from bex.services.access.credentials import digest_of
from bex.services.access.users import Unauthenticated, token_actor
from bex.services.kernel.actors import Forbidden, Role
from bex.web.call import Call
from bex.web.page import SESSION_COOKIE, Page
from bex.web.schemas import Error

MAX_BODY_BYTES = 64 * 1024
BEARER_SCHEME = "token"
_PUBLIC_MAX_AGE_SECONDS = 10

_Handler = Callable[[Request], Awaitable[Response]]


class ForgedRequest(Forbidden):
    code = "csrf"


@dataclass(frozen=True, slots=True)
class Access:
    """Who may call a route, and how they prove who they are."""

    roles: tuple[Role, ...]  # none: public
    is_api: bool
    max_body_bytes: int = MAX_BODY_BYTES
    token_rechecked: bool = False


class GuardedRoute(APIRoute):
    """A route that checks its `access` before FastAPI reads the request."""

    access: ClassVar[Access]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if roles := self.access.roles:
            security = {"security": [{BEARER_SCHEME: []}], "x-roles": list(roles)}
            self.openapi_extra = security | (self.openapi_extra or {})

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler, access = super().get_route_handler(), self.access
        guard = _guard_api if access.is_api else _guard_page
        return partial(guard, access, handler)


def pages(
    role: Role, *others: Role, prefix: str, max_body_bytes: int = MAX_BODY_BYTES
) -> APIRouter:
    """A router of pages for those roles, logged in. Every POST must carry the CSRF token."""
    return _router(Access((role, *others), False, max_body_bytes), prefix, include_in_schema=False)


def public_pages(prefix: str = "") -> APIRouter:
    return _router(Access((), False), prefix, include_in_schema=False)


def api(
    role: Role,
    *others: Role,
    prefix: str,
    tag: str,
    max_body_bytes: int = MAX_BODY_BYTES,
    token_rechecked: bool = False,
) -> APIRouter:
    """A router of API calls for those roles, by bearer token. Cookies are ignored.

    With `token_rechecked`, a token that has passed before is let through without a query: the
    routes must then check it again in their own transaction.
    """
    access = Access((role, *others), True, max_body_bytes, token_rechecked)
    return _router(access, f"/api/v1{prefix}", **_documented(tag))


def public_api(prefix: str) -> APIRouter:
    return _router(Access((), True), prefix, **_documented("Public"))


def _documented(tag: str) -> dict[str, Any]:
    refused = {"model": Error, "description": "Refused: see `reason`"}
    outage = {"model": Error, "description": "The database is unavailable"}
    return {"tags": [tag], "responses": {"4XX": refused, 503: outage}}


def _router(access: Access, prefix: str, **options: Any) -> APIRouter:
    route_class = type(GuardedRoute.__name__, (GuardedRoute,), {"access": access})
    return APIRouter(prefix=prefix, route_class=route_class, **options)


async def _guard_api(access: Access, handler: _Handler, request: Request) -> Response:
    call = Call(_bounded(request, access.max_body_bytes))
    if not access.roles:
        _check_envelope(request, access.max_body_bytes)
        return _cacheable(call, await handler(call.request))
    passed = call.site.passed_tokens if access.token_rechecked else {}
    digest = digest_of(call.bearer_token)
    try:
        call.user = passed.get(digest) or await run_in_threadpool(
            token_actor, call.bank, call.bearer_token
        )
        call.user.require_person(*access.roles)
        passed[digest] = call.user
        _check_envelope(request, access.max_body_bytes)
        return _private(await handler(call.request))
    except (Unauthenticated, Forbidden):
        passed.pop(digest, None)
        raise


async def _guard_page(access: Access, handler: _Handler, request: Request) -> Response:
    page = Page(_bounded(request, access.max_body_bytes))
    if SESSION_COOKIE in request.cookies:
        await run_in_threadpool(page.identify)
    if access.roles:
        if page.user is None:
            raise Unauthenticated(Message("Log in to continue"))
        page.user.require_person(*access.roles)
    _check_envelope(request, access.max_body_bytes)
    if request.method in ("GET", "HEAD"):
        response = await handler(page.request)
    else:
        async with page.request.form() as page.form:
            if page.is_forged:
                raise ForgedRequest(Message("This form is out of date. Reload it and try again."))
            response = await handler(page.request)
    page.add_cookies_to(response)
    if page.user or page.personal:
        return _private(response)
    return _cacheable(page, response)


def _check_envelope(request: Request, max_body_bytes: int) -> None:
    length = request.headers.get("content-length", "")
    if length.isdecimal() and int(length) > max_body_bytes:
        raise HTTPException(413)
    # PostgreSQL cannot even be asked about a text with a NUL in it.
    if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:
        raise InputError(Message("Control characters are not allowed"))


def _bounded(request: Request, max_body_bytes: int) -> Request:
    """Enforces the size limit on a body sent in chunks, which states no length."""
    received_bytes = 0

    async def receive() -> AsgiMessage:
        nonlocal received_bytes
        message = await request.receive()
        received_bytes += len(message.get("body", b""))
        if received_bytes > max_body_bytes:
            raise HTTPException(413)
        return message

    return Request(request.scope, receive)


def _private(response: Response) -> Response:
    response.headers["Cache-Control"] = "no-store"
    return response


def _cacheable(call: Call, response: Response) -> Response:
    if response.status_code != 200 or "cache-control" in response.headers:
        return _private(response)
    # A simulated day can pass in a second.
    max_age = 0 if call.bank.profile.simulated else _PUBLIC_MAX_AGE_SECONDS
    headers = {"Cache-Control": f"public, max-age={max_age}", "Vary": "Accept-Language, Cookie"}
    if body := getattr(response, "body", None):
        headers["ETag"] = f'"{sha256(body).hexdigest()[:32]}"'
        if headers["ETag"] in call.request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
    response.headers.update(headers)
    return response
