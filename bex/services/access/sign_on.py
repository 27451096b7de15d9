"""Logging in through the bank's own provider: from the claims that it vouches for, to a user."""

from collections.abc import Mapping
from datetime import datetime
from itertools import takewhile
from typing import Any

from bex.conventions.errors import InputError, Message, Refusal
from bex.events.access import LoggedIn, UserEnabled
from bex.services.access import login_record, logins, users
from bex.services.access.login_record import Failure, Method
from bex.services.access.logins import Login
from bex.services.install.settings import SignOnSettings
from bex.services.kernel.actors import SIGN_ON, Role
from bex.services.kernel.bank import Bank
from bex.store.access import sessions
from bex.store.access import users as stored_users
from bex.store.access.users import User

Claims = Mapping[str, Any]

_LONGEST_CAUSE = 300
_TRY_AGAIN = Message("The sign-on did not succeed. Try again, and if it persists tell IT.")
_NO_ACCESS = Message("Your account has no access to this application. Ask an administrator.")
_EXPLANATIONS = {
    Failure.PROVIDER_UNAVAILABLE: Message(
        "The bank's sign-on cannot be reached. Try again in a moment."
    ),
    Failure.UNKNOWN_USER: _NO_ACCESS,
    Failure.DISABLED: _NO_ACCESS,
    Failure.BAD_CLAIMS: _NO_ACCESS,
    Failure.OTHER_IDENTITY: _NO_ACCESS,
}


class SignOnFailed(users.Unauthenticated):
    """Its message is for the visitor, and its `cause` for the server's log."""

    def __init__(self, failure: Failure, cause: str) -> None:
        super().__init__(_EXPLANATIONS.get(failure, _TRY_AGAIN))
        self.failure = failure
        self.cause = cause[:_LONGEST_CAUSE]


def log_in(
    bank: Bank, settings: SignOnSettings, claims: Claims, address: str, now: datetime
) -> Login:
    name, identity = "", f"{claims['iss']} {claims['sub']}"
    try:
        name = _name_in(claims, settings.oidc_name_claim)
        _require_same_person(bank, name, identity)
        with bank.database.reading() as connection:
            user = stored_users.find(connection, name)
        if user and user.disabled:
            raise SignOnFailed(Failure.DISABLED, f"{name} is disabled")
        if settings.oidc_role_claim:
            _follow_claims(bank, name, user, settings, claims)
        with bank.database.reading() as connection:
            credentials = stored_users.credentials(connection, name)
        if credentials is None or credentials.user.disabled:
            raise SignOnFailed(Failure.UNKNOWN_USER, f"there is no user {name}")
    except SignOnFailed as error:
        logins.note_failed_sign_on(bank, error.failure, address, now, name, identity)
        raise
    login = logins.start_session(bank, credentials, Method.SIGN_ON, address, now, identity)
    login_record.journal_logins_if_free(bank)
    return login


def _name_in(claims: Claims, claim: str) -> str:
    typed = claims.get(claim)
    # Lower-casing turns a few other letters into ASCII ones, and so into another's name.
    if not (isinstance(typed, str) and typed.isascii() and (name := users.user_name(typed))):
        raise SignOnFailed(Failure.BAD_CLAIMS, f"the claim {claim} holds no valid user name")
    if claim == "email" and claims.get("email_verified") in (False, "false"):
        raise SignOnFailed(Failure.BAD_CLAIMS, "the provider has not verified the email address")
    return name


def _require_same_person(bank: Bank, name: str, identity: str) -> None:
    """A provider may give a name to someone new. Its `sub` is never reused, so it decides.

    Enabling a disabled user forgets whose the name was, and so does a change of provider.
    """
    with bank.logins.reading() as connection:
        waiting = sessions.last_noted_identity(connection, name)
    with bank.read() as view:
        since = next((entry.seq for entry in view.recorded(UserEnabled, f"user:{name}")), 0)
        earlier = takewhile(lambda each: each.seq > since, view.recorded(LoggedIn, f"login:{name}"))
        known = waiting or next(filter(None, (entry.event.identity for entry in earlier)), None)
    if known and known != identity and known.partition(" ")[0] == identity.partition(" ")[0]:
        raise SignOnFailed(Failure.OTHER_IDENTITY, f"{name} has signed on before as another `sub`")


def _follow_claims(
    bank: Bank, name: str, user: User | None, settings: SignOnSettings, claims: Claims
) -> None:
    """Adds the user, or changes their role, in the journal. Only then does a login write there."""
    roles = {settings.role_of(value) for value in _texts(claims, settings.oidc_role_claim)}
    roles.discard(None)
    if len(roles) != 1 or (role := roles.pop()) is None:
        cause = f"the claim {settings.oidc_role_claim} must give {name} exactly one role"
        raise SignOnFailed(Failure.BAD_CLAIMS, cause)
    branch = None
    if role is Role.BRANCH:
        branches = _texts(claims, settings.oidc_branch_claim)
        if not settings.oidc_branch_claim and user and user.branch:
            branches = [user.branch]
        if len(branches) != 1:
            raise SignOnFailed(Failure.BAD_CLAIMS, f"{name} must have exactly one branch")
        branch = branches[0]
    try:
        branch = users.checked_branch(role, branch)
        if user is None:
            users.add_user(bank, SIGN_ON, name, role, branch, None)
        elif (user.role, user.branch) != (role, branch):
            users.set_role(bank, SIGN_ON, name, role, branch)
    except InputError as error:
        raise SignOnFailed(Failure.BAD_CLAIMS, str(error)) from None
    except Refusal as error:  # the same person, in two tabs at once
        raise SignOnFailed(Failure.BAD_STATE, str(error)) from None


def _texts(claims: Claims, claim: str | None) -> list[str]:
    """A claim's values. A dotted name, such as `realm_access.roles`, may lead into an object."""
    found: Any = claims.get(claim or "")
    if found is None and claim:
        found = claims
        for part in claim.split("."):
            found = found.get(part) if isinstance(found, Mapping) else None
    values = found if isinstance(found, list) else [found]
    return [str(value) for value in values if type(value) in (str, int)]
