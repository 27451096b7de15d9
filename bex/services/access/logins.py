"""Logging in and out. `now` is the real time, even when the bank runs on a simulated clock."""

from datetime import datetime, timedelta
from typing import NamedTuple

from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.services.access.credentials import digest_of, new_secret, password_matches
from bex.services.access.users import Unauthenticated, actor_of, set_password, user_name
from bex.services.kernel.actors import Actor
from bex.services.kernel.bank import Bank
from bex.store import sessions, users

IDLE_TIMEOUT = timedelta(minutes=30)
LONGEST_SESSION = timedelta(hours=12)
THROTTLE_WINDOW = timedelta(minutes=15)
# The first limit is the lowest, so that a stranger cannot lock a user out with five guesses.
FAILURES_ALLOWED = sessions.Attempts(of_name_from_address=5, of_name=20, from_address=100)

_TOUCH_EVERY = timedelta(minutes=1)


class Throttled(BexError):
    code = "too_many_attempts"


class Login(NamedTuple):
    actor: Actor
    secret: str  # for the cookie


def log_in(bank: Bank, typed_name: str, password: str, address: str, now: datetime) -> Login:
    name = user_name(typed_name) or ""
    password_hash = _verified_hash(bank, name, password, address, now)
    with bank.database.writing() as connection:
        user = users.find(connection, name)
        # The user may have been disabled, or the password changed, while it was being checked.
        if not (user and password_hash and password_hash == users.password_hash(connection, name)):
            raise Unauthenticated(Message("The user name or the password is wrong"))
        secret = new_secret()
        sessions.forget_attempts_of(connection, digest_of(name))
        sessions.end_idle(connection, now - IDLE_TIMEOUT)
        sessions.start(connection, digest_of(secret), name, now)
    return Login(actor_of(user), secret)


def session_actor(bank: Bank, secret: str, now: datetime) -> Actor | None:
    digest = digest_of(secret)
    with bank.database.reading() as connection:
        session = sessions.find(connection, digest)
    if session is None:
        return None
    idle = now - session.last_seen_at
    if idle > IDLE_TIMEOUT or now - session.started_at > LONGEST_SESSION:
        return None
    if idle >= _TOUCH_EVERY:
        with bank.database.writing() as connection:
            sessions.touch(connection, digest, now)
    return actor_of(session.user)


def log_out(bank: Bank, secret: str) -> None:
    with bank.database.writing() as connection:
        sessions.end(connection, digest_of(secret))


def change_own_password(
    bank: Bank, actor: Actor, current: str, new: str, address: str, now: datetime
) -> Login:
    """Ends the user's logins everywhere, and starts a new one."""
    if _verified_hash(bank, actor.name, current, address, now) is None:
        wrong = Message("This is not your current password")
        raise InputError(Problem(wrong, column="current_password"))
    set_password(bank, actor, actor.name, new)
    return log_in(bank, actor.name, new, address, now)


def _verified_hash(bank: Bank, name: str, password: str, address: str, now: datetime) -> str | None:
    """An attempt is counted before it is checked, so that parallel guesses are throttled too."""
    name_digest, since = digest_of(name), now - THROTTLE_WINDOW
    with bank.database.writing() as connection:
        failed = sessions.attempts(connection, name_digest, address, since)
        if any(count >= limit for count, limit in zip(failed, FAILURES_ALLOWED, strict=True)):
            minutes = THROTTLE_WINDOW // timedelta(minutes=1)
            raise Throttled(
                Message("Too many failed attempts: wait {minutes} minutes", minutes=minutes)
            )
        sessions.forget_attempts_until(connection, since)
        sessions.add_attempt(connection, name_digest, address, now)
        password_hash = users.password_hash(connection, name)
    return password_hash if password_matches(password_hash, password) else None
