"""What happens to clients and their holdings outside trading.

An event with a `proposal_id` took two people. Without one, it came from the command line or the
inbox.
"""

from dataclasses import dataclass
from datetime import date

from bex.circuit.movements import Movement
from bex.events.base import Event


class HoldingMoved(
    Event, kind="holding.moved", subject="client:{movement.client}", changes_reference_data=False
):
    """A subscription, a transfer or a correction, with one ledger entry."""

    id: int
    movement: Movement
    proposal_id: int | None


class BlockSet(Event, subject="client:{code}", changes_reference_data=False):
    code: str
    reason: str
    proposal_id: int | None


class ClientBlocked(BlockSet, kind="client.blocked"):
    """A client may place no orders. The entries after it cancel those that were open."""


class ClientUnblocked(BlockSet, kind="client.unblocked"):
    """A client may place orders again."""


@dataclass(frozen=True, slots=True)
class Break:
    """A holding on which bex and the core banking system disagree. `ours` is what has settled."""

    client: str
    isin: str
    ours: int
    theirs: int


class HoldingsReconciled(
    Event, kind="holdings.reconciled", subject="reconciliation", changes_reference_data=False
):
    """The core banking system's holdings were compared with ours. Nothing was changed."""

    file: str
    day: date | None  # the close that the file describes, if one was given
    compared: int
    last_movement_id: int
    differences: list[Break]


class SecondPersonSet(
    Event, kind="second_person.set", subject="bank", changes_reference_data=False
):
    """Whether changes of IBAN and opening holdings need a second person from now on."""

    required: bool
    reason: str
    proposal_id: int | None
