"""A bond's amount issued: holdings never exceed it, and a placement ends by fixing it."""

from dataclasses import replace
from datetime import date

from bex.conventions.errors import InputError, Message, Problem
from bex.events.bond_life import ListingChanged, PlacementClosed
from bex.services.kernel.bank import View, Work
from bex.store import bonds


def placed_nominal(view: View, isin: str) -> int:
    """What the clients and the bank hold of a bond, together."""
    clients_nominal = sum(view.blotter.holders_of(view.connection, isin).values())
    return clients_nominal + view.trading.inventory.positions[isin].held_nominal


def change_listing(work: Work, event: ListingChanged) -> None:
    """Stores the bond's new entry in the list, and journals why."""
    bonds.add_state(work.connection, event.isin, event.listing)
    work.record(event)


def close_placements(work: Work, day: date) -> None:
    """Ends each placement whose last day is before that day. What was placed is what is issued."""
    for bond in list(work.day.bonds.values()):
        if bond.placement_end and bond.placement_end < day:
            placed = placed_nominal(work, bond.isin)
            listing = bonds.state_of(work.connection, bond.isin)
            closed = replace(listing, amount_issued=placed, placement_end=None)
            change_listing(work, PlacementClosed(bond.isin, closed, listing.amount_issued))


class IssueRoom:
    """What is left of each issue, as a batch of new holdings takes it up."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._left: dict[str, int] = {}

    def require_listed(self, isin: str) -> None:
        bond = self._view.day.bonds.get(isin)
        if bond is None or bond.maturity_date <= self._view.calendar_date:
            unlisted = Message("{isin} is not listed, or has matured", isin=isin)
            raise InputError(Problem(unlisted, column="isin"))

    def take(self, isin: str, nominal: int) -> None:
        """A negative nominal gives room back."""
        if isin not in self._left:
            issued = self._view.day.bonds[isin].amount_issued
            self._left[isin] = issued - placed_nominal(self._view, isin)
        self._left[isin] -= nominal
        if nominal > 0 and self._left[isin] < 0:
            excess = Message(
                "With this, the holdings of {isin} are {excess} above its amount issued",
                isin=isin,
                excess=-self._left[isin],
            )
            raise InputError(Problem(excess, column="nominal"))
