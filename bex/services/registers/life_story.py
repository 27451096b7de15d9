"""Where a bond stands in its life, and what has been decided about it so far."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import Message
from bex.events.bond_life import (
    BondAmended,
    BondCalled,
    BondRelisted,
    BondsCancelled,
    BondWithdrawn,
    ListingChanged,
    ListingDecided,
    PlacementClosed,
    PlacementSet,
)
from bex.services.approvals.proposing import authored
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.registers.issues import placed_nominal
from bex.services.registers.listing import bond_or_error
from bex.store.journal import Recorded, newest_first
from bex.store.reports.holdings import has_traded


class Milestone(NamedTuple):
    at: datetime
    actor: str
    what: Message
    reason: str | None


@dataclass(frozen=True, slots=True)
class LifeStory:
    bond: ListedBond
    held_nominal: int
    placed_nominal: int  # the bank's and the clients' together
    has_traded: bool
    has_matured: bool
    milestones: list[Milestone]  # newest first


def life_story(bank: Bank, actor: Actor, isin: str) -> LifeStory:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        bond = bond_or_error(view, isin)
        milestones = [
            _milestone(view, entry)
            for entry in newest_first(view.connection, ListingChanged, ListingChanged.about(isin))
        ]
        return LifeStory(
            bond,
            view.trading.inventory.positions[isin].held_nominal,
            placed_nominal(view, isin),
            has_traded(view.connection, isin),
            bond.maturity_date <= view.calendar_date,
            milestones,
        )


def _milestone(view: View, entry: Recorded[ListingChanged]) -> Milestone:
    event = entry.event
    if not isinstance(event, ListingDecided):
        return Milestone(entry.at, entry.actor, described(event), None)
    what, author = authored(view, described(event), entry.actor, event.proposal_id)
    return Milestone(entry.at, author, what, event.reason)


def described(event: ListingChanged) -> Message:
    listing = event.listing
    match event:
        case PlacementSet():
            return Message("Its placement runs until {day}", day=listing.placement_end)
        case PlacementClosed():
            return Message(
                "Its placement closed with {placed} of the {offered} offered",
                placed=listing.amount_issued,
                offered=event.offered_nominal,
            )
        case BondsCancelled():
            return Message(
                "The bank cancelled {nominal}, and {left} remain issued",
                nominal=event.nominal,
                left=listing.amount_issued,
            )
        case BondWithdrawn():
            closed = sum(event.holders.values())
            return Message("Withdrawn from the list; clients held {nominal}", nominal=closed)
        case BondRelisted():
            return Message("Listed again")
        case BondCalled():
            day, price = listing.maturity_date, listing.call_price
            return Message("Called: it is repaid on {day}, at {price}", day=day, price=price)
        case BondAmended():
            changes = (f"{name} {a or '-'} → {b or '-'}" for name, (a, b) in event.changes.items())
            return Message(
                "Corrected: {changes}. Its value went from {before} to {after}",
                changes=", ".join(changes),
                before=event.value_before or Message("none"),
                after=event.value_after or Message("none"),
            )
    return Message("Its call was revoked")
