"""SQLite: a private file in WAL mode, whose writers take turns by `BEGIN IMMEDIATE`."""

import sqlite3
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, StaticPool, create_engine, event

from bex.conventions.errors import InputError, Message
from bex.store.engine.backend import Patience, run_directly

OLDEST_VERSION = (3, 35)  # the first with RETURNING
OWNER_ONLY = 0o600

# SQLite sleeps ever longer between tries, and would miss the gaps that another process leaves.
_LOCK_TRY_MS = 3


class Sqlite:
    begin_reading = "BEGIN"

    def __init__(self, url: URL, patience: Patience) -> None:
        _require_recent_version()
        in_memory = url.database in (None, "", ":memory:")
        self.file = None if in_memory else Path(url.database or "")
        self.engine = _engine(url, patience, in_memory)

    def lock(self, connection: Connection, seconds: float) -> bool:
        if not connection.info.get("is_writer"):
            run_directly(connection, f"PRAGMA busy_timeout = {_LOCK_TRY_MS}")
            connection.info["is_writer"] = True
        try:
            # The driver's own BEGIN is deferred, and lets two writers read the same balance.
            run_directly(connection, "BEGIN IMMEDIATE")
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise
            return False
        return True

    def holding(self, connection: Connection) -> AbstractContextManager[None]:
        return nullcontext()

    def is_outage(self, error: BaseException) -> bool:
        # A bare DatabaseError is SQLite's word for a file that is damaged or not a database.
        outages = (sqlite3.OperationalError, sqlite3.InterfaceError)
        return isinstance(error, outages) or type(error) is sqlite3.DatabaseError

    def prepare_for_new_bank(self) -> None:
        """SQLite gives its log and its index the permissions of the file."""
        if self.file is None:
            return
        try:
            if not self.file.exists():
                self.file.touch(OWNER_ONLY)
            elif self.file.is_file() and not self.file.stat().st_size:
                with suppress(PermissionError):  # whoever made it for us chose its mode
                    self.file.chmod(OWNER_ONLY)
        except OSError as error:
            raise InputError(
                Message(
                    "The database cannot be used: unable to open database file {file} ({cause}). "
                    "Its folder must exist, and this user must be able to write there.",
                    file=str(self.file),
                    cause=error.strerror,
                )
            ) from None

    def close(self) -> None:
        self.engine.dispose()


def _require_recent_version() -> None:
    if sqlite3.sqlite_version_info < OLDEST_VERSION:
        raise InputError(
            Message(
                "bex needs SQLite {needed} or later, and this Python has {found}: "
                "use a Python that is built with a newer one",
                needed=".".join(map(str, OLDEST_VERSION)),
                found=".".join(map(str, sqlite3.sqlite_version_info)),
            )
        )


def _engine(url: URL, patience: Patience, in_memory: bool) -> Engine:
    arguments = {
        "isolation_level": None,
        "check_same_thread": False,
        "timeout": patience.write_wait_seconds,
    }
    pooling: dict[str, Any] = {"poolclass": StaticPool} if in_memory else {"max_overflow": -1}
    engine = create_engine(url, connect_args=arguments, hide_parameters=True, **pooling)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
