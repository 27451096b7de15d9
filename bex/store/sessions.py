"""Who is logged in, and who has tried and failed."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, update

from bex.store.tables.access import login_attempts, sessions
from bex.store.users import USERS, User


class Session(NamedTuple):
    user: User
    started_at: datetime
    last_seen_at: datetime


class Attempts(NamedTuple):
    of_name_from_address: int
    of_name: int
    from_address: int


def start(connection: Connection, digest: str, name: str, at: datetime) -> None:
    row = {"digest": digest, "user_name": name, "started_at": at, "last_seen_at": at}
    connection.execute(insert(sessions), row)


def find(connection: Connection, digest: str) -> Session | None:
    query = USERS.join(sessions).add_columns(sessions.c.started_at, sessions.c.last_seen_at)
    row = connection.execute(query.where(sessions.c.digest == digest)).first()
    return Session(User(*row[:-2]), row.started_at, row.last_seen_at) if row else None


def touch(connection: Connection, digest: str, at: datetime) -> None:
    connection.execute(update(sessions).where(sessions.c.digest == digest), {"last_seen_at": at})


def end(connection: Connection, digest: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.digest == digest))


def end_all_of(connection: Connection, name: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.user_name == name))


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


def forget_attempts_until(connection: Connection, until: datetime) -> None:
    connection.execute(delete(login_attempts).where(login_attempts.c.at <= until))
