"""Puts each login, and each failure, in the journal, without making anyone wait for its lock."""

from contextlib import suppress
from datetime import datetime
from enum import StrEnum
from itertools import islice
from uuid import uuid4

from sqlalchemy import Connection

from bex.events.access import LoggedIn, LoginFailed, LoginTried
from bex.services.kernel.actors import LOGIN
from bex.services.kernel.bank import Bank
from bex.store.access import sessions, users
from bex.store.access.sessions import NotedLogin
from bex.store.engine.database import DatabaseUnavailable

_MOST_AT_A_TIME = 500
_LONGEST_ADDRESS = 64


class Method(StrEnum):
    PASSWORD = "password"
    SIGN_ON = "sign_on"


class Failure(StrEnum):
    UNKNOWN_USER = "unknown_user"
    WRONG_PASSWORD = "wrong_password"
    DISABLED = "disabled"
    THROTTLED = "throttled"
    BAD_STATE = "bad_state"
    BAD_TOKEN = "bad_token"
    PROVIDER_REFUSED = "provider_refused"
    PROVIDER_UNAVAILABLE = "provider_unavailable"
    BAD_CLAIMS = "bad_claims"
    OTHER_IDENTITY = "other_identity"


def note(
    connection: Connection,
    name: str,
    address: str,
    now: datetime,
    method: Method,
    failure: Failure | None = None,
    identity: str | None = None,
) -> None:
    """Stores it in the logins' own transaction, where it waits for `journal_logins`."""
    noted = NotedLogin(
        uuid4().hex, now, name, address[:_LONGEST_ADDRESS], method, failure, identity
    )
    sessions.note_login(connection, noted)


def journal_logins_if_free(bank: Bank) -> None:
    """If another writer has the lock, the scheduler's next tick does it."""
    with suppress(DatabaseUnavailable):
        journal_logins(bank, bank.database.deadline(0))


def journal_logins(bank: Bank, deadline: float | None = None) -> None:
    """Each is journalled once, whatever other process does the same or dies half-way."""
    while _any_waiting(bank):
        with bank.write(LOGIN, deadline) as work:
            with bank.logins.reading() as connection:
                waiting = sessions.noted_logins(connection, _MOST_AT_A_TIME)
            latest = islice(work.recorded(LoginTried), 2 * len(waiting) + _MOST_AT_A_TIME)
            done = {entry.event.id for entry in latest}
            for each in waiting:
                # A bank that was restored may be older than the user who logged in.
                if each.id not in done and (each.failure or users.find(work.connection, each.name)):
                    work.record(_as_event(each))
        with bank.logins.writing() as connection:
            sessions.forget_logins(connection, [each.id for each in waiting])


def _any_waiting(bank: Bank) -> bool:
    with bank.logins.reading() as connection:
        return bool(sessions.noted_logins(connection, 1))


def _as_event(noted: NotedLogin) -> LoginTried:
    facts = (noted.name, noted.method, noted.address, noted.at, noted.identity, noted.id)
    return LoginFailed(*facts, noted.failure) if noted.failure else LoggedIn(*facts)
