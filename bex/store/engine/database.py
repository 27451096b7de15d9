"""Connections and transactions. Writers take one lock in the database, and so run in turn."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from threading import BoundedSemaphore, Lock
from time import monotonic
from typing import Self

from sqlalchemy import URL, Table
from sqlalchemy import Connection as Connection  # for layers that pass one on without using it
from sqlalchemy.exc import ArgumentError, DBAPIError, TimeoutError
from sqlalchemy.schema import CreateTable

from bex.conventions.errors import InputError, Message
from bex.store.engine.backend import Backend, Patience, SideDoor, run_directly
from bex.store.engine.backend import DatabaseBusy as DatabaseBusy
from bex.store.engine.backend import DatabaseUnavailable as DatabaseUnavailable
from bex.store.engine.sqlite import Sqlite
from bex.store.engine.urls import IN_MEMORY as IN_MEMORY
from bex.store.engine.urls import checked_url, shown_url

# Each holds a thread. Any more are refused at once, so that readers never run out of threads.
MOST_WAITING_WRITERS = 200

_USUAL_PATIENCE = Patience()
_FAILURE_REMEMBERED_SECONDS = 15


class Database:
    """A SQLite or PostgreSQL database, and the two kinds of transaction on it."""

    def __init__(
        self, url: str | URL, patience: Patience = _USUAL_PATIENCE, *, door: SideDoor | None = None
    ) -> None:
        self.url = checked_url(url)
        self.patience = patience
        self._backend = _backend(self.url, patience, door)
        self.engine = self._backend.engine
        self.file = self._backend.file if isinstance(self._backend, Sqlite) else None
        self.in_memory = isinstance(self._backend, Sqlite) and self.file is None
        # Threads queue here, fairly, rather than poll the database's lock. That lock still decides.
        self._writers_turn = Lock()
        self._places_in_queue = BoundedSemaphore(MOST_WAITING_WRITERS)
        self._writer: Connection | None = None
        self._failed_at: float | None = None

    @classmethod
    def in_file(cls, path: Path, patience: Patience = _USUAL_PATIENCE) -> Self:
        return cls(URL.create("sqlite", database=str(path)), patience)

    @property
    def name(self) -> str:
        """The URL without any password, for messages."""
        return shown_url(self.url)

    @property
    def last_write_failed(self) -> bool:
        """Whether a recent write got the lock and was then lost, as on a full disk."""
        failed_at = self._failed_at
        return failed_at is not None and monotonic() - failed_at < _FAILURE_REMEMBERED_SECONDS

    def deadline(self, wait_seconds: float | None = None) -> float:
        """When a writer that arrives now gives up, on the monotonic clock."""
        usual = self.patience.write_wait_seconds
        return monotonic() + (usual if wait_seconds is None else min(usual, wait_seconds))

    @contextmanager
    def writing(
        self, deadline: float | None = None, committed: Callable[[], None] | None = None
    ) -> Iterator[Connection]:
        """Commits at the end of the block, and rolls back on any error.

        The one deadline covers the queue in this process and the lock in the database.
        `committed` runs before the next writer's turn.
        """
        deadline = self.deadline() if deadline is None else deadline
        with self._turn(deadline), self._faults_named():
            connection = self._begin_writing(deadline)
            try:
                with self._backend.holding(connection):
                    yield connection
                connection.commit()
            except BaseException as error:
                if outage := self._is_outage(error):
                    self._failed_at = monotonic()
                self._roll_back_writer(reconnect=outage)
                raise
            self._failed_at = None
            if committed:
                committed()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent snapshot. It waits for no writer, except in a database in memory."""
        turn: AbstractContextManager[None] = (
            self._turn(self.deadline()) if self.in_memory else nullcontext()
        )
        with turn, self._faults_named(), self.engine.connect() as connection:
            connection.begin()
            run_directly(connection, self._backend.begin_reading)
            yield connection

    def side_door(self, door: SideDoor, tables: Sequence[Table]) -> "Database":
        """Reaches those tables under a lock of their own, which no writer of the record holds.

        SQLite has one lock for a file, so there they are in another file, beside the first.
        """
        if not isinstance(self._backend, Sqlite):
            return Database(self.url, self.patience, door=door)
        url = self.url.set(database=f"{self.file}-{door}") if self.file else IN_MEMORY
        side = Database(url, self.patience)
        try:
            side.prepare_for_new_bank()
            with side.writing() as connection:
                for table in tables:
                    connection.execute(
                        CreateTable(table, include_foreign_key_constraints=[], if_not_exists=True)
                    )
        except BaseException:
            side.close()
            raise
        return side

    def try_the_lock(self, deadline: float) -> None:
        """Raises what a writer would meet at its start. It writes nothing."""
        with self._turn(deadline), self._faults_named():
            self._begin_writing(deadline)
            self._roll_back_writer()

    def prepare_for_new_bank(self) -> None:
        with self._faults_named():
            self._backend.prepare_for_new_bank()

    def copy_to(self, path: Path) -> None:
        """A consistent copy of a SQLite database, taken while it is in use."""
        with self.reading() as connection, closing(sqlite3.connect(path)) as copy:
            source = connection.connection.driver_connection
            assert isinstance(source, sqlite3.Connection)
            source.backup(copy)

    def copy_over(self, other: "Database") -> None:
        """Replaces all of another SQLite database with this one."""
        with self.reading() as source, other.engine.connect() as target:
            drivers = source.connection.driver_connection, target.connection.driver_connection
            assert isinstance(drivers[0], sqlite3.Connection)
            assert isinstance(drivers[1], sqlite3.Connection)
            drivers[0].backup(drivers[1])

    def close(self) -> None:
        if self._writer is not None:
            self._writer.close()
            self._writer = None
        self._backend.close()

    def _begin_writing(self, deadline: float) -> Connection:
        self._writer = self._writer or self.engine.connect()
        try:
            return self._locked(self._writer, deadline)
        except DatabaseBusy:
            raise
        except Exception as error:
            if not self._is_outage(error) and not isinstance(error, DatabaseUnavailable):
                raise
        # That connection may date from a fault that has since cleared. A new one decides.
        self._writer = self.engine.connect()
        return self._locked(self._writer, deadline)

    def _locked(self, writer: Connection, deadline: float) -> Connection:
        try:
            writer.begin()
            while not self._backend.lock(writer, deadline - monotonic()):
                if monotonic() >= deadline:
                    raise DatabaseBusy
        except BaseException as error:
            self._roll_back_writer(reconnect=not isinstance(error, DatabaseBusy))
            raise
        return writer

    def _roll_back_writer(self, *, reconnect: bool = False) -> None:
        """A session that was opened read-only stays so: only a new one sees the fault cleared."""
        assert self._writer is not None
        try:
            self._writer.rollback()
        except DBAPIError:
            reconnect = True
        if self._writer.invalidated or (reconnect and not self.in_memory):
            self._writer.invalidate()
            with suppress(DBAPIError):
                self._writer.close()
            self._writer = None
            self.engine.dispose()

    @contextmanager
    def _turn(self, deadline: float) -> Iterator[None]:
        if not (self._writers_turn.acquire(blocking=False) or self._queue_until(deadline)):
            raise DatabaseBusy
        try:
            yield
        finally:
            self._writers_turn.release()

    def _queue_until(self, deadline: float) -> bool:
        if not self._places_in_queue.acquire(blocking=False):
            return False
        try:
            return self._writers_turn.acquire(timeout=max(0, deadline - monotonic()))
        finally:
            self._places_in_queue.release()

    def _is_outage(self, error: BaseException) -> bool:
        return isinstance(error, TimeoutError) or self._backend.is_outage(_cause(error))

    @contextmanager
    def _faults_named(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self._is_outage(error):
                raise
            cause = str(_cause(error)).split("\n")[0]
            raise DatabaseUnavailable(
                Message("The database cannot be used: {cause}", cause=cause)
            ) from error


def _cause(error: BaseException) -> BaseException:
    return error.orig if isinstance(error, DBAPIError) and error.orig else error


def _backend(url: URL, patience: Patience, door: SideDoor | None) -> Backend:
    try:
        if url.drivername == "sqlite":
            return Sqlite(url, patience)
        from bex.store.engine import postgresql  # its driver is an extra

        return postgresql.Postgresql(url, patience, door)
    except InputError:
        raise
    except (ArgumentError, ValueError):  # their texts may quote the password
        raise InputError(Message("The database URL has a part that cannot be read")) from None
