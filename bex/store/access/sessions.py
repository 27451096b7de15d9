"""Who is logged in, and who has tried and failed. It is all in `Bank.logins`, not the record."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, update

from bex.store.tables.access import login_attempts, sessions, unjournalled_logins

TABLES = (sessions, login_attempts, unjournalled_logins)


class Session(NamedTuple):
    user_name: str
    credentials_entry: str | None
    started_at: datetime
    last_seen_at: datetime


class Attempts(NamedTuple):
    of_name_from_address: int
    of_name: int
    from_address: int


class NotedLogin(NamedTuple):
    id: str
    at: datetime
    name: str
    address: str
    method: str
    failure: str | None
    identity: str | None


def start(connection: Connection, digest: str, session: Session) -> None:
    connection.execute(insert(sessions), {"digest": digest, **session._asdict()})


def find(connection: Connection, digest: str) -> Session | None:
    query = select(*sessions.c[Session._fields]).where(sessions.c.digest == digest)
    row = connection.execute(query).first()
    return Session(*row) if row else None


def touch(connection: Connection, digest: str, at: datetime) -> None:
    connection.execute(update(sessions).where(sessions.c.digest == digest), {"last_seen_at": at})


def end(connection: Connection, digest: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.digest == digest))


def end_idle(connection: Connection, since: datetime) -> None:
    connection.execute(delete(sessions).where(sessions.c.last_seen_at < since))


def attempts(connection: Connection, name_digest: str, address: str, since: datetime) -> Attempts:
    of_name = login_attempts.c.name_digest == name_digest
    from_address = login_attempts.c.address == address
    counts = (func.count().filter(each) for each in (of_name & from_address, of_name, from_address))
    query = select(*counts).where(login_attempts.c.at > since)
    return Attempts._make(connection.execute(query).one())


def add_attempt(connection: Connection, name_digest: str, address: str, at: datetime) -> None:
    row = {"name_digest": name_digest, "address": address, "at": at}
    connection.execute(insert(login_attempts), row)


def forget_attempts_of(connection: Connection, name_digest: str) -> None:
    connection.execute(delete(login_attempts).where(login_attempts.c.name_digest == name_digest))


def forget_attempts_outside(connection: Connection, after: datetime, until: datetime) -> None:
    at = login_attempts.c.at
    connection.execute(delete(login_attempts).where((at <= after) | (at > until)))


def note_login(connection: Connection, login: NotedLogin) -> None:
    connection.execute(insert(unjournalled_logins), login._asdict())


def noted_logins(connection: Connection, limit: int) -> list[NotedLogin]:
    """Oldest first."""
    query = select(unjournalled_logins).order_by(*unjournalled_logins.c["at", "id"]).limit(limit)
    return list(map(NotedLogin._make, connection.execute(query)))


def last_noted_identity(connection: Connection, name: str) -> str | None:
    noted = unjournalled_logins.c
    query = select(noted.identity).order_by(noted.at.desc()).limit(1)
    found: str | None = connection.scalar(
        query.where(noted.name == name, noted.failure.is_(None), noted.identity.is_not(None))
    )
    return found


def forget_logins(connection: Connection, ids: Collection[str]) -> None:
    connection.execute(delete(unjournalled_logins).where(unjournalled_logins.c.id.in_(ids)))
