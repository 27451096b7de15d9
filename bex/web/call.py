"""One request, as a route sees it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Request
from fastapi.responses import StreamingResponse

from bex.services.kernel.actors import Actor
from bex.web.i18n import LANGUAGES, Language, language, preferred_language
from bex.web.site import Site

LANGUAGE_COOKIE = "bex_language"


class Call:
    """A request with its bank, its user and its language. API routes take one as `ThisCall`."""

    default_language = "en"

    def __init__(self, request: Request) -> None:
        self.request = request
        self.site: Site = request.app.state.site
        self.bank = self.site.bank
        self.user: Actor | None = None
        request.scope["bex.call"] = self

    @property
    def actor(self) -> Actor:
        """The user. On a route that is not public, the guard has made sure that there is one."""
        assert self.user is not None
        return self.user

    @cached_property
    def language(self) -> Language:
        request = self.request
        chosen = (request.query_params.get("lang"), request.cookies.get(LANGUAGE_COOKIE))
        accepted = request.headers.get("accept-language", "")
        code = next((code for code in chosen if code in LANGUAGES), None)
        return language(code or preferred_language(accepted, self.default_language))

    @property
    def bearer_token(self) -> str:
        scheme, _, token = self.request.headers.get("authorization", "").partition(" ")
        return token.strip() if scheme.lower() == "bearer" else ""


def download(file_name: str, media_type: str, chunks: Iterator[bytes]) -> StreamingResponse:
    disposition = f'attachment; filename="{quote(file_name, safe="")}"'
    return StreamingResponse(
        chunks, media_type=media_type, headers={"Content-Disposition": disposition}
    )


async def current_call(request: Request) -> Call:
    call: Call = request.scope["bex.call"]
    return call


ThisCall = Annotated[Call, Depends(current_call)]
