"""The ledger: every entry balances, and is the one that a journal entry called for."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from bex.circuit.ledger import Account, EntryKind, Posting, settlement_postings
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.conventions.money import CURRENCY, ZERO
from bex.events.restores import BankRestored
from bex.events.trading import DayClosed, TradesSettled
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check, Differences
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store.engine.streams import Row
from bex.store.reports import audit


class LedgerReplay(Replay):
    def __init__(self, past: Past, tables: Tables, differences: Differences) -> None:
        super().__init__(past, tables, differences)
        self.entry_count = 0
        self.settled_nominal: dict[tuple[str, str], int] = defaultdict(int)  # by client and ISIN
        self._last_id = 0
        self._entries = tables["ledger_entries"]
        self._postings = tables["ledger_postings"]
        self._crossing: dict[str, Decimal] = defaultdict(Decimal)
        self._last_close: date | None = None

    @replays
    def settled(self, event: TradesSettled, entry: JournalRow) -> None:
        self._last_id = event.first_entry_id - 1  # so that an entry lost before it shifts no more
        for trade in self._past.trades(event.trade_ids):
            postings = settlement_postings(trade)
            self.expect(EntryKind.SETTLEMENT, trade.settlement_date, postings, entry.at, trade.id)

    @replays
    def restored(self, event: BankRestored, entry: JournalRow) -> None:
        self._last_id = event.entry_id
        self._entries.expect_row(
            (event.entry_id, EntryKind.RESTORE, None, rome_date(entry.at), entry.at)
        )

    @replays
    def closed(self, event: DayClosed, entry: JournalRow) -> None:
        self._last_close = event.day

    def expect(
        self,
        kind: EntryKind,
        value_date: date,
        postings: Sequence[Posting],
        at: datetime,
        trade_id: int | None = None,
    ) -> None:
        """Checks the ledger's next entry. Nothing is booked for no postings."""
        if not postings:
            return
        entry_id = self._last_id = self._last_id + 1
        self.entry_count += 1
        self._entries.expect_row((entry_id, kind, trade_id, value_date, at))
        stored = self._postings.take_all(entry_id)
        self._expect_balance(entry_id, stored)
        expected = []
        for line, (account, client, asset, amount) in enumerate(postings, start=1):
            iban = self._past.clients[client].iban if client and asset == CURRENCY else None
            expected.append((entry_id, line, account, client, asset, amount, iban))
            if client and asset != CURRENCY:
                self.settled_nominal[client, asset] += int(amount)
            elif account is Account.CROSSING:
                self._crossing[asset] += amount
        if stored != expected:
            self._postings.compare_rows(stored, expected)

    def finish(self) -> None:
        for asset, balance in self._crossing.items():
            if balance:
                left = Message(
                    "The crossing account is left with {amount} of {asset}",
                    amount=balance,
                    asset=asset,
                )
                self._differences.add(Check.LEDGER, left)
        connection, last_close = self._past.connection, self._last_close
        if last_close and (overdue := audit.first_overdue_trade(connection, last_close)):
            unsettled = Message("Trade {number} is past its date, unsettled", number=str(overdue))
            self._differences.add(Check.LEDGER, unsettled)

    def _expect_balance(self, entry_id: int, stored: list[Row]) -> None:
        sums: dict[str, Decimal] = {}
        for _, _, _, _, asset, amount, _ in stored:
            if isinstance(amount, Decimal):  # anything else is named when the rows are compared
                sums[asset] = sums.get(asset, ZERO) + amount
        for asset, excess in sums.items():
            if excess:
                unbalanced = Message(
                    "Ledger entry {number} does not balance: {asset} adds up to {amount}",
                    number=str(entry_id),
                    asset=asset,
                    amount=excess,
                )
                self._differences.add(Check.LEDGER, unbalanced)
