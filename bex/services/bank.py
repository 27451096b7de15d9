"""A database and a clock: all that differs between the live circuit and a simulated one."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from threading import Lock

from sqlalchemy import Connection

from bex.circuit.dealer import Dealer
from bex.circuit.matching import Floor
from bex.circuit.trading_day import TradingDay
from bex.conventions.clock import Clock, rome_date
from bex.services.actors import Actor
from bex.services.loading import Reference, StoredPrices, load_floor, load_reference
from bex.store.blotter import Blotter
from bex.store.database import Database
from bex.store.days import BankProfile
from bex.store.journal import Head, JournalWriter, Payload, read_head
from bex.store.market import StoredMarket


class View:
    """The bank as one transaction sees it."""

    def __init__(self, bank: "Bank", connection: Connection) -> None:
        self.profile = bank.profile
        self.connection = connection
        self.blotter = bank.blotter
        self.now: datetime = bank.clock.now()
        self._journal = JournalWriter(read_head(connection))
        self._references = bank._references
        self._floor: Floor | None = None

    @property
    def head(self) -> Head:
        return self._journal.head

    @property
    def calendar_date(self) -> date:
        """Today in Rome. `day.today` is the business day that opened last."""
        return rome_date(self.now)

    @property
    def reference(self) -> Reference:
        seq = self._journal.head.reference_seq
        if seq not in self._references:
            earlier = next(iter(self._references.values()), None)
            fresh = load_reference(self.connection, self.profile.first_day, earlier)
            self._references = {seq: fresh}
        return self._references[seq]

    @property
    def day(self) -> TradingDay:
        return self.reference.day

    @property
    def floor(self) -> Floor:
        if self._floor is None:
            self._floor = load_floor(self.connection, self.blotter, self.day)
        return self._floor

    @property
    def prices(self) -> StoredPrices:
        return StoredPrices(self.connection, self.reference)

    @property
    def dealer(self) -> Dealer:
        return Dealer(self.day, self.floor.inventory, self.prices)

    @property
    def market(self) -> StoredMarket:
        return StoredMarket(self.connection, self.day.market_version)


class Work(View):
    """A transaction that changes the bank. Write the rows first, then `record` them."""

    actor: Actor

    def record(self, kind: str, subject: str, payload: Payload) -> None:
        """Journals a change. Unless it is plain trading, `day` and `floor` are then read afresh."""
        head = self._journal.append(self.now, self.actor.name, kind, subject, payload)
        if head.reference_seq == head.seq:
            self._floor = None


class Bank:
    """Keeps the circuit's picture in memory between transactions.

    The database still decides: the picture is used only while the journal's head is the one it
    was read at, so a write by any other process or host makes this one read it again.
    """

    def __init__(self, database: Database, clock: Clock, profile: BankProfile) -> None:
        self.database = database
        self.clock = clock
        self.profile = profile
        self.blotter = Blotter()
        self._references: dict[int, Reference] = {}
        self._floors: dict[str, Floor] = {}
        self._writing = Lock()

    @contextmanager
    def read(self) -> Iterator[View]:
        with self.database.reading() as connection:
            view = View(self, connection)
            inherited = view._references
            yield view
            if view._references is not inherited:
                self._references = view._references

    @contextmanager
    def write(self, actor: Actor) -> Iterator[Work]:
        """Rows and journal commit together or not at all. Use cases enter through `change`."""
        with self._writing:
            # Handed back only after a commit: a failed transaction may have half-changed it.
            floors, self._floors = self._floors, {}
            with self.database.writing() as connection:
                work = Work(self, connection)
                work.actor = actor
                work._floor = floors.get(work.head.hash)
                yield work
                self.blotter.before_commit(connection)
                work._journal.flush(connection)
            self._references = work._references
            self._floors = {work.head.hash: work._floor} if work._floor else {}

    def close(self) -> None:
        self.database.close()
