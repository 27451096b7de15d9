"""PostgreSQL: writers take turns by an advisory lock, which a silent host cannot keep.

Every setting lasts for one transaction. So the URL's own `options` stand, and a pooler may give
each transaction a different session.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import ceil
from threading import Event, Lock, Thread
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

from bex.conventions.errors import InputError, Message
from bex.store.engine.backend import DatabaseUnavailable, Patience, SideDoor

try:
    import psycopg
except ImportError:
    raise InputError(Message("PostgreSQL needs bex's `postgres` extra")) from None

_LOCK_KEYS = {None: 0xBE5, SideDoor.LOGINS: 0xBE6, SideDoor.UPLOADS: 0xBE7}
_WRITER_NAME = "bex writer"
# A silent host's other processes leave the queue this soon, and so never get the lock in turn.
_LOCK_TRY_SECONDS = 1
_SIGNS_OF_LIFE = 4  # within the silence that is allowed
_SETUP_FAULTS = (
    psycopg.errors.ReadOnlySqlTransaction,
    psycopg.errors.IdleInTransactionSessionTimeout,
    psycopg.errors.InsufficientPrivilege,
    psycopg.errors.InvalidSchemaName,
)


class Postgresql:
    begin_reading = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"

    def __init__(self, url: URL, patience: Patience, door: SideDoor | None = None) -> None:
        self.engine = _engine(url, patience)
        self._patience = patience
        self._lock_key = _LOCK_KEYS[door]
        self._heartbeat = _Heartbeat(patience.silent_writer_seconds / _SIGNS_OF_LIFE)

    def lock(self, connection: Connection, seconds: float) -> bool:
        driver, patience = _driver_of(connection), self._patience
        try:
            results = driver.execute(
                f"SET LOCAL application_name = '{_WRITER_NAME}';"
                "SET LOCAL idle_in_transaction_session_timeout = "
                f"{_ms(patience.silent_writer_seconds)};"
                f"SET LOCAL lock_timeout = {_ms(min(seconds, _LOCK_TRY_SECONDS))};"
                f"SELECT pg_advisory_xact_lock({self._lock_key});"
                f"SET LOCAL lock_timeout = {_ms(patience.write_wait_seconds)};"
                "SHOW transaction_read_only",
                prepare=False,
            )
        except psycopg.errors.LockNotAvailable:
            driver.rollback()
            self._evict_silent_holder(driver)
            return False
        while results.nextset():
            pass
        if results.fetchone() == ("on",):
            raise DatabaseUnavailable(Message("The database is read-only"))
        return True

    def _evict_silent_holder(self, driver: psycopg.Connection[Any]) -> None:
        """The server's own timeout does not run while it awaits the rest of a batch."""
        with suppress(psycopg.errors.InsufficientPrivilege):
            driver.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid) "
                "WHERE locktype = 'advisory' AND granted AND classid = 0 AND objid = %s "
                "AND datname = current_database() AND application_name = %s "
                "AND wait_event_type = 'Client' "
                "AND state_change < clock_timestamp() - make_interval(secs => %s)",
                (self._lock_key, _WRITER_NAME, self._patience.silent_writer_seconds),
                prepare=False,
            )
        driver.rollback()

    @contextmanager
    def holding(self, connection: Connection) -> Iterator[None]:
        self._heartbeat.keep_alive(_driver_of(connection))
        try:
            yield
        finally:
            self._heartbeat.keep_alive(None)

    def is_outage(self, error: BaseException) -> bool:
        return isinstance(error, (psycopg.OperationalError, psycopg.InterfaceError, *_SETUP_FAULTS))

    def prepare_for_new_bank(self) -> None:
        with self.engine.connect() as connection:
            encoding, user, schema, may_create = connection.exec_driver_sql(
                "SELECT current_setting('server_encoding'), current_user, current_schema(), "
                "has_schema_privilege(current_schema(), 'CREATE')"
            ).one()
        if encoding != "UTF8":
            raise InputError(
                Message(
                    "The database's encoding is {encoding}, and bex needs UTF8: create it with "
                    "`createdb --encoding UTF8 --template template0`",
                    encoding=encoding,
                )
            )
        if schema is None:
            raise InputError(
                Message("The search_path names no schema that exists and {user} may use", user=user)
            )
        if not may_create:
            raise InputError(
                Message(
                    "Permission denied: {user} may not create tables in schema {schema}. Make that "
                    "user the database's owner, or grant it the CREATE privilege on the schema.",
                    user=user,
                    schema=schema,
                )
            )

    def close(self) -> None:
        self._heartbeat.stop()
        self.engine.dispose()


