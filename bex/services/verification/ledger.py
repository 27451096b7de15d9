"""The ledger: every entry balances, and is the one that a journal entry called for."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from bex.circuit.ledger import Account, EntryKind, Posting, settlement_postings
from bex.conventions.errors import Message
from bex.conventions.money import CURRENCY, ZERO
from bex.services.verification.chain import Entry
from bex.services.verification.differences import Check, Differs
from bex.services.verification.past import Past
from bex.services.verification.tables import Tables
from bex.store.engine.streams import Row
from bex.store.reports import audit


class LedgerReplay:
    def __init__(self, past: Past, tables: Tables) -> None:
        self.entry_count = 0
        self._past = past
        self._entries = tables["ledger_entries"]
        self._postings = tables["ledger_postings"]
        self._crossing: dict[str, Decimal] = defaultdict(Decimal)

    def settled(self, entry: Entry) -> None:
        for trade in audit.trades_by_id(self._past.connection, entry.fields()["trade_ids"]):
            postings = settlement_postings(trade)
            self.expect(EntryKind.SETTLEMENT, trade.settlement_date, postings, entry.at, trade.id)

    def expect(
        self,
        kind: EntryKind,
        value_date: date,
        postings: Sequence[Posting],
        at: datetime,
        trade_id: int | None = None,
    ) -> None:
        """Nothing is booked for no postings."""
        if not postings:
            return
        entry_id = self.entry_count = self.entry_count + 1
        self._entries.expect_row((entry_id, kind, trade_id, value_date, at))
        stored = self._postings.take_while(entry_id)
        _require_balance(entry_id, stored)
        expected = []
        for line, (account, client, asset, amount) in enumerate(postings, start=1):
            iban = self._past.ibans[client] if client and asset == CURRENCY else None
            expected.append((entry_id, line, account, client, asset, amount, iban))
            if account is Account.CROSSING:
                self._crossing[asset] += amount
        if stored != expected:
            self._postings.compare_rows(stored, expected)

    def finish(self, last_close: date | None) -> None:
        for asset, balance in self._crossing.items():
            if balance:
                left = Message(
                    "The crossing account is left with {amount} of {asset}",
                    amount=balance,
                    asset=asset,
                )
                raise Differs(Check.LEDGER, left)
        if last_close and (overdue := audit.first_overdue_trade(self._past.connection, last_close)):
            unsettled = Message("Trade {number} is past its date, unsettled", number=str(overdue))
            raise Differs(Check.LEDGER, unsettled)


def _require_balance(entry_id: int, stored: list[Row]) -> None:
    sums: dict[str, Decimal] = {}
    for _, _, _, _, asset, amount, _ in stored:
        sums[asset] = sums.get(asset, ZERO) + amount
    for asset, excess in sums.items():
        if excess:
            unbalanced = Message(
                "Ledger entry {number} does not balance: {asset} adds up to {amount}",
                number=str(entry_id),
                asset=asset,
                amount=excess,
            )
            raise Differs(Check.LEDGER, unbalanced)
