"""Users, their roles and their API tokens.

These do not enter through `change`: shutting someone out must never wait for the day's cycle.
"""

import re
from typing import NamedTuple

from sqlalchemy import Connection

from bex.conventions.errors import BexError, InputError, Message, NotFound, Problem, Refusal
from bex.events.access import (
    PasswordSet,
    RoleChanged,
    TokenIssued,
    TokenRevoked,
    UserAdded,
    UserDisabled,
    UserEnabled,
)
from bex.services.access.credentials import check_of, digest_of, hashed_password, new_secret
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.text import CODE_LENGTH, checked_text
from bex.store.access import users
from bex.store.access.users import Token, User
from bex.store.journal import newest_first

_NAME = re.compile(rf"[a-z0-9][a-z0-9._@-]{{0,{CODE_LENGTH - 1}}}")
_TOKEN_PREFIX = "bex_"  # so that a leaked one can be searched for


class Unauthenticated(BexError):
    code = "unauthenticated"


class UserAccount(NamedTuple):
    """A user, with the tokens that still work."""

    user: User
    tokens: list[Token]


class IssuedToken(NamedTuple):
    token: Token
    secret: str  # shown once, and never stored


def actor_of(user: User) -> Actor:
    return Actor(user.name, Role(user.role), user.branch)


def user_name(typed: str) -> str | None:
    """Normalises a typed name, or returns None if no user could have it."""
    name = typed.strip().lower()
    return name if _NAME.fullmatch(name) else None


def list_accounts(bank: Bank, actor: Actor) -> list[UserAccount]:
    actor.require(Role.ADMIN)
    with bank.read() as view:
        tokens = users.live_tokens(view.connection)
        return [
            UserAccount(user, [token for token in tokens if token.user_name == user.name])
            for user in users.everyone(view.connection)
        ]


def account_of(bank: Bank, actor: Actor, name: str) -> UserAccount:
    actor.require(Role.ADMIN)
    with bank.read() as view:
        user = _user_or_error(view, name)
        return UserAccount(user, users.live_tokens(view.connection, user.name))


def add_user(
    bank: Bank, actor: Actor, name: str, role: Role, branch: str | None, password: str | None
) -> User:
    """Without a password the user cannot log in, but can be given API tokens."""
    actor.require(Role.ADMIN)
    if (checked_name := user_name(name)) is None:
        malformed = Message(
            "A user name has up to {limit} letters, digits and . _ @ -", limit=CODE_LENGTH
        )
        raise InputError(Problem(malformed, column="name"))
    user = User(checked_name, role.value, checked_branch(role, branch))
    password_hash = None if password is None else hashed_password(password)
    with bank.write(actor) as work:
        if users.find(work.connection, user.name):
            taken = Message("There is already a user {name}", name=user.name)
            raise Refusal("user_exists", Problem(taken, column="name"))
        users.add(work.connection, user, password_hash)
        work.record(UserAdded(*user, check_of(password_hash)))
    return user


def set_role(bank: Bank, actor: Actor, name: str, role: Role, branch: str | None) -> User:
    actor.require(Role.ADMIN)
    branch = checked_branch(role, branch)
    with bank.write(actor) as work:
        user = _another_user(work, name)._replace(role=role.value, branch=branch)
        users.save(work.connection, user)
        work.record(RoleChanged(*user))
    return user


def set_disabled(bank: Bank, actor: Actor, name: str, disabled: bool) -> User:
    """Disabling ends the user's logins and tokens for good; enabling brings none of them back."""
    actor.require(Role.ADMIN)
    with bank.write(actor) as work:
        known = _another_user(work, name)
        user = known._replace(disabled=disabled)
        if user != known:
            users.save(work.connection, user)
            work.record((UserDisabled if disabled else UserEnabled)(*user))
        if disabled:
            for token in users.live_tokens(work.connection, user.name):
                _revoke(work, token)
    return user


