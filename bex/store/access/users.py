"""Users and their API tokens."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, insert, select, update

from bex.events.access import PasswordSet, UserAdded, UserDisabled
from bex.store.engine.prepared import Prepared
from bex.store.tables.access import api_tokens, users
from bex.store.tables.circuit import journal


class User(NamedTuple):
    name: str
    role: str
    branch: str | None
    disabled: bool = False


class Credentials(NamedTuple):
    """A login lasts only while `entry` stays the same, so ending one needs no second write."""

    user: User
    password_hash: str | None
    entry: str  # the hash of the journal entry that last set the password, or shut the user out


class Token(NamedTuple):
    id: int
    user_name: str
    label: str
    issued_at: datetime
    revoked_at: datetime | None


_CREDENTIALS_KINDS = (UserAdded.KIND, PasswordSet.KIND, UserDisabled.KIND)
_USERS = select(*(users.c[name] for name in User._fields))
_TOKENS = select(*(api_tokens.c[name] for name in Token._fields))
_IS_LIVE = api_tokens.c.revoked_at.is_(None)
_TOKEN_OWNER = Prepared(
    _USERS.join(api_tokens).where(api_tokens.c.digest == bindparam("digest"), _IS_LIVE)
)


def find(connection: Connection, name: str) -> User | None:
    row = connection.execute(_USERS.where(users.c.name == name)).first()
    return User(*row) if row else None


def everyone(connection: Connection) -> list[User]:
    return [User(*row) for row in connection.execute(_USERS.order_by(users.c.name))]


def add(connection: Connection, user: User, password_hash: str | None) -> None:
    connection.execute(insert(users), {**user._asdict(), "password_hash": password_hash})


def save(connection: Connection, user: User) -> None:
    changes = {"role": user.role, "branch": user.branch, "disabled": user.disabled}
    connection.execute(update(users).where(users.c.name == user.name), changes)


def credentials(connection: Connection, name: str) -> Credentials | None:
    query = _USERS.add_columns(users.c.password_hash).where(users.c.name == name)
    if (row := connection.execute(query).first()) is None:
        return None
    about = select(*journal.c["seq", "kind", "hash"]).where(journal.c.subject == f"user:{name}")
    entries = [each for each in connection.execute(about) if each.kind in _CREDENTIALS_KINDS]
    return Credentials(User(*row[:-1]), row.password_hash, max(entries).hash if entries else "")


def set_password_hash(connection: Connection, name: str, new_hash: str) -> None:
    connection.execute(update(users).where(users.c.name == name), {"password_hash": new_hash})


def add_token(connection: Connection, name: str, label: str, digest: str, at: datetime) -> Token:
    row = {"user_name": name, "label": label, "digest": digest, "issued_at": at}
    token_id = connection.execute(insert(api_tokens).returning(api_tokens.c.id), row).scalar_one()
    return Token(token_id, name, label, at, None)


def live_tokens(connection: Connection, name: str | None = None) -> list[Token]:
    """Lists the tokens that are not revoked: one user's, or everyone's."""
    query = _TOKENS.where(_IS_LIVE).order_by(api_tokens.c.id)
    if name is not None:
        query = query.where(api_tokens.c.user_name == name)
    return [Token(*row) for row in connection.execute(query)]


def revoke_token(connection: Connection, token_id: int, at: datetime) -> None:
    connection.execute(update(api_tokens).where(api_tokens.c.id == token_id), {"revoked_at": at})


def token_owner(connection: Connection, digest: str) -> User | None:
    rows = _TOKEN_OWNER.rows(connection, digest=digest)
    return User(*rows[0]) if rows else None


def stored_secrets(connection: Connection) -> tuple[dict[str, str | None], dict[int, str]]:
    """Returns every password's hash by user name, and every token's digest by id."""
    passwords = select(users.c.name, users.c.password_hash).order_by(users.c.name)
    tokens = select(api_tokens.c.id, api_tokens.c.digest).order_by(api_tokens.c.id)
    return dict(connection.execute(passwords).all()), dict(connection.execute(tokens).all())
