"""A request from a browser, and the ways to answer it."""

from collections.abc import Sequence
from enum import Enum
from functools import cached_property
from hmac import compare_digest
from itertools import count
from typing import Annotated
from urllib.parse import quote, unquote, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from markupsafe import Markup
from starlette.datastructures import FormData, UploadFile

from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.files.source import Source
from bex.services import public
from bex.services.access.credentials import digest_of, new_secret
from bex.services.access.logins import session_actor
from bex.web.call import LANGUAGE_COOKIE, Call, current_call
from bex.web.forms import FormState, Typed
from bex.web.site import Link
from bex.web.statuses import status_of
from bex.web.templating import environment

SESSION_COOKIE = "bex_session"
_VISITOR_COOKIE = "bex_visitor"  # ties a form to a browser that is not logged in
_NOTICE_COOKIE = "bex_notice"
_LONGEST_NOTICE = 400
_A_YEAR_SECONDS = 365 * 24 * 3600


class Page(Call):
    """A call from a browser. It adds the session, the posted form, cookies and rendering."""

    default_language = "it"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.path: str = request.scope["path"]
        self.form = FormData()
        self.problems: Sequence[Problem] = ()
        self.personal = False  # the answer is for this browser alone
        self._new_cookies: dict[str, str] = {}
        self._form_numbers = count(1)
        if request.query_params.get("lang") == self.language.code:
            self.set_cookie(LANGUAGE_COOKIE, self.language.code)

    @property
    def typed(self) -> Typed:
        """The posted form, or else the query string."""
        posted = self.request.method == "POST"
        return Typed(self.form if posted else self.request.query_params, self.language.code)

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else ""

    @property
    def is_secure(self) -> bool:
        # A forged header could only make things stricter, so any proxy is believed.
        forwarded = self.request.headers.get("x-forwarded-proto", "")
        return self.request.scope["scheme"] == "https" or forwarded.startswith("https")

    def identify(self) -> None:
        if secret := self.request.cookies.get(SESSION_COOKIE):
            now, passwords = self.site.wall_clock.now(), self.site.sign_on.password_login
            self.user = session_actor(self.bank, secret, now, password_login=passwords)

    def has_role(self, *roles: str) -> bool:
        """Templates ask this, so that nobody is shown a form that they cannot send."""
        return self.user is not None and self.user.role in roles

    def say(self, what: Message | Problem | Enum) -> str:
        return self.language.say(what)

    def render(self, template: str, /, **context: object) -> HTMLResponse:
        glance = public.glance(self.bank)
        banners = [self.fragment(t) for area in self.site.areas if (t := area.banner_template)]
        return HTMLResponse(self.fragment(template, glance=glance, banners=banners, **context))

    def refused(self, error: BexError, template: str, /, **context: object) -> HTMLResponse:
        """The page again, with what was typed and what is wrong with it."""
        self.problems = error.problems
        response = self.render(template, **context)
        response.status_code = status_of(error)
        return response

    def fragment(self, template: str, /, **context: object) -> Markup:
        found = environment(self.language.code).get_template(template)
        return Markup(found.render(context, page=self))

    def redirect(self, path: str, notice: Message | None = None) -> RedirectResponse:
        """Answers a change, so that a reload cannot repeat it. The next page shows the notice."""
        if notice:
            self.set_cookie(_NOTICE_COOKIE, quote(self.say(notice)[:_LONGEST_NOTICE], safe=""))
        return RedirectResponse(path, 303)

    def url(self, path: str | None = None, /, **changes: object) -> str:
        """This page's query with some parameters changed, or with None removed."""
        query = {**self.request.query_params, "lang": None, **changes}
        kept = urlencode({name: value for name, value in query.items() if value not in (None, "")})
        return (path or quote(f"/{self.path.lstrip('/')}")) + (f"?{kept}" if kept else "")

    @property
    def language_switch_path(self) -> str | None:
        """Where the language link leads after a POST, whose address may not answer a GET."""
        if self.request.method == "GET":
            return None
        return self.current_link.path if self.current_link else "/login"

    def uploaded_file(self) -> Source:
        file = self.form.get("file")
        if not (isinstance(file, UploadFile) and file.filename):
            raise InputError(Problem(Message("Choose a file"), column="file"))
        return Source.from_upload(file.file, file.filename)

    def form_state(self, action: str, method: str) -> FormState:
        posted = self.request.method == "POST"
        submitted = unquote(action) == self.path and (posted or method == "get")
        typed, problems = (self.typed, self.problems) if submitted else (None, ())
        return FormState(next(self._form_numbers), typed, problems)

    @cached_property
    def notice(self) -> str:
        text = unquote(self.request.cookies.get(_NOTICE_COOKIE, ""))
        if text:
            self.set_cookie(_NOTICE_COOKIE, "")
        return text

    @cached_property
    def current_link(self) -> Link | None:
        links = [link for area in self.site.areas for link in area.links]
        above = [link for link in links if f"{self.path}/".startswith(f"{link.path}/")]
        return max(above, key=lambda link: len(link.path), default=None)

    @cached_property
    def csrf_token(self) -> str:
        """The token that every form carries, derived from a cookie that no other site can read."""
        self.personal = True
        secret = self.request.cookies.get(SESSION_COOKIE if self.user else _VISITOR_COOKIE)
        if not secret:
            secret = new_secret()
            self.set_cookie(_VISITOR_COOKIE, secret)
        return digest_of(f"csrf:{secret}")

    @property
    def is_forged(self) -> bool:
        sent = self.typed.text("csrf").encode(errors="replace")
        foreign = self.request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        return foreign or not compare_digest(sent, self.csrf_token.encode())

    def set_cookie(self, name: str, value: str) -> None:
        """An empty value removes the cookie."""
        self.personal = True
        self._new_cookies[name] = value

    def add_cookies_to(self, response: Response) -> None:
        secure = self.is_secure
        for name, value in self._new_cookies.items():
            max_age = 0 if not value else _A_YEAR_SECONDS if name == LANGUAGE_COOKIE else None
            response.set_cookie(name, value, max_age, secure=secure, httponly=True, samesite="lax")


ThisPage = Annotated[Page, Depends(current_call)]