def set_password(bank: Bank, actor: Actor, name: str, password: str) -> None:
    """Ends the user's logins, and lifts a block on logging in."""
    if name != actor.name:
        actor.require(Role.ADMIN)
    password_hash = hashed_password(password)
    with bank.write(actor) as work:
        user = _user_or_error(work, name)
        users.set_password_hash(work.connection, user.name, password_hash)
        work.record(PasswordSet(user.name, check_of(password_hash)))


def issue_token(bank: Bank, actor: Actor, name: str, label: str) -> IssuedToken:
    actor.require(Role.ADMIN)
    label = checked_text(label, "label", CODE_LENGTH)
    with bank.write(actor) as work:
        user = _user_or_error(work, name)
        if user.disabled:
            raise Refusal("user_disabled", Message("{name} is disabled", name=user.name))
        return _issue(work, user.name, label)


def own_tokens(bank: Bank, actor: Actor) -> list[tuple[Token, str]]:
    """The actor's tokens that work, each with the name of whoever issued it."""
    with bank.read() as view:
        issued = newest_first(view.connection, TokenIssued, f"user:{actor.name}")
        issuers = {entry.event.id: entry.actor for entry in issued}
        return [(each, issuers[each.id]) for each in users.live_tokens(view.connection, actor.name)]


def replace_own_token(bank: Bank, actor: Actor, token_id: int) -> IssuedToken:
    """Swaps a token for one that nobody else has seen.

    Only a page offers this. By token, whoever had issued the old one could do it unnoticed.
    """
    with bank.write(actor) as work:
        old = _token_or_error(work, actor.name, token_id)
        _revoke(work, old)
        return _issue(work, actor.name, old.label)


def revoke_token(bank: Bank, actor: Actor, name: str, token_id: int) -> None:
    actor.require(Role.ADMIN)
    with bank.write(actor) as work:
        _revoke(work, _token_or_error(work, _user_or_error(work, name).name, token_id))


def token_actor(bank: Bank, secret: str) -> Actor:
    with bank.database.reading() as connection:
        return token_actor_in(connection, secret)


def token_actor_in(connection: Connection, secret: str) -> Actor:
    user = users.token_owner(connection, digest_of(secret))
    if user is None:
        raise Unauthenticated(Message("Send a valid API token as `Authorization: Bearer TOKEN`"))
    return actor_of(user)


def _issue(work: Work, name: str, label: str) -> IssuedToken:
    secret = _TOKEN_PREFIX + new_secret()
    token = users.add_token(work.connection, name, label, digest_of(secret), work.now)
    work.record(TokenIssued(*token, check_of(digest_of(secret))))
    return IssuedToken(token, secret)


def _token_or_error(view: View, name: str, token_id: int) -> Token:
    for token in users.live_tokens(view.connection, name):
        if token.id == token_id:
            return token
    raise NotFound(Message("{name} has no token {number}", name=name, number=token_id))


def _revoke(work: Work, token: Token) -> None:
    users.revoke_token(work.connection, token.id, work.now)
    work.record(TokenRevoked(*token._replace(revoked_at=work.now)))


def checked_branch(role: Role, branch: str | None) -> str | None:
    branch = branch if branch and branch.strip() else None
    if role is Role.BRANCH and branch:
        return checked_text(branch, "branch", CODE_LENGTH)
    if role is Role.BRANCH or branch:
        mismatch = Message("Branch staff need a branch, and the other roles have none")
        raise InputError(Problem(mismatch, column="branch"))
    return None


def _user_or_error(view: View, typed: str) -> User:
    name = user_name(typed)
    if name is None or (user := users.find(view.connection, name)) is None:
        raise NotFound(Message("There is no user {name}", name=typed))
    return user


def _another_user(work: Work, name: str) -> User:
    """Finds a user other than the actor, so that the last administrator cannot be shut out."""
    user = _user_or_error(work, name)
    if user.name == work.actor.name:
        raise Refusal("own_account", Message("Another administrator must make this change"))
    return user
