"""Marks a database as a copy, whose original may have gone on to book more."""

from sqlalchemy import Connection, delete, insert, select

from bex.store.engine.prepared import Prepared
from bex.store.journal import read_head
from bex.store.tables.restores import restore_marks

_MARKS = Prepared(select(restore_marks))


def is_marked(connection: Connection) -> bool:
    return bool(_MARKS.rows(connection))


def mark(connection: Connection) -> None:
    clear(connection)
    connection.execute(insert(restore_marks), {"journal_seq": read_head(connection).seq})


def clear(connection: Connection) -> None:
    connection.execute(delete(restore_marks))
