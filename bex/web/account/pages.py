"""The login form, and the page where users replace their own password and tokens."""

import re

from fastapi import Response

from bex.conventions.errors import InputError, Message, Problem
from bex.services.access import logins, users
from bex.services.access.credentials import SHORTEST_PASSWORD
from bex.services.access.logins import Login, Throttled
from bex.services.access.users import Unauthenticated
from bex.services.kernel.actors import Forbidden, Role
from bex.web.page import SESSION_COOKIE, Page, ThisPage
from bex.web.routers import pages, public_pages

entrance = public_pages()
own = pages(*Role, prefix="")

LOCAL_PATH = re.compile(r"/[a-z][!-\[\]-~]*")  # never another site's, such as //host or /\host


@entrance.get("/login")
def login_form(page: ThisPage) -> Response:
    return page.render("account/login.html")


@entrance.post("/login")
def log_in(page: ThisPage) -> Response:
    _require_passwords(page)
    typed, now = page.typed, page.site.wall_clock.now()
    name, password = typed.text("name"), typed.verbatim("password")
    try:
        login = logins.log_in(page.bank, name, password, page.address, now)
    except (Unauthenticated, Throttled) as error:
        return page.refused(error, "account/login.html")
    return let_in(page, login, typed.text("next"))


def let_in(page: Page, login: Login, wanted: str) -> Response:
    if page.user:
        logins.log_out(page.bank, page.request.cookies[SESSION_COOKIE])
    page.user = login.actor
    page.set_cookie(SESSION_COOKIE, login.secret)
    home = page.site.home_of(login.actor.role)
    return page.redirect(wanted if LOCAL_PATH.fullmatch(wanted) else home)


@own.post("/logout")
def log_out(page: ThisPage) -> Response:
    page.set_cookie(SESSION_COOKIE, "")  # first, in case the database cannot be written
    logins.log_out(page.bank, page.request.cookies[SESSION_COOKIE])
    return page.redirect("/login", Message("You have logged out."))


@own.get("/account")
def password_form(page: ThisPage) -> Response:
    return page.render("account/password.html", **_context(page))


@own.post("/account")
def change_password(page: ThisPage) -> Response:
    _require_passwords(page)
    typed, now = page.typed, page.site.wall_clock.now()
    current, new = typed.verbatim("current_password"), typed.verbatim("password")
    try:
        if new != typed.verbatim("repeated"):
            raise InputError(Problem(Message("The two passwords differ"), column="repeated"))
        login = logins.change_own_password(page.bank, page.actor, current, new, page.address, now)
    except (InputError, Throttled) as error:
        return page.refused(error, "account/password.html", **_context(page))
    page.set_cookie(SESSION_COOKIE, login.secret)
    return page.redirect("/account", Message("Your password is changed."))


@own.post("/account/tokens/{token_id:int}/replace")
def replace_token(page: ThisPage, token_id: int) -> Response:
    """Shows the token in this answer: a redirect would have to keep the secret somewhere."""
    issued = users.replace_own_token(page.bank, page.actor, token_id)
    return page.render("account/password.html", secret=issued.secret, **_context(page))


def _context(page: Page) -> dict[str, object]:
    passwords = page.site.sign_on.password_login
    return {
        "shortest": SHORTEST_PASSWORD,
        "tokens": users.own_tokens(page.bank, page.actor),
        "has_password": passwords and logins.has_password(page.bank, page.actor),
    }


def _require_passwords(page: Page) -> None:
    if not page.site.sign_on.password_login:
        raise Forbidden(Message("Passwords are turned off: use the bank's sign-on"))
