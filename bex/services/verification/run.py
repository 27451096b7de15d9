"""The use case: one pass over the journal, in one snapshot, while the bank goes on trading."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection

from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.services.verification.chain import Entry, chained_entries
from bex.services.verification.days import DayReplay
from bex.services.verification.differences import Check, Difference, Differs
from bex.services.verification.ledger import LedgerReplay
from bex.services.verification.market import MarketReplay
from bex.services.verification.past import Past
from bex.services.verification.registers import RegisterReplay
from bex.services.verification.tables import Tables
from bex.services.verification.trading import TradingReplay

# What an entry raises when it is well chained, but was not written by the circuit.
_NONSENSE = (BexError, LookupError, ValueError, TypeError, ArithmeticError)


class Counts(NamedTuple):
    """How much was checked, up to the first difference."""

    journal_entries: int
    orders: int
    trades: int
    fair_values: int
    ledger_entries: int


@dataclass(frozen=True, slots=True)
class Verification:
    difference: Difference | None
    counts: Counts
    head_hash: str
    closing_day: date | None  # the day that the given closing hash closed

    @property
    def ok(self) -> bool:
        return self.difference is None

    def document(self) -> dict[str, object]:
        """What `--json` and the API give."""
        found = self.difference
        return {
            "ok": self.ok,
            "difference": found and {**found._asdict(), "message": str(found.message)},
            "counts": self.counts._asdict(),
            "head_hash": self.head_hash,
            "closing_day": self.closing_day,
        }


def verify(bank: Bank, actor: Actor, closing_hash: str | None = None) -> Verification:
    """A history that is rewritten whole, or cut short, shows only against a published hash."""
    actor.require(Role.COMPLIANCE)
    published = None if closing_hash is None else _checked_hash(closing_hash)
    with bank.read() as view, ExitStack() as open_scans:
        replay = _Replay(view.connection, open_scans)
        difference = replay.first_difference()
    closing_day = replay.days.day_of_closing_hash.get(published or "")
    if published and not closing_day and not difference:
        unknown = Message(
            "No day in this journal closes with {hash}: the history has been rewritten or "
            "shortened, or the hash is another bank's",
            hash=published,
        )
        difference = Difference(Check.CLOSING_HASH, unknown, None)
    return Verification(difference, replay.counts(), view.head.hash, closing_day)


def _checked_hash(text: str) -> str:
    digits = "".join(text.split()).lower()
    if not re.fullmatch("[0-9a-f]{64}", digits):
        malformed = Message("A closing hash is 64 characters, 0 to 9 and a to f")
        raise InputError(Problem(malformed, column="closing_hash"))
    return digits


class _Replay:
    def __init__(self, connection: Connection, open_scans: ExitStack) -> None:
        past = self._past = Past(connection)
        tables = self._tables = Tables(connection, open_scans)
        self._entry_count = 0
        self.days = DayReplay(past, tables)
        self._ledger = LedgerReplay(past, tables)
        self._market = MarketReplay(past, tables)
        self._trading = TradingReplay(past, tables)
        registers = self._registers = RegisterReplay(past, tables, self._ledger)
        # These leave the rules, the prices and the market state as they were.
        self._on_trading: dict[str, Callable[[Entry], None]] = {
            "order.placed": self._trading.placed,
            "order.waiting": self._trading.changed,
            "order.filled": self._trading.changed,
            "order.cancelled": self._trading.changed,
            "order.expired": self._trading.changed,
            "order.rejected": self._trading.changed,
            "trade.executed": lambda entry: self.days.traded(self._trading.executed(entry)),
            "trades.settled": self._ledger.settled,
            "client.added": registers.client_saved,
            "client.updated": registers.client_saved,
            "client.holdings_loaded": registers.holdings_loaded,
        }
        self._on_change: dict[str, Callable[[Entry], None]] = {
            "bank.created": registers.bank_created,
            "rulebook.adopted": registers.rulebook_adopted,
            "bond.listed": registers.bond_listed,
            "bond.spread_frozen": registers.terms_changed,
            "bond.method_changed": registers.terms_changed,
            "bond.matured": registers.bond_matured,
            "inventory.offered": registers.inventory_offered,
            "trading.suspended": registers.suspension_set,
            "trading.resumed": registers.suspension_set,
            "proposal.made": registers.proposed,
            "proposal.approved": registers.decided,
            "proposal.declined": registers.decided,
            "trade.reversed": registers.trade_reversed,
            "market.imported": self._market.imported,
            "bonds.valued": self._market.valued,
            "swap.booked": registers.swap_booked,
            "swaps.valued": self._market.swaps_valued,
            "state.assessed": self._market.assessed,
            "day.opened": self.days.opened,
            "day.closed": self.days.closed,
        }

    def counts(self) -> Counts:
        return Counts(
            self._entry_count,
            self._trading.order_count,
            self._trading.trade_count,
            self._market.fair_value_count,
            self._ledger.entry_count,
        )

    def first_difference(self) -> Difference | None:
        try:
            for entry in chained_entries(self._tables.opened("journal")):
                self._replay(entry)
                self._entry_count += 1
        except Differs as found:
            return Difference(found.check, found.message, self._entry_count + 1)
        try:
            self._finish()
        except Differs as found:
            return Difference(found.check, found.message, None)
        return None

    def _replay(self, entry: Entry) -> None:
        """An entry of any other kind, such as a new user's, has no row here to account for."""
        try:
            if handle := self._on_trading.get(entry.kind):
                handle(entry)
            elif handle := self._on_change.get(entry.kind):
                handle(entry)
                self._past.changed()
        except _NONSENSE as error:
            senseless = Message(
                "Journal entry {seq} ({kind}) cannot be replayed: {cause}",
                seq=str(entry.seq),
                kind=entry.kind,
                cause=error.message if isinstance(error, BexError) else repr(error),
            )
            raise Differs(Check.RECOMPUTATION, senseless) from error

    def _finish(self) -> None:
        self._trading.finish()
        self._registers.expect_positions()
        self._tables.finish()
        self._ledger.finish(self.days.last_close)
        self._registers.check_holdings()
