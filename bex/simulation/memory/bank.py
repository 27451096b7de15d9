"""Moves a simulated bank's busiest tables into memory."""

from collections.abc import Sequence
from datetime import date, datetime

from bex.circuit.trading_day import ListedBond
from bex.events.base import Event
from bex.events.trading import DayClosed, DayOpened, DayReopened, TradesSettled
from bex.events.valuation import BondsValued, MarketImported, StateAssessed
from bex.services.kernel.bank import Bank
from bex.services.kernel.snapshot import standing_data
from bex.simulation.memory.blotter import MemoryBlotter
from bex.simulation.memory.closes import KnownCloses
from bex.simulation.memory.days import MemoryDays, MemoryFairValues
from bex.simulation.registers import Registers
from bex.store import (
    bonds,
    journal,
    market,
    rulebooks,
    swaps,
)
from bex.store.engine.database import Connection
from bex.store.engine.stand_ins import StandIns
from bex.store.journal import Head, JournalWriter

# No use case reads these back from the journal.
_DAILY_EVENTS = frozenset(
    {DayOpened, DayReopened, DayClosed, StateAssessed, MarketImported, BondsValued, TradesSettled}
)


def run_in_memory(bank: Bank, registers: Registers, versions: Sequence[KnownCloses]) -> None:
    """Call it on a new bank. It gives it its clients and holdings, but not its bonds.

    `versions` is the market after each import that the run will make, from version 0.
    """
    with bank.read() as view:
        stand_ins = StandIns(view.connection)
        _MemoryMarket(stand_ins, versions)
        _ShortJournal(stand_ins, view.head)
    MemoryDays(stand_ins)
    MemoryFairValues(stand_ins)
    _remember_standing_data(stand_ins)
    bank.blotter = MemoryBlotter(stand_ins, registers)


def _remember_standing_data(stand_ins: StandIns) -> None:
    """These tables stay in the database. They are read several times a day, and seldom change."""
    for query in (standing_data, rulebooks.versions, swaps.booked):
        stand_ins.replace(query, stand_ins.remembering(query))
    listed_on = stand_ins.remembering(bonds.listed)
    last_change = stand_ins.remembering(bonds.last_effective_date)

    def listed(
        connection: Connection, day: date = date.max, *, withdrawn_too: bool = False
    ) -> dict[str, ListedBond]:
        same_as = min(day, last_change(connection) or day)
        return listed_on(connection, same_as, withdrawn_too=withdrawn_too)

    stand_ins.replace(bonds.listed, listed)


class _MemoryMarket:
    """Every version is there from the start. An import only publishes the next."""

    def __init__(self, stand_ins: StandIns, versions: Sequence[KnownCloses]) -> None:
        self._published = 0
        stand_ins.replace(market.as_of, lambda connection, version: versions[version])
        stand_ins.replace(market.latest_version, lambda connection: self._published)
        stand_ins.replace(market.publish, self._publish)

    def _publish(self, connection: Connection, imported: market.MarketImport) -> None:
        self._published = imported.version


class _ShortJournal(JournalWriter):
    """Counts the daily events, which is how the bank knows to look again, but writes none."""

    def __init__(self, stand_ins: StandIns, head: Head) -> None:
        super().__init__(head)
        stand_ins.replace(journal.writer, lambda connection: self)

    def append(self, at: datetime, actor: str, event: Event) -> Head:
        if type(event) not in _DAILY_EVENTS:
            return super().append(at, actor, event)
        seq, digest, reference_seq = self.head
        self.head = Head(
            seq + 1, digest, seq + 1 if event.CHANGES_REFERENCE_DATA else reference_seq
        )
        return self.head

    def flush(self, connection: Connection) -> None:
        if self._rows:
            super().flush(connection)
