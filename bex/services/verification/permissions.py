"""The supervisor's permissions, and the cancellations that use them up."""

from bex.circuit.permissions import Cancellation
from bex.conventions.clock import rome_date
from bex.events.bond_life import BondsCancelled
from bex.events.supervision import PermissionRecorded
from bex.services.verification.chain import JournalRow
from bex.services.verification.replay import Replay, replays
from bex.store.engine.documents import fields_of


class PermissionReplay(Replay):
    @replays
    def recorded(self, event: PermissionRecorded, entry: JournalRow) -> None:
        self._tables["buyback_permissions"].expect(fields_of(event.permission))
        self._past.permissions += (event.permission,)

    @replays
    def cancelled(self, event: BondsCancelled, entry: JournalRow) -> None:
        self._past.cancellations += (Cancellation(event.isin, rome_date(entry.at), event.nominal),)
