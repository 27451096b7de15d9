"""A database and a clock: all that differs between the live circuit and a simulated one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from threading import Lock
from time import monotonic

from sqlalchemy import Connection, Table

from bex.circuit.dealer import Dealer
from bex.circuit.matching import TradingState
from bex.circuit.trading_day import TradingDay
from bex.conventions.clock import Clock, rome_date
from bex.events.base import Event
from bex.services.kernel.actors import Actor
from bex.services.kernel.clock_watch import ClockWatch, Reading
from bex.services.kernel.prices import StoredPrices
from bex.services.kernel.snapshot import (
    DaySnapshot,
    load_snapshot,
    load_trading_state,
)
from bex.store import journal
from bex.store.access import sessions
from bex.store.bank import BankProfile
from bex.store.blotter import Blotter, StoredBlotter
from bex.store.engine.backend import SideDoor
from bex.store.engine.database import Database
from bex.store.intake import uploads
from bex.store.journal import E, Head, Recorded, newest_first
from bex.store.market import MarketVersion, as_of


class View:
    """The bank as one transaction sees it. Each part is read when it is first asked for."""

    def __init__(self, bank: "Bank", connection: Connection) -> None:
        self.profile = bank.profile
        self.connection = connection
        self.blotter = bank.blotter
        self.now: datetime = bank.clock.now()
        self.reading = Reading(self.now, monotonic())
        self.clock_watch = bank.clock_watch
        self._journal = journal.writer(connection)
        self._snapshots = bank._snapshots
        self._trading: TradingState | None = None

    @property
    def head(self) -> Head:
        return self._journal.head

    @property
    def calendar_date(self) -> date:
        """Today in Rome. `day.business_date` is the business day that opened last."""
        return rome_date(self.now)

    @property
    def snapshot(self) -> DaySnapshot:
        seq = self._journal.head.reference_seq
        if seq not in self._snapshots:
            self._journal.flush(self.connection)  # some reference data is read from the journal
            earlier = next(iter(self._snapshots.values()), None)
            fresh = load_snapshot(self.connection, self.profile.first_day, earlier)
            self._snapshots = {seq: fresh}
        return self._snapshots[seq]

    @property
    def day(self) -> TradingDay:
        return self.snapshot.day

    @property
    def trading(self) -> TradingState:
        if self._trading is None:
            self._trading = load_trading_state(self.connection, self.blotter, self.day)
        return self._trading

    @property
    def prices(self) -> StoredPrices:
        return StoredPrices(self.connection, self.snapshot.prices)

    @property
    def dealer(self) -> Dealer:
        return Dealer(self.day, self.trading.inventory, self.prices)

    def recorded(self, event_type: type[E], subject: str | None = None) -> Iterator[Recorded[E]]:
        """The events of a type, newest first, with those of this transaction."""
        self._journal.flush(self.connection)
        return newest_first(self.connection, event_type, subject)

    @property
    def market(self) -> MarketVersion:
        return as_of(self.connection, self.day.market_version)


class Work(View):
    """A transaction that changes the bank. Write the rows first, then `record` them."""

    actor: Actor

    def record(self, event: Event) -> None:
        """Journals a change. If it is to reference data, the bank is then read afresh."""
        self._journal.append(self.now, self.actor.name, event)
        if event.CHANGES_REFERENCE_DATA:
            self._trading = None


class Bank:
    """One bank: its database, its clock, and what it keeps in memory between transactions.

    The database still decides: the picture is used only while the journal's head is the one it
    was read at, so a write by any other process or host makes this one read it again.
    """

    def __init__(self, database: Database, clock: Clock, profile: BankProfile) -> None:
        self.database = database
        self.clock = clock
        self.clock_watch: ClockWatch | None = None  # a simulated clock may leap as it likes
        self.profile = profile
        self.blotter: Blotter = StoredBlotter()
        self._snapshots: dict[int, DaySnapshot] = {}
        self._trading_at: dict[str, TradingState] = {}
        self._side_doors: dict[SideDoor, Database] = {}
        self._opening_a_door = Lock()

    @property
    def logins(self) -> Database:
        """Where sessions are kept, so that a login or a page never waits for an order."""
        return self._side_door(SideDoor.LOGINS, sessions.TABLES)

    @property
    def uploads(self) -> Database:
        """Where files await their confirmation, so that no order waits while one is written."""
        return self._side_door(SideDoor.UPLOADS, uploads.TABLES)

    def _side_door(self, door: SideDoor, tables: Sequence[Table]) -> Database:
        with self._opening_a_door:
            if door not in self._side_doors:
                self._side_doors[door] = self.database.side_door(door, tables)
            return self._side_doors[door]

    @contextmanager
    def read(self) -> Iterator[View]:
        with self.database.reading() as connection:
            view = View(self, connection)
            inherited = view._snapshots
            yield view
            if view._snapshots is not inherited:
                self._snapshots = view._snapshots

    @contextmanager
    def write(self, actor: Actor, deadline: float | None = None) -> Iterator[Work]:
        """Rows and journal commit together or not at all. Use cases enter through `change`."""

        def remember() -> None:
            self._snapshots = work._snapshots
            self._trading_at = {work.head.hash: work._trading} if work._trading else {}

        with self.database.writing(deadline, committed=remember) as connection:
            # Handed back only after a commit: a failed transaction may have half-changed it.
            trading_at, self._trading_at = self._trading_at, {}
            work = Work(self, connection)
            work.actor = actor
            work._trading = trading_at.get(work.head.hash)
            yield work
            work.blotter.before_commit(connection)
            work._journal.flush(connection)

    def close(self) -> None:
        for database in self._side_doors.values():
            database.close()
        self.database.close()
