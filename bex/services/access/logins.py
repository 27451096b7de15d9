"""Logging in and out. `now` is the real time, even when the bank runs on a simulated clock.

Nothing here waits for a writer of the record: sessions have a lock of their own.
"""

from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.services.access import login_record
from bex.services.access.credentials import digest_of, new_secret, password_matches
from bex.services.access.login_record import Failure, Method
from bex.services.access.users import Unauthenticated, actor_of, set_password, user_name
from bex.services.kernel.actors import Actor
from bex.services.kernel.bank import Bank
from bex.store.access import sessions, users
from bex.store.access.sessions import Session
from bex.store.access.users import Credentials
from bex.store.engine.database import Connection, DatabaseUnavailable

IDLE_TIMEOUT = timedelta(minutes=30)
LONGEST_SESSION = timedelta(hours=12)
THROTTLE_WINDOW = timedelta(minutes=15)
# The first limit is the lowest, so that a stranger cannot lock a user out with five guesses.
FAILURES_ALLOWED = sessions.Attempts(of_name_from_address=5, of_name=20, from_address=100)

_TOUCH_EVERY = timedelta(minutes=1)
_TOUCH_WAIT_SECONDS = 0.1


class Throttled(BexError):
    code = "too_many_attempts"


class Login(NamedTuple):
    actor: Actor
    secret: str  # for the cookie


def log_in(bank: Bank, typed_name: str, password: str, address: str, now: datetime) -> Login:
    try:
        credentials = _verified(bank, user_name(typed_name) or "", password, address, now)
        if credentials is None:
            raise Unauthenticated(Message("The user name or the password is wrong"))
        return start_session(bank, credentials, Method.PASSWORD, address, now)
    finally:
        login_record.journal_logins_if_free(bank)


def start_session(
    bank: Bank,
    credentials: Credentials,
    method: Method,
    address: str,
    now: datetime,
    identity: str | None = None,
) -> Login:
    """If the credentials have changed since they were checked, the session never works."""
    name, secret = credentials.user.name, f"{method}.{new_secret()}"
    with bank.logins.writing() as connection:
        sessions.forget_attempts_of(connection, _throttled_as(name, credentials))
        sessions.end_idle(connection, now - IDLE_TIMEOUT)
        sessions.start(connection, digest_of(secret), Session(name, credentials.entry, now, now))
        login_record.note(connection, name, address, now, method, None, identity)
    return Login(actor_of(credentials.user), secret)


def session_actor(
    bank: Bank, secret: str, now: datetime, *, password_login: bool = True
) -> Actor | None:
    if not (password_login or secret.startswith(f"{Method.SIGN_ON}.")):
        return None
    digest = digest_of(secret)
    with bank.logins.reading() as connection:
        session = sessions.find(connection, digest)
    if session is None:
        return None
    idle = now - session.last_seen_at
    # A login made while the clock was ahead would otherwise last until that time.
    if abs(idle) > IDLE_TIMEOUT or now - session.started_at > LONGEST_SESSION:
        return None
    with bank.database.reading() as connection:
        credentials = users.credentials(connection, session.user_name)
    if (
        not credentials
        or credentials.user.disabled
        or credentials.entry != session.credentials_entry
    ):
        return None
    if idle >= _TOUCH_EVERY:
        # A page can still be read when nothing can be written.
        deadline = bank.logins.deadline(_TOUCH_WAIT_SECONDS)
        with suppress(DatabaseUnavailable), bank.logins.writing(deadline) as connection:
            sessions.touch(connection, digest, now)
    return actor_of(credentials.user)


def log_out(bank: Bank, secret: str) -> None:
    with bank.logins.writing() as connection:
        sessions.end(connection, digest_of(secret))


def has_password(bank: Bank, actor: Actor) -> bool:
    with bank.database.reading() as connection:
        credentials = users.credentials(connection, actor.name)
    return bool(credentials and credentials.password_hash)


def change_own_password(
    bank: Bank, actor: Actor, current: str, new: str, address: str, now: datetime
) -> Login:
    """Ends the user's logins everywhere, and starts a new one."""
    if _verified(bank, actor.name, current, address, now) is None:
        login_record.journal_logins_if_free(bank)
        wrong = Message("This is not your current password")
        raise InputError(Problem(wrong, column="current_password"))
    set_password(bank, actor, actor.name, new)
    return log_in(bank, actor.name, new, address, now)


def note_failed_sign_on(
    bank: Bank,
    failure: Failure,
    address: str,
    now: datetime,
    name: str = "",
    identity: str | None = None,
) -> None:
    """The provider throttles guesses. This limit keeps one address from filling the journal."""
    source, since = f"{Method.SIGN_ON} {address}", now - THROTTLE_WINDOW
    with bank.logins.writing() as connection:
        sessions.forget_attempts_outside(connection, since, now + THROTTLE_WINDOW)
        failed = sessions.attempts(connection, "", source, since)
        if identity or failed.from_address < FAILURES_ALLOWED.from_address:
            sessions.add_attempt(connection, "", source, now)
            login_record.note(connection, name, address, now, Method.SIGN_ON, failure, identity)
    login_record.journal_logins_if_free(bank)


def _verified(
    bank: Bank, name: str, password: str, address: str, now: datetime
) -> Credentials | None:
    with bank.database.reading() as connection:
        known = users.credentials(connection, name)
    on_record = name if known else ""
    _count_attempt(bank, _throttled_as(name, known), on_record, address, now)
    if known is None:
        failure, password_hash = Failure.UNKNOWN_USER, None
    elif known.user.disabled:
        failure, password_hash = Failure.DISABLED, None
    else:
        failure, password_hash = Failure.WRONG_PASSWORD, known.password_hash
    if password_matches(password_hash, password) and password_hash:
        return known
    with bank.logins.writing() as connection:
        login_record.note(connection, on_record, address, now, Method.PASSWORD, failure)
    return None


def _count_attempt(bank: Bank, name_digest: str, name: str, address: str, now: datetime) -> None:
    """An attempt is counted before it is checked, so that parallel guesses are throttled too."""
    since = now - THROTTLE_WINDOW
    with bank.logins.writing() as connection:
        sessions.forget_attempts_outside(connection, since, now + THROTTLE_WINDOW)
        failed = sessions.attempts(connection, name_digest, address, since)
        if all(count < limit for count, limit in zip(failed, FAILURES_ALLOWED, strict=True)):
            sessions.add_attempt(connection, name_digest, address, now)
            return
        _note_block_once(connection, name, address, now)
    minutes = THROTTLE_WINDOW // timedelta(minutes=1)
    raise Throttled(Message("Too many failed attempts: wait {minutes} minutes", minutes=minutes))


def _note_block_once(connection: Connection, name: str, address: str, now: datetime) -> None:
    """A blocked attempt costs its sender nothing, so a stream of them must not fill the journal."""
    marker, source = digest_of(f"{Failure.THROTTLED} {name}"), f"{Failure.THROTTLED} {address}"
    if not sessions.attempts(
        connection, marker, source, now - THROTTLE_WINDOW
    ).of_name_from_address:
        sessions.add_attempt(connection, marker, source, now)
        login_record.note(connection, name, address, now, Method.PASSWORD, Failure.THROTTLED)


def _throttled_as(name: str, credentials: Credentials | None) -> str:
    """A new password starts the count again, and so lifts a block."""
    return digest_of(f"{name}\n{credentials.entry if credentials else ''}")
