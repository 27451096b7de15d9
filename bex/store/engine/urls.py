"""Database URLs: which are understood, and how one is shown without its secrets."""

import re
from contextlib import suppress
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from bex.conventions.errors import InputError, Message

IN_MEMORY = "sqlite://"

_SECRET_WORDS = ("pass", "pwd", "secret", "scram")


def checked_url(text: str | URL) -> URL:
    url = None
    with suppress(ArgumentError, ValueError):
        url = make_url(text)
    if url is not None and url.drivername == "sqlite":
        return url
    if url is None or url.drivername not in ("postgres", "postgresql", "postgresql+psycopg"):
        raise InputError(
            Message("The database URL must be sqlite:///FILE or postgresql://USER@HOST/NAME")
        )
    if _is_split_within_its_password(url):
        raise InputError(Message("In the database URL, write an @ in the password as %40"))
    return url.set(drivername="postgresql+psycopg")


def _is_split_within_its_password(url: URL) -> bool:
    """The rest of the password would be taken for the host, and printed in the error."""
    if url.password is None:
        return False
    has_the_query = re.search(r"\?.*password=", url.password)
    return bool(has_the_query) or "@" in f"{url.host}{url.database}"


def shown_url(url: URL) -> str:
    secret = [key for key in url.query if any(word in key.lower() for word in _SECRET_WORDS)]
    plain = url.difference_update_query(secret).set(drivername=url.get_backend_name())
    return unquote(plain.render_as_string(hide_password=True))
