"""Rebuilds the bank at any instant of a past day, with the replays of the verification.

It checks nothing, so it need not go through the orders of earlier days: it replays only their
reference data, and takes the sum of their trading from the tables.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import date, datetime, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any

from sqlalchemy import Connection

from bex.events import event_types
from bex.events.base import Event
from bex.events.trading import DayClosed, DayOpened, OrderMoved, OrderPlaced, TradeExecuted
from bex.events.valuation import BondsValued, MarketImported, StateAssessed, SwapsValued
from bex.services.verification.bond_life import BondLifeReplay
from bex.services.verification.calendar import CalendarReplay
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Differences
from bex.services.verification.governance import GovernanceReplay
from bex.services.verification.ledger import LedgerReplay
from bex.services.verification.past import Past
from bex.services.verification.permissions import PermissionReplay
from bex.services.verification.registers import RegisterReplay
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Fields, Table, Tables
from bex.services.verification.trading import TradingReplay
from bex.store import assessments
from bex.store.assessments import Assessment
from bex.store.payloads import event_from
from bex.store.reports import audit, logs, past_orders

_OLDEST_PRICE = timedelta(days=120)  # further back than any rulebook can reach
_TRADING = (OrderPlaced, OrderMoved, TradeExecuted)


class _NoTables(Tables):
    """Gives the replays nothing to compare with."""

    def expect_at_the_end(self, name: str, expected: Fields) -> None:
        pass

    def _opened(self, name: str) -> Table:
        return Table(name, audit.no_rows(name), self._differences)


class _NoLedger(LedgerReplay):
    """No quote depends on the ledger, and its postings would need the clients' accounts."""

    def expect(self, *_: object, **__: object) -> None:
        pass


class _AsRecorded(Replay):
    """Takes the market state and the fair values on trust, where verification recomputes them."""

    @replays
    def turned(self, event: DayOpened | DayClosed, entry: JournalRow) -> None:
        self._past.in_session = isinstance(event, DayOpened)

    @replays
    def assessed(self, event: StateAssessed, entry: JournalRow) -> None:
        versions = (event.rulebook_version, event.market_version)
        self._past.assessment = Assessment(event.id, *versions, assessments.from_json(event.detail))

    @replays
    def imported(self, event: MarketImported, entry: JournalRow) -> None:
        self._past.market_version = event.version

    @replays
    def valued(self, event: BondsValued, entry: JournalRow) -> None:
        past, day = self._past, event.day
        past.unvalued = {each for each in past.unvalued if each[0] != day}
        past.unvalued.update((day, isin) for isin in event.failed)
        past.fair_values.pop(day, None)  # to be read again, up to the new last id
        if event.clean:
            past.last_fair_value_id = event.first_id + len(event.clean) - 1


class Rewind:
    """`past` starts as the bank stood at the day's first midnight, and `steps` moves it on."""

    def __init__(self, connection: Connection, day: date) -> None:
        self.past = Past(connection)
        self.numbers = logs.JOURNAL.numbers_between(connection, day, day)  # of the day's entries
        ignored = Differences()
        shared = (self.past, _NoTables(connection, ExitStack(), ignored), ignored)
        ledger = _NoLedger(*shared)
        self._handlers: dict[type[Event], list[Callable[[Any, JournalRow], None]]]
        self._handlers = defaultdict(list)
        for replay in (
            *(kind(*shared) for kind in (_AsRecorded, TradingReplay, GovernanceReplay)),
            CalendarReplay(*shared),
            RegisterReplay(*shared, ledger),
            BondLifeReplay(*shared, ledger),
            PermissionReplay(*shared),
        ):
            for event_type, handler in replay.handlers():
                self._handlers[event_type].append(handler)
        self._go_to_start_of(day)

    def steps(self) -> Iterator[tuple[datetime, list[JournalRow]]]:
        """The day's entries that bear on a quote, an instant at a time, for `apply`."""
        kinds = _reference_kinds() | {
            k for k, t in event_types().items() if issubclass(t, _TRADING)
        }
        for at, entries in groupby(self._entries(kinds, self.numbers), key=attrgetter("at")):
            yield at, list(entries)

    def apply(self, entry: JournalRow) -> Event:
        event = event_from(entry.kind, entry.subject, entry.payload)
        for handle in self._handlers[type(event)]:
            handle(event, entry)
        if event.CHANGES_REFERENCE_DATA:
            self.past.reference_data_changed()
        return event

    def _go_to_start_of(self, day: date) -> None:
        past, connection, start = self.past, self.past.connection, self.numbers.start
        recent = logs.JOURNAL.numbers_between(connection, day - _OLDEST_PRICE, None).start
        for kinds, numbers in (
            (_reference_kinds() - {BondsValued.KIND}, range(recent)),
            (_reference_kinds(), range(recent, start)),
        ):
            for entry in self._entries(kinds, numbers):
                self.apply(entry)
        for isin, nominal in past_orders.bought_before(connection, day).items():
            if isin not in past.redeemed_on:
                past.positions[isin].held_nominal += nominal
        past.open_orders = {each.id: each for each in past_orders.open_at_start_of(connection, day)}

    def _entries(self, kinds: set[str], numbers: range) -> Iterator[JournalRow]:
        return map(JournalRow._make, past_orders.entries(self.past.connection, kinds, numbers))


def _reference_kinds() -> set[str]:
    changing = {kind for kind, each in event_types().items() if each.CHANGES_REFERENCE_DATA}
    return changing - {SwapsValued.KIND}
