"""Movements of holdings, reconciliations, and the blocks on clients."""

from dataclasses import replace

from bex.circuit.ledger import EntryKind
from bex.circuit.orders import Side
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.events.holdings import BlockSet, ClientBlocked, HoldingMoved, HoldingsReconciled
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check, Differences
from bex.services.verification.ledger import LedgerReplay
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store import clients
from bex.store.engine.documents import fields_of


class HoldingsReplay(Replay):
    def __init__(
        self, past: Past, tables: Tables, differences: Differences, ledger: LedgerReplay
    ) -> None:
        super().__init__(past, tables, differences)
        self._ledger = ledger
        self._last_movement_id = 0

    @replays
    def moved(self, event: HoldingMoved, entry: JournalRow) -> None:
        past, movement, isin = self._past, event.movement, event.movement.isin
        row = {"id": event.id, **fields_of(movement), "moved_at": entry.at}
        self._tables["movements"].expect(row)
        self._last_movement_id = event.id
        self._ledger.expect(EntryKind.MOVEMENT, rome_date(entry.at), movement.postings, entry.at)
        for client, change in movement.changes.items():
            past.change_holding(client, isin, change)
            if change < 0 and past.holdings[isin][client] < self._on_sale(client, isin):
                taken = Message("Movement {ref} took bonds that were not free", ref=movement.ref)
                self._differences.add(Check.RECOMPUTATION, taken)
        adds = sum(movement.changes.values()) > 0
        if adds and past.placed_nominal(isin) > past.listings[isin].amount_issued:
            excess = Message("Movement {ref} went beyond the amount issued", ref=movement.ref)
            self._differences.add(Check.RECOMPUTATION, excess)

    @replays
    def reconciled(self, event: HoldingsReconciled, entry: JournalRow) -> None:
        """Their file is not kept, so only our side is checked, and only if it was that moment's."""
        what = Message("The reconciliation with {file}", file=event.file)
        expect = self._differences.expect_recomputed
        expect(what, vars(event), {"last_movement_id": self._last_movement_id})
        for found in () if event.day else event.differences:
            ours = self._ledger.settled_nominal.get((found.client, found.isin), 0)
            expect(what, fields_of(found), {"ours": ours})

    @replays
    def block_set(self, event: BlockSet, entry: JournalRow) -> None:
        reason = event.reason if isinstance(event, ClientBlocked) else None
        client = replace(self._past.clients[event.code], block_reason=reason)
        self._past.clients[event.code] = client
        self._tables.expect_at_the_end("clients", clients.row_of(client))

    def _on_sale(self, client: str, isin: str) -> int:
        orders = self._past.open_orders.values()
        sales = (o for o in orders if (o.client, o.isin, o.side) == (client, isin, Side.SELL))
        return sum(order.remaining_quantity for order in sales)
