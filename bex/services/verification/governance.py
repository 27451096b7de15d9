"""The bank, its editions and rulebooks, and the decisions that people took."""

from typing import Any

from bex.conventions.editions import edition_numbered
from bex.conventions.errors import Message
from bex.events.governance import (
    BankCreated,
    EditionAdopted,
    InventoryOffered,
    ProposalApproved,
    ProposalDecided,
    ProposalMade,
    RulebookAdopted,
    SuspensionSet,
    TradingSuspended,
)
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Differences
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store.engine.documents import to_json
from bex.store.rulebooks import RulebookVersion


class GovernanceReplay(Replay):
    def __init__(self, past: Past, tables: Tables, differences: Differences) -> None:
        super().__init__(past, tables, differences)
        self._waiting: dict[int, tuple[str, dict[str, Any]]] = {}  # who proposed what

    @replays
    def bank_created(self, event: BankCreated, entry: JournalRow) -> None:
        profile = {name: value for name, value in vars(event).items() if name != "last_tick_at"}
        self._tables.expect_at_the_end("bank", profile)

    @replays
    def edition_adopted(self, event: EditionAdopted, entry: JournalRow) -> None:
        past, what = self._past, Message("Edition {number}", number=event.number)
        self._tables["editions"].expect({**vars(event), "adopted_at": entry.at})
        due = {
            "number": max(event.number, past.edition.number + 1),  # a bank never goes back
            "last_fair_value_id": past.last_fair_value_id,
            "last_trade_id": past.last_trade_id,
        }
        self._differences.expect_recomputed(what, vars(event), due)
        past.edition = edition_numbered(event.number)

    @replays
    def rulebook_adopted(self, event: RulebookAdopted, entry: JournalRow) -> None:
        self._tables["rulebooks"].expect(vars(event))
        self._past.add_rulebook(RulebookVersion(**vars(event)))

    @replays
    def inventory_offered(self, event: InventoryOffered, entry: JournalRow) -> None:
        self._past.positions[event.isin].withheld_nominal = event.withheld_nominal

    @replays
    def suspension_set(self, event: SuspensionSet, entry: JournalRow) -> None:
        suspended = isinstance(event, TradingSuspended)
        by_whom = {"suspended": suspended, "actor": entry.actor, "at": entry.at}
        self._tables.expect_at_the_end("suspensions", vars(event) | by_whom)
        if suspended:
            self._past.suspensions[event.isin] = event.reason
        else:
            del self._past.suspensions[event.isin]

    @replays
    def proposed(self, event: ProposalMade, entry: JournalRow) -> None:
        by_whom = {"proposed_by": entry.actor, "proposed_at": entry.at}
        self._tables["proposals"].expect(
            vars(event) | by_whom | {"payload": to_json(event.payload)}
        )
        self._waiting[event.id] = (entry.actor, event.payload)

    @replays
    def decided(self, event: ProposalDecided, entry: JournalRow) -> None:
        approved = isinstance(event, ProposalApproved)
        decision = {"approved": approved, "decided_by": entry.actor, "decided_at": entry.at}
        self._tables.expect_at_the_end("decisions", {"proposal_id": event.id, **decision})
        proposer, payload = self._waiting.pop(event.id)
        if approved and proposer != entry.actor:
            self._past.approved[event.id] = payload
