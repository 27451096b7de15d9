"""The list of users, and one user's page."""

from collections.abc import Callable
from urllib.parse import quote

from fastapi import Response

from bex.conventions.errors import InputError, Message, Refusal
from bex.services.access import users
from bex.services.access.credentials import SHORTEST_PASSWORD
from bex.services.kernel.actors import Role
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

router = pages(Role.ADMIN, prefix="/admin/users")

_LIST, _USER = "admin/users.html", "admin/user.html"
_CHOICES = {"roles": Role, "shortest": SHORTEST_PASSWORD}


@router.get("")
def list_users(page: ThisPage) -> Response:
    return page.render(_LIST, accounts=users.list_accounts(page.bank, page.actor), **_CHOICES)


@router.post("")
def add_user(page: ThisPage) -> Response:
    typed = page.typed
    try:
        role, password = typed.choice("role", Role), typed.verbatim("password") or None
        user = users.add_user(
            page.bank, page.actor, typed.text("name"), role, typed.text("branch"), password
        )
    except (InputError, Refusal) as error:
        accounts = users.list_accounts(page.bank, page.actor)
        return page.refused(error, _LIST, accounts=accounts, **_CHOICES)
    return page.redirect("/admin/users", Message("{name} has been added.", name=user.name))


@router.get("/{name}")
def show_user(page: ThisPage, name: str) -> Response:
    return page.render(_USER, **_context(page, name))


@router.post("/{name}/role")
def set_role(page: ThisPage, name: str) -> Response:
    def change() -> None:
        role = page.typed.choice("role", Role)
        users.set_role(page.bank, page.actor, name, role, page.typed.text("branch"))

    return _changed(page, name, change, Message("The role has been changed."))


@router.post("/{name}/password")
def set_password(page: ThisPage, name: str) -> Response:
    def change() -> None:
        users.set_password(page.bank, page.actor, name, page.typed.verbatim("password"))

    return _changed(page, name, change, Message("The password has been set."))


@router.post("/{name}/disable")
def disable(page: ThisPage, name: str) -> Response:
    done = Message("The user is disabled. Their logins and tokens have ended.")
    return _changed(page, name, lambda: users.set_disabled(page.bank, page.actor, name, True), done)


@router.post("/{name}/enable")
def enable(page: ThisPage, name: str) -> Response:
    done = Message("The user is enabled.")
    return _changed(
        page, name, lambda: users.set_disabled(page.bank, page.actor, name, False), done
    )


@router.post("/{name}/tokens")
def issue_token(page: ThisPage, name: str) -> Response:
    """Shows the token in this answer: a redirect would have to keep the secret somewhere."""
    try:
        issued = users.issue_token(page.bank, page.actor, name, page.typed.text("label"))
    except (InputError, Refusal) as error:
        return page.refused(error, _USER, **_context(page, name))
    return page.render(_USER, secret=issued.secret, **_context(page, name))


@router.post("/{name}/tokens/{token_id:int}/revoke")
def revoke_token(page: ThisPage, name: str, token_id: int) -> Response:
    done = Message("The token has been revoked.")
    return _changed(
        page, name, lambda: users.revoke_token(page.bank, page.actor, name, token_id), done
    )


def _changed(page: Page, name: str, change: Callable[[], object], notice: Message) -> Response:
    try:
        change()
    except (InputError, Refusal) as error:
        return page.refused(error, _USER, **_context(page, name))
    return page.redirect(f"/admin/users/{quote(name)}", notice)


def _context(page: Page, name: str) -> dict[str, object]:
    return {"account": users.account_of(page.bank, page.actor, name), **_CHOICES}
