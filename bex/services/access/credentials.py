"""Passwords, which people choose, and the random secrets of logins and API tokens."""

import secrets
import unicodedata
from functools import cache
from hashlib import sha256
from threading import BoundedSemaphore

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from bex.conventions.errors import InputError, Message, Problem

SHORTEST_PASSWORD = 12
LONGEST_PASSWORD = 256

_HASHER = PasswordHasher()
# Each hash takes 64 MiB, so a burst of logins queues here.
_HASHING = BoundedSemaphore(4)


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest_of(secret: str) -> str:
    """Hashes a random secret. A fast hash is enough, since 256 bits cannot be guessed."""
    return sha256(_encoded(secret)).hexdigest()


def check_of(stored_hash: str | None) -> str:
    """Gives what the journal keeps of a stored hash, so that a replaced one shows."""
    return "" if stored_hash is None else digest_of(str(stored_hash))


def hashed_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        wrong_length = Message(
            "A password has from {shortest} to {longest} characters",
            shortest=SHORTEST_PASSWORD,
            longest=LONGEST_PASSWORD,
        )
        raise InputError(Problem(wrong_length, column="password"))
    with _HASHING:
        return _HASHER.hash(_encoded(password))


def password_matches(password_hash: str | None, password: str) -> bool:
    """Takes as long for a user who does not exist as for one who does."""
    against = password_hash or _decoy_hash()
    with _HASHING:
        try:
            return _HASHER.verify(against, _encoded(password))
        except VerificationError:
            return False


@cache
def _decoy_hash() -> str:
    return hashed_password(new_secret())


def _encoded(text: str) -> bytes:
    return unicodedata.normalize("NFKC", text).encode(errors="replace")
