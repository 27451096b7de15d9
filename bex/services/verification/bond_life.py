"""What happened to each bond after its listing, and the swaps that ended early."""

from dataclasses import replace
from itertools import count
from typing import Any

from bex.circuit.inventory import Position
from bex.circuit.ledger import EntryKind, issuer_postings
from bex.circuit.listing.listing_state import ListingState, after_cancelling
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.events.bond_life import (
    BondAmended,
    BondCalled,
    BondRelisted,
    BondsCancelled,
    BondWithdrawn,
    CallRevoked,
    DoubtsConfirmed,
    ListingChanged,
    PlacementClosed,
    PlacementSet,
    SwapUnwound,
)
from bex.services.verification.chain import JournalRow
from bex.services.verification.differences import Check, Differences
from bex.services.verification.ledger import LedgerReplay
from bex.services.verification.past import Past
from bex.services.verification.replay import Replay, replays
from bex.services.verification.tables import Tables
from bex.store.engine.documents import fields_of


class BondLifeReplay(Replay):
    """Comes after the registers' replay, which adds new terms and closes positions."""

    def __init__(
        self, past: Past, tables: Tables, differences: Differences, ledger: LedgerReplay
    ) -> None:
        super().__init__(past, tables, differences)
        self._ledger = ledger
        self._ids = count(1)
        self._offered: dict[str, int] = {}  # by the placements that have closed

    @replays
    def changed(self, event: ListingChanged, entry: JournalRow) -> None:
        past, isin, listing = self._past, event.isin, event.listing
        self._tables["listing_changes"].expect(
            {"id": next(self._ids), "isin": isin, **fields_of(listing)}
        )
        due = replace(past.listings[isin], **self._apply(event, past.listings[isin], entry))
        what = Message("The listing of {isin}", isin=isin)
        self._differences.expect_recomputed(what, fields_of(listing), fields_of(due))
        past.listings[isin] = listing
        past.terms[isin] = [(day, listing.applied_to(bond)) for day, bond in past.terms[isin]]

    @replays
    def confirmed(self, event: DoubtsConfirmed, entry: JournalRow) -> None:
        """The doubts are their own record. They move nothing, and must be about a listed bond."""
        if event.isin not in self._past.listings:
            self._differences.add(Check.RECORDS, Message("{isin} is not listed", isin=event.isin))

    @replays
    def unwound(self, event: SwapUnwound, entry: JournalRow) -> None:
        self._tables.expect_at_the_end("swap_unwinds", {**vars(event), "swap": event.id})

    def _apply(self, event: ListingChanged, was: ListingState, entry: JournalRow) -> dict[str, Any]:
        """Moves the positions, and returns the only fields that such an event may change."""
        past, isin, stated = self._past, event.isin, fields_of(event.listing)
        free: tuple[str, ...] = ()
        match event:
            case PlacementSet():
                offered = max(was.amount_issued, self._offered.pop(isin, 0))
                return {"amount_issued": offered, "placement_end": event.listing.placement_end}
            case PlacementClosed():
                self._offered[isin] = was.amount_issued
                return {"amount_issued": past.placed_nominal(isin), "placement_end": None}
            case BondsCancelled():
                self._book(EntryKind.CANCELLATION, event, -event.nominal, entry)
                past.positions[isin] = after_cancelling(past.positions[isin], event.nominal)
                return {"amount_issued": was.amount_issued - event.nominal}
            case BondWithdrawn():
                return {"withdrawn": True}
            case BondRelisted():
                self._book(EntryKind.OPENING, event, event.listing.opening_inventory, entry)
                past.positions[isin] = Position(event.listing.opening_inventory)
                del past.redeemed_on[isin]
                self._offered.pop(isin, None)
                return stated
            case BondAmended():
                more = event.listing.opening_inventory - was.opening_inventory
                self._book(EntryKind.OPENING, event, more, entry)
                past.positions[isin].held_nominal += more
                free = ("description", "issue_date", "maturity_date")
                free += ("amount_issued", "min_lot", "opening_inventory")
            case BondCalled() | CallRevoked():
                free = ("maturity_date", "last_trading_day", "call_price")
        return {name: stated[name] for name in free}

    def _book(
        self, kind: EntryKind, event: ListingChanged, nominal: int, entry: JournalRow
    ) -> None:
        """Expects the entry for a change in the bank's own holding."""
        if self._past.positions[event.isin].held_nominal + nominal < 0:
            short = Message("The bank gave up more of {isin} than it held", isin=event.isin)
            self._differences.add(Check.RECOMPUTATION, short)
        day = event.value_date if isinstance(event, BondsCancelled) else rome_date(entry.at)
        self._ledger.expect(kind, day, issuer_postings(event.isin, [(None, nominal)]), entry.at)
