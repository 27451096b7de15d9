"""What differs between SQLite and PostgreSQL, and how either says that it cannot be used."""

from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

from sqlalchemy import Connection, Engine

from bex.conventions.errors import BexError, Message


class DatabaseUnavailable(BexError):
    """Down, full, read-only or locked. The request may be sent again with the same key."""

    code = "database_unavailable"


class DatabaseBusy(DatabaseUnavailable):
    """Another writer had the lock until this one's deadline."""

    def __init__(self, *_: object) -> None:
        super().__init__(Message("The database is busy: try again"))


@dataclass(frozen=True, slots=True)
class Patience:
    """How long a writer waits for its turn, and how long one that has it may give no sign."""

    write_wait_seconds: float = 30
    silent_writer_seconds: float = 15


class SideDoor(StrEnum):
    """What is no part of the record, and is written under a lock of its own."""

    LOGINS = "logins"
    UPLOADS = "uploads"


class Backend(Protocol):
    """One writers' lock in one database."""

    engine: Engine
    begin_reading: str

    def lock(self, connection: Connection, seconds: float) -> bool:
        """Begins a write, or gives up after at most that long. It may give up sooner."""

    def holding(self, connection: Connection) -> AbstractContextManager[None]:
        """Surrounds the work that is done under the lock."""

    def is_outage(self, error: BaseException) -> bool:
        """Whether a driver's error is the installation's fault, and not a bug."""

    def prepare_for_new_bank(self) -> None:
        """Refuses a database that could not hold a bank, before anything is written to it."""

    def close(self) -> None: ...


def run_directly(connection: Connection, statements: str) -> Any:
    """Skips SQLAlchemy, as every transaction starts here. Returns the first row, if any."""
    with closing(connection.connection.cursor()) as cursor:
        cursor.execute(statements)
        return cursor.fetchone() if cursor.description else None