class _Heartbeat:
    """Speaks for a writer that is busy computing, so that only a lost host is ever silent."""

    def __init__(self, interval_seconds: float) -> None:
        self._interval_seconds = interval_seconds
        self._guard = Lock()
        self._driver: psycopg.Connection[Any] | None = None
        self._stopped: Event | None = None

    def keep_alive(self, driver: psycopg.Connection[Any] | None) -> None:
        with self._guard:
            self._driver = driver
            if driver is not None and self._stopped is None:
                self._stopped = Event()
                Thread(target=self._beat, args=(self._stopped,), daemon=True).start()

    def stop(self) -> None:
        if self._stopped is not None:
            self._stopped.set()
            self._stopped = None

    def _beat(self, stopped: Event) -> None:
        while not stopped.wait(self._interval_seconds):
            # The writer meets any fault itself, at its next statement.
            with self._guard, suppress(psycopg.Error):
                if self._driver is not None:
                    self._driver.execute("SELECT 1", prepare=False)


def _ms(seconds: float) -> int:
    return max(1, ceil(1000 * seconds))  # 0 would mean for ever


def _driver_of(connection: Connection) -> psycopg.Connection[Any]:
    driver = connection.connection.driver_connection
    assert isinstance(driver, psycopg.Connection)
    return driver


def _engine(url: URL, patience: Patience) -> Engine:
    known = {option.keyword.decode() for option in psycopg.pq.Conninfo.parse(b"")}
    if unknown := sorted(url.query.keys() - known):
        raise InputError(
            Message(
                "The database URL has a parameter that PostgreSQL does not know: {name}",
                name=", ".join(unknown),
            )
        )
    # The driver reads this one itself. libpq explains a bad value of any other.
    if not str(url.query.get("connect_timeout", 0)).isdecimal():
        raise InputError(Message("In the database URL, connect_timeout is a number of seconds"))
    # With these, a server that has vanished is an error soon, and not after hours.
    usual = {
        "connect_timeout": 10,
        "keepalives_idle": 5,
        "keepalives_interval": 2,
        "keepalives_count": 5,
        "tcp_user_timeout": _ms(max(patience.silent_writer_seconds, 10)),
    }
    arguments = {name: value for name, value in usual.items() if name not in url.query}
    engine = create_engine(
        url,
        isolation_level="READ COMMITTED",  # a writer must see what it waited for
        pool_pre_ping=True,
        hide_parameters=True,
        connect_args={**arguments, "client_encoding": "utf8"},
    )

    @event.listens_for(engine, "connect", insert=True)
    def allow_for_a_pooler(driver: psycopg.Connection[Any], _: object) -> None:
        """A pooler makes up its own process id, and would lose our prepared statements."""
        session = driver.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
        if session != (driver.info.backend_pid,):
            driver.prepare_threshold = None
        driver.rollback()

    if "search_path" in str(url.query.get("options")):
        event.listen(engine, "connect", _require_bank_in_first_schema, insert=True)
    return engine


def _require_bank_in_first_schema(driver: psycopg.Connection[Any], _: object) -> None:
    """With `trial,public` and nothing yet in `trial`, PostgreSQL would find the live bank."""
    elsewhere = driver.execute(
        "SELECT first, relnamespace::regnamespace::text FROM pg_class, "
        "trim(split_part(current_setting('search_path'), ',', 1)) AS first "
        "WHERE oid = to_regclass('journal') AND strpos(first, '$user') = 0 "
        "AND relnamespace IS DISTINCT FROM to_regnamespace(nullif(first, ''))",
        prepare=False,
    ).fetchone()
    driver.rollback()
    if elsewhere:
        driver.close()
        raise InputError(
            Message(
                "The search_path starts with {first}, but would find the bank in {schema}: "
                "name only the one that you mean",
                first=elsewhere[0],
                schema=elsewhere[1],
            )
        )
