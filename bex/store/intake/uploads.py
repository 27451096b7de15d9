"""Uploaded files, kept in the database so that any worker can take the next step."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select

from bex.store.tables.uploads import uploads

TABLES = (uploads,)


class Upload(NamedTuple):
    token: str
    actor: str
    at: datetime
    kind: str
    name: str
    content: bytes


def add(connection: Connection, upload: Upload) -> None:
    connection.execute(insert(uploads), upload._asdict())


def find(connection: Connection, token: str, actor: str) -> Upload | None:
    query = select(uploads).where(uploads.c.token == token, uploads.c.actor == actor)
    row = connection.execute(query).first()
    return Upload(*row) if row else None


def remove(connection: Connection, token: str, actor: str) -> None:
    connection.execute(delete(uploads).where(uploads.c.token == token, uploads.c.actor == actor))


def prune(connection: Connection, older_than: datetime, actor: str, keep: int) -> None:
    """Removes everyone's old uploads, and all but that many of the actor's own."""
    own = uploads.c.actor == actor
    newest = select(uploads.c.token).where(own).order_by(uploads.c.at.desc()).limit(keep)
    surplus = own & uploads.c.token.not_in(newest)
    connection.execute(delete(uploads).where((uploads.c.at < older_than) | surplus))
