"""The way to the bank's own provider, and the way back."""

import logging
from urllib.parse import quote, unquote

from fastapi import Response
from starlette.exceptions import HTTPException

from bex.services.access import logins, sign_on
from bex.services.access.credentials import new_secret
from bex.services.access.login_record import Failure
from bex.services.access.provider import Provider
from bex.services.access.sign_on import SignOnFailed
from bex.web.account.pages import let_in
from bex.web.page import Page, ThisPage
from bex.web.routers import public_pages

router = public_pages("/login")

_log = logging.getLogger("bex.sign_on")

_COOKIE = "bex_sign_on"  # the browser's secret, and the page that it wanted
_LONGEST_WANTED = 1000


@router.get("/sso")
def leave_for_the_provider(page: ThisPage) -> Response:
    """A link leads here: the content security policy lets no form end at another site."""
    provider, secret = _provider(page), new_secret()
    try:
        url = provider.authorization_url(secret, _way_back(page))
    except SignOnFailed as error:
        return _refused(page, error)
    wanted = quote(page.typed.text("next")[:_LONGEST_WANTED], safe="", errors="replace")
    page.set_cookie(_COOKIE, f"{secret}.{wanted}")
    return page.redirect(url)


@router.get("/callback")
def return_from_the_provider(page: ThisPage) -> Response:
    provider, now = _provider(page), page.site.wall_clock.now()
    secret, _, wanted = page.request.cookies.get(_COOKIE, "").partition(".")
    page.set_cookie(_COOKIE, "")
    try:
        claims = provider.claims(secret, _way_back(page), dict(page.request.query_params))
    except SignOnFailed as error:
        logins.note_failed_sign_on(page.bank, error.failure, page.address, now)
        return _refused(page, error)
    try:
        login = sign_on.log_in(page.bank, page.site.sign_on, claims, page.address, now)
    except SignOnFailed as error:
        return _refused(page, error)
    return let_in(page, login, unquote(wanted))


def _provider(page: Page) -> Provider:
    if page.site.provider is None:
        raise HTTPException(404)
    return page.site.provider


def _way_back(page: Page) -> str:
    """The provider takes only the addresses registered with it, so the request can be believed."""
    scheme = "https" if page.is_secure else "http"
    usual = f"{scheme}://{page.request.url.netloc}/login/callback"
    return page.site.sign_on.oidc_redirect_url or usual


def _refused(page: Page, error: SignOnFailed) -> Response:
    _log.warning("sign-on failed", extra={"facts": {"reason": error.failure, "cause": error.cause}})
    response = page.refused(error, "account/login.html")
    if error.failure is Failure.PROVIDER_UNAVAILABLE:
        response.status_code = 503
    return response
