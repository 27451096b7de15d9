"""The use case: one pass over the journal, in one snapshot, while the bank goes on trading."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Connection

from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.events.base import Event
from bex.services.install.editions import refuse_newer_edition, upgrade_edition
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.services.verification.access import AccessReplay
from bex.services.verification.bond_life import BondLifeReplay
from bex.services.verification.calendar import CalendarReplay
from bex.services.verification.chain import JournalRow, chained_entries
from bex.services.verification.days import DayReplay
from bex.services.verification.decisions import Judge
from bex.services.verification.differences import Check, Difference, Differences
from bex.services.verification.governance import GovernanceReplay
from bex.services.verification.holdings import HoldingsReplay
from bex.services.verification.ledger import LedgerReplay
from bex.services.verification.market import MarketReplay
from bex.services.verification.past import Past
from bex.services.verification.permissions import PermissionReplay
from bex.services.verification.registers import RegisterReplay
from bex.services.verification.replay import Replay
from bex.services.verification.second_person import SecondPersonReplay
from bex.services.verification.tables import Tables
from bex.services.verification.trading import TradingReplay
from bex.store.engine.guards import unguarded_tables
from bex.store.payloads import event_from

# Is told how many journal entries have been checked, and how many there are.
Progress = Callable[[int, int], None]

_ENTRIES_BETWEEN_REPORTS = 1000
# What an entry raises when it is well chained, but was not written by the circuit.
_NONSENSE = (
    *(BexError, LookupError, ValueError, TypeError),
    *(ArithmeticError, AttributeError, RuntimeError),
)


class Counts(NamedTuple):
    """How much was checked."""

    journal_entries: int
    orders: int
    trades: int
    fair_values: int  # worked out again
    ledger_entries: int
    not_recomputed: int  # values of swaps and structured products, only held to the journal


@dataclass(frozen=True, slots=True)
class Verification:
    differences: list[Difference]  # the first of them, as they were found
    difference_count: int
    counts: Counts
    head_hash: str
    closing_day: date | None  # the day that the given closing hash closed

    @property
    def ok(self) -> bool:
        return not self.differences

    @property
    def difference(self) -> Difference | None:
        return next(iter(self.differences), None)

    def document(self) -> dict[str, object]:
        """What `--json` and the API give."""
        listed = [{**each._asdict(), "message": str(each.message)} for each in self.differences]
        return {
            "ok": self.ok,
            "difference": next(iter(listed), None),
            "differences": listed,
            "difference_count": self.difference_count,
            "counts": self.counts._asdict(),
            "head_hash": self.head_hash,
            "closing_day": self.closing_day,
        }


def verify(
    bank: Bank, actor: Actor, closing_hash: str | None = None, progress: Progress | None = None
) -> Verification:
    """A history that is rewritten whole, or cut short, shows only against a published hash."""
    actor.require(Role.COMPLIANCE)
    published = None if closing_hash is None else _checked_hash(closing_hash)
    with bank.read() as view, ExitStack() as open_scans:
        verifier = Verifier(view.connection, open_scans)
        verifier.run(lambda done: progress(done, view.head.seq) if progress else None)
        unguarded = unguarded_tables(view.connection)
    found = verifier.differences
    closing_day = verifier.days.day_of_closing_hash.get(published or "")
    if published and not closing_day:
        unknown = Message(
            "No day in this journal closes with {hash}: the history has been rewritten or "
            "shortened, or the hash is another bank's",
            hash=published,
        )
        found.add(Check.CLOSING_HASH, unknown)
    if unguarded:
        dropped = Message(
            "The triggers that keep these tables append-only are missing or changed: {tables}",
            tables=", ".join(unguarded),
        )
        found.add(Check.GUARDS, dropped)
    return Verification(found.listed, found.count, verifier.counts(), view.head.hash, closing_day)


def upgrade_and_verify(
    bank: Bank, actor: Actor, closing_hash: str | None, progress: Progress
) -> Verification:
    """A record too damaged to be upgraded is verified as it stands, which names the damage."""
    try:
        upgrade_edition(bank)
    except _NONSENSE:
        refuse_newer_edition(bank)
        as_it_stands = verify(bank, actor, closing_hash, progress)
        if as_it_stands.ok:
            raise
        return as_it_stands
    return verify(bank, actor, closing_hash, progress)


def _checked_hash(text: str) -> str:
    digits = "".join(text.split()).lower()
    if not re.fullmatch("[0-9a-f]{64}", digits):
        malformed = Message("A closing hash is 64 characters, 0 to 9 and a to f")
        raise InputError(Problem(malformed, column="closing_hash"))
    return digits


class Verifier:
    """Hands each event to the judge of orders, and then to the replays that ask for it."""

    def __init__(self, connection: Connection, open_scans: ExitStack) -> None:
        self.differences = Differences()
        self._past = Past(connection)
        self._tables = Tables(connection, open_scans, self.differences)
        self._entry_count = 0
        self._judge = Judge(self._past, self.differences)
        shared = (self._past, self._tables, self.differences)
        self.days = DayReplay(*shared)
        self._ledger = LedgerReplay(*shared)
        self._market = MarketReplay(*shared)
        self._trading = TradingReplay(*shared)
        self._replays: list[Replay] = [
            self._trading,
            self._market,
            GovernanceReplay(*shared),
            CalendarReplay(*shared),
            AccessReplay(*shared),
            SecondPersonReplay(*shared),
            RegisterReplay(*shared, self._ledger),
            BondLifeReplay(*shared, self._ledger),
            HoldingsReplay(*shared, self._ledger),
            PermissionReplay(*shared),
            self.days,
            self._ledger,
        ]
        self.handlers: dict[type[Event], list[Callable[[Any, JournalRow], None]]]
        self.handlers = defaultdict(list)
        for replay in self._replays:
            for event_type, handler in replay.handlers():
                self.handlers[event_type].append(handler)

    def counts(self) -> Counts:
        return Counts(
            self._entry_count,
            self._trading.order_count,
            self._trading.trade_count,
            self._market.recomputed_count,
            self._ledger.entry_count,
            self._market.not_recomputed_count,
        )

    def run(self, report: Callable[[int], None]) -> None:
        for entry in chained_entries(self._tables["journal"], self.differences):
            self._replay(entry)
            self._entry_count += 1
            if not self._entry_count % _ENTRIES_BETWEEN_REPORTS:
                report(self._entry_count)
        self.differences.journal_seq = None
        for finish in (self._judge.finish, *(replay.finish for replay in self._replays)):
            try:
                finish()
            except _NONSENSE as error:
                unfinished = Message("The last checks cannot be made: {cause}", cause=_cause(error))
                self.differences.add(Check.RECOMPUTATION, unfinished)
        self._tables.finish()
        report(self._entry_count)

    def _replay(self, entry: JournalRow) -> None:
        """A step that cannot make sense of the entry does not keep it from the other steps."""
        try:
            event = event_from(entry.kind, entry.subject, entry.payload)
        except _NONSENSE as error:
            self._report_nonsense(entry, error)
            return
        try:
            self._judge.judge(event, entry)
        except _NONSENSE as error:
            self._report_nonsense(entry, error)
            self._judge.give_up_run(entry.at)
        for handle in self.handlers[type(event)]:
            try:
                handle(event, entry)
            except _NONSENSE as error:
                self._report_nonsense(entry, error)
        if event.CHANGES_REFERENCE_DATA:
            self._past.reference_data_changed()

    def _report_nonsense(self, entry: JournalRow, error: Exception) -> None:
        senseless = Message(
            "Journal entry {seq} ({kind}) cannot be replayed: {cause}",
            seq=str(entry.seq),
            kind=entry.kind,
            cause=_cause(error),
        )
        self.differences.add(Check.RECOMPUTATION, senseless)


def _cause(error: Exception) -> Message | str:
    return error.message if isinstance(error, BexError) else repr(error)[:200]
