"""What happens to a bond between its listing and its maturity, and the early end of a swap.

An event with a `proposal_id` took two people. Without one, it came from the command line.
"""

from datetime import date
from decimal import Decimal

from bex.circuit.listing.listing_state import ListingState
from bex.events.base import Event
from bex.events.registers import TermsChanged


class ListingChanged(Event, subject="bond:{isin}", changes_reference_data=True):
    isin: str
    listing: ListingState  # as it is from now on


class ListingDecided(ListingChanged):
    reason: str
    proposal_id: int | None


class PlacementSet(ListingDecided, kind="bond.placement_set"):
    """A bond was given a placement period, or a new last day for it."""


class PlacementClosed(ListingChanged, kind="bond.placement_closed"):
    """A placement period ended, and the amount issued became what had been placed."""

    offered_nominal: int


class BondsCancelled(ListingDecided, kind="bond.cancelled"):
    """The bank cancelled bonds that it held, and the amount issued fell by as much."""

    nominal: int
    value_date: date


class BondWithdrawn(ListingDecided, kind="bond.withdrawn"):
    """A bond that had never traded left the list, and the positions in it were closed."""

    bank_nominal: int
    holders: dict[str, int]


class BondRelisted(ListingChanged, TermsChanged, kind="bond.relisted"):
    """A bond that had been withdrawn joined the list again, with new terms."""


class BondAmended(ListingDecided, TermsChanged, kind="bond.amended"):
    """A bond's terms, rating or amounts were corrected."""

    changes: dict[str, tuple[str, str]]  # before and after, as text; empty for no value
    value_before: Decimal | None
    value_after: Decimal | None


class BondCalled(ListingDecided, TermsChanged, kind="bond.called"):
    """The bank will repay a bond early. The new terms end on that day."""

    uncalled_version: int  # the terms that the call cut short
    uncalled_maturity_date: date


class CallRevoked(ListingDecided, TermsChanged, kind="bond.call_revoked"):
    """A call had been recorded by mistake, and the bond has its own terms again."""


class DoubtsConfirmed(
    Event, kind="bond.doubts_confirmed", subject="bond:{isin}", changes_reference_data=False
):
    """Someone confirmed terms that looked wrong. Each doubt is a message in its stored form."""

    isin: str
    doubts: list[str]


class SwapUnwound(Event, kind="swap.unwound", subject="swap:{id}", changes_reference_data=True):
    """A swap ended early, and is not valued from that day."""

    id: str
    day: date
    amount_eur: Decimal | None  # what the bank received for it; negative if the bank paid
    reason: str
    proposal_id: int | None
