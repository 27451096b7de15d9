"""Connections and transactions. Writers take one lock in the database, and so run in turn."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from threading import Lock
from typing import Any, Self

from sqlalchemy import URL, Engine, StaticPool, create_engine, event, make_url
from sqlalchemy import Connection as Connection  # for layers that pass one on without using it
from sqlalchemy.exc import ArgumentError, DBAPIError, TimeoutError

from bex.conventions.errors import BexError, InputError, Message

IN_MEMORY = "sqlite://"
LOCK_WAIT_SECONDS = 30

_WRITERS_LOCK_KEY = 0xBE5
_BEGIN_WRITING = {
    # The driver's own BEGIN is deferred, and lets two writers read the same balance.
    "sqlite": "BEGIN IMMEDIATE",
    "postgresql": f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK_KEY})",
}
_BEGIN_READING = {
    "sqlite": "BEGIN",
    "postgresql": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
}


class DatabaseUnavailable(BexError):
    """Down, full, or locked for too long. The request may be sent again with the same key."""

    code = "database_unavailable"


class Database:
    """A SQLite or PostgreSQL database, and the two kinds of transaction on it."""

    def __init__(self, url: str | URL) -> None:
        self.url = _checked_url(url)
        self.engine = _engine(self.url)
        self._in_memory = isinstance(self.engine.pool, StaticPool)
        # Threads queue here, fairly, rather than poll the database's lock. That lock still decides.
        self._writers_turn = Lock()
        self._writer: Connection | None = None

    @classmethod
    def in_file(cls, path: Path) -> Self:
        return cls(URL.create("sqlite", database=str(path)))

    @property
    def file(self) -> Path | None:
        is_file = self.url.get_backend_name() == "sqlite" and not self._in_memory
        return Path(self.url.database or "") if is_file else None

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Commits at the end of the block, and rolls back on any error."""
        with self._turn(), self._faults_named():
            connection = self._begin_writing()
            try:
                yield connection
                connection.commit()
            except BaseException:
                self._roll_back_writer()
                raise

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent snapshot. It waits for no writer, except in a database in memory."""
        turn: AbstractContextManager[None] = self._turn() if self._in_memory else nullcontext()
        with turn, self._faults_named(), self.engine.connect() as connection:
            _begin(connection, _BEGIN_READING)
            yield connection

    def copy_to(self, path: Path) -> None:
        """A consistent copy of a SQLite database, taken while it is in use."""
        with self.reading() as connection, closing(sqlite3.connect(path)) as copy:
            source = connection.connection.driver_connection
            assert isinstance(source, sqlite3.Connection)
            source.backup(copy)

    def close(self) -> None:
        if self._writer is not None:
            self._writer.close()
            self._writer = None
        self.engine.dispose()

    def _begin_writing(self) -> Connection:
        if self._writer is not None:
            try:
                return _begin(self._writer, _BEGIN_WRITING)
            except self.engine.dialect.loaded_dbapi.Error as error:
                self._roll_back_writer()
                if self._writer is not None:
                    raise error
        # The first write, or the server has dropped the connection since the last one.
        self._writer = self.engine.connect()
        try:
            return _begin(self._writer, _BEGIN_WRITING)
        except BaseException:
            self._roll_back_writer()
            raise

    def _roll_back_writer(self) -> None:
        assert self._writer is not None
        try:
            self._writer.rollback()
        except DBAPIError:
            self._writer.invalidate()
        if self._writer.invalidated:
            with suppress(DBAPIError):
                self._writer.close()
            self._writer = None

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self._writers_turn.acquire(timeout=LOCK_WAIT_SECONDS):
            raise DatabaseUnavailable(Message("The database is busy: try again"))
        try:
            yield
        finally:
            self._writers_turn.release()

    @contextmanager
    def _faults_named(self) -> Iterator[None]:
        driver = self.engine.dialect.loaded_dbapi
        try:
            yield
        except (DBAPIError, TimeoutError, driver.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            # A bare DatabaseError is SQLite's word for a file that is damaged or not a database.
            outage = (driver.OperationalError, driver.InterfaceError, TimeoutError)
            if not isinstance(cause, outage) and type(cause) is not driver.DatabaseError:
                raise
            raise DatabaseUnavailable(
                Message("The database cannot be used: {cause}", cause=str(cause).split("\n")[0])
            ) from error


def _begin(connection: Connection, statements: dict[str, str]) -> Connection:
    connection.begin()
    with closing(connection.connection.cursor()) as cursor:
        cursor.execute(statements[connection.dialect.name])
    return connection


def _checked_url(text: str | URL) -> URL:
    with suppress(ArgumentError, ValueError):
        url = make_url(text)
        if url.drivername == "sqlite":
            return url
        if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
            return url.set(drivername="postgresql+psycopg")
    raise InputError(
        Message("The database URL must be sqlite:///FILE or postgresql://USER@HOST/NAME")
    )


def _engine(url: URL) -> Engine:
    if url.drivername != "sqlite":
        options = f"-c lock_timeout={LOCK_WAIT_SECONDS}s"
        try:
            return create_engine(
                url,
                isolation_level="READ COMMITTED",  # a writer must see what it waited for
                pool_pre_ping=True,
                hide_parameters=True,
                connect_args={"connect_timeout": 10, "options": options},
            )
        except ImportError:
            raise InputError(Message("PostgreSQL needs bex's `postgres` extra")) from None
    arguments = {"isolation_level": None, "check_same_thread": False, "timeout": LOCK_WAIT_SECONDS}
    in_memory = url.database in (None, "", ":memory:")
    pooling: dict[str, Any] = {"poolclass": StaticPool} if in_memory else {"max_overflow": -1}
    engine = create_engine(url, connect_args=arguments, hide_parameters=True, **pooling)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
