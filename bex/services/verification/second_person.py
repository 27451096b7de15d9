"""What a user did alone must not have needed two people, and what two did must be what they saw."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.events.base import Event
from bex.events.bond_life import (
    BondAmended,
    BondCalled,
    BondsCancelled,
    BondWithdrawn,
    CallRevoked,
    ListingDecided,
    PlacementSet,
    SwapUnwound,
)
from bex.events.governance import ProposalMade
from bex.events.holdings import BlockSet, ClientBlocked, HoldingMoved, SecondPersonSet
from bex.events.registers import ClientUpdated, HoldingsLoaded
from bex.events.supervision import PermissionRecorded
from bex.services.approvals.kinds import KINDS
from bex.services.approvals.operations import Operation
from bex.services.approvals.setting import SetSecondPerson
from bex.services.kernel.actors import is_person_name
from bex.services.registers.accounts import ChangeIbans, OpenHoldings
from bex.services.registers.amendments import AmendBonds
from bex.services.registers.blocks import BlockClient, UnblockClient
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.movements import MoveHoldings
from bex.services.registers.swaps import UnwindSwap
from bex.services.treasury.permissions import RecordPermission
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check, Differences
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store.engine.documents import to_json

_TwoPersonEvent = (
    HoldingMoved
    | BlockSet
    | ListingDecided
    | SwapUnwound
    | SecondPersonSet
    | ClientUpdated
    | HoldingsLoaded
    | PermissionRecorded
)


class SecondPersonReplay(Replay):
    """Comes before the registers' replay, so that it sees a client's old IBAN."""

    def __init__(self, past: Past, tables: Tables, differences: Differences) -> None:
        super().__init__(past, tables, differences)
        self._covers_registers = False
        self._kinds: dict[int, str] = {}
        self._unused: dict[int, set[object]] = {}  # an approval allows each thing once

    @replays
    def proposed(self, event: ProposalMade, entry: JournalRow) -> None:
        self._kinds[event.id] = event.kind

    @replays
    def done(self, event: _TwoPersonEvent, entry: JournalRow) -> None:
        claimed = set(self._claims(event)) if is_person_name(entry.actor) else None
        if isinstance(event, SecondPersonSet):
            self._covers_registers = event.required
        if not claimed:
            return
        allowed = self._allowed_by(event.proposal_id, rome_date(entry.at))
        if not claimed <= allowed:
            alone = Message(
                "Journal entry {seq} ({kind}) lacks a second person's approval",
                seq=str(entry.seq),
                kind=entry.kind,
            )
            self._differences.add(Check.RECORDS, alone)
        allowed -= claimed

    def _allowed_by(self, number: int | None, today: date) -> set[object]:
        if number is None or number not in self._past.approved:
            return set()
        if number not in self._unused:
            operation = KINDS[self._kinds[number]].from_payload(self._past.approved[number])
            self._unused[number] = set(_grants(operation, today))
        return self._unused[number]

    def _claims(self, event: Event) -> Iterable[object]:
        """What an event did, in the form in which `_grants` gives what was approved."""
        match event:
            case HoldingMoved():
                return [event.movement]
            case BlockSet():
                blocks = isinstance(event, ClientBlocked)
                return [BlockClient(event.code) if blocks else UnblockClient(event.code)]
            case SecondPersonSet():
                return [SetSecondPerson(event.required)]
            case PlacementSet() if event.listing.placement_end:
                return [SetPlacement(event.isin, event.listing.placement_end)]
            case BondsCancelled():
                return [CancelBonds(event.isin, event.nominal)]
            case BondWithdrawn():
                return [WithdrawBond(event.isin)]
            case BondCalled():
                return [(CallBond, event.isin)]
            case BondAmended():
                return [(event.isin, to_json([event.changes, event.terms]))]
            case CallRevoked():
                return [RevokeCall(event.isin)]
            case SwapUnwound():
                return [(UnwindSwap, event.id, event.amount_eur)]
            case PermissionRecorded():
                return [
                    RecordPermission(
                        event.seniority,
                        event.reference,
                        event.amount,
                        event.expiry,
                        event.first_day,
                    )
                ]
            case ClientUpdated():
                changed = event.iban != self._past.clients[event.code].iban
                return [(event.code, event.iban)] * (changed and self._covers_registers)
            case HoldingsLoaded():
                loaded = [(client, event.isin, held) for client, held in event.holders.items()]
                return loaded if self._covers_registers else []
        return [None]  # which no proposal grants


def _grants(operation: Operation, today: date) -> Iterable[object]:
    match operation:
        case MoveHoldings():
            return operation.movements
        case AmendBonds():
            return [(a.isin, to_json([a.changes, a.terms])) for a in operation.amendments]
        case CallBond():
            return [(CallBond, operation.isin)]
        case UnwindSwap():
            return [(UnwindSwap, operation.id, operation.amount_eur)]
        case ChangeIbans():
            return [(each.client, each.after) for each in operation.changes]
        case OpenHoldings():
            return operation.holdings
        case RecordPermission():
            return [replace(operation, first_day=operation.first_day or today)]
    return [operation]
