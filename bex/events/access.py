"""Users, their API tokens and their logins.

A check is the SHA-256 of a secret's stored hash, and is empty for no password. It shows a hash that
was replaced, and gives nothing away. Entries of the first edition have none.
"""

from datetime import datetime

from bex.events.base import Event


class UserSaved(Event, subject="user:{name}", changes_reference_data=False):
    name: str
    role: str
    branch: str | None
    disabled: bool


class UserAdded(UserSaved, kind="user.added"):
    """A new user."""

    password_check: str | None = None


class RoleChanged(UserSaved, kind="user.role_changed"):
    """A user's role or branch, as it is from now on."""


class UserDisabled(UserSaved, kind="user.disabled"):
    """A user was shut out."""


class UserEnabled(UserSaved, kind="user.enabled"):
    """A user was let in again."""


class PasswordSet(
    Event, kind="user.password_set", subject="user:{name}", changes_reference_data=False
):
    """A user's password was set, by that user or by an administrator."""

    name: str
    password_check: str | None = None


class TokenSaved(Event, subject="user:{user_name}", changes_reference_data=False):
    id: int
    user_name: str
    label: str
    issued_at: datetime
    revoked_at: datetime | None


class TokenIssued(TokenSaved, kind="token.issued"):
    """A new API token."""

    token_check: str | None = None


class TokenRevoked(TokenSaved, kind="token.revoked"):
    """An API token stopped working."""


class LoginTried(Event, subject="login:{name}", changes_reference_data=False):
    name: str
    method: str
    address: str
    tried_at: datetime  # the entry may be a few seconds later
    identity: str | None  # the provider's issuer and `sub`
    id: str


class LoggedIn(LoginTried, kind="login.succeeded"):
    """A user logged in, by password or through the bank's sign-on."""


class LoginFailed(LoginTried, kind="login.failed"):
    """A login was refused. A typed name that is no user's is left out: it may be a password."""

    failure: str
