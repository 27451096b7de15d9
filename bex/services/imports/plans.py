"""What an import is asked to do, and what it did or would do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from bex.circuit.state.conditions import State
from bex.conventions.errors import Message, Problem, Refusal
from bex.files.tabular.records import Reading
from bex.services.approvals.operations import Operation
from bex.services.kernel.batches import Stored

SAMPLE_ROWS = 20

Progress = Callable[[Message], None]


class FileKind(StrEnum):
    MARKET = "market"
    BASKET = "basket"
    PRICES = "prices"
    BONDS = "bonds"
    CLIENTS = "clients"
    HOLDINGS = "holdings"
    ORDERS = "orders"
    MOVEMENTS = "movements"
    RECONCILIATION = "reconciliation"


@dataclass(frozen=True, slots=True)
class Decisions:
    """What only a person can say about an import."""

    correction_reason: str | None = None  # lets the file replace stored values
    confirmed: bool = False  # the doubtful values are right
    senior_class: int | None = None  # of the curve that a basket's curves start from
    for_retail: bool = True  # which new-issue checks bonds must pass
    day: date | None = None  # the close that a reconciliation describes, if not the present


class Table(NamedTuple):
    """Headers are field names; cells are text, numbers, dates or None."""

    headers: Sequence[str]
    rows: Sequence[Sequence[object]]


class Pending(NamedTuple):
    """The part of a file that may need a second person, and how many records it touches."""

    operation: Operation
    added: int = 0
    updated: int = 0


@dataclass(frozen=True, slots=True)
class Plan:
    """A file checked against the bank, within the transaction that `store` then writes in."""

    store: Callable[[], tuple[Stored, Table]]
    corrections: Sequence[Problem] = ()
    doubts: Sequence[Problem] = ()
    pending: Pending | None = None  # which `store` leaves out, and does not count
    warnings: Sequence[Problem] = ()  # which stop nothing

    def objection(self, decisions: Decisions) -> Refusal | None:
        """Why the import must wait for a person, if it must."""
        corrections = self.corrections if decisions.correction_reason is None else ()
        doubts = () if decisions.confirmed else self.doubts
        problems: list[Problem | Message] = [*corrections, *doubts]
        if corrections:
            problems.append(Message("To replace what is stored, give --correct and --reason."))
        if doubts:
            problems.append(Message("If this is right as it stands, give --confirm."))
        code = "correction_needs_reason" if corrections else "needs_confirmation"
        return Refusal(code, *problems) if problems else None


@dataclass(frozen=True, slots=True)
class ImportReport:
    kind: FileKind
    reading: Reading
    stored: Stored
    table: Table  # each series' summary, each order's outcome, or the first records
    corrections: Sequence[Problem]
    doubts: Sequence[Problem]
    state_before: State
    state_after: State
    objection: Refusal | None  # only in a preview: what the import itself would raise
    proposed: int = 0  # the records that wait for a second person, and are not in `stored`
    proposal_id: int | None = None
    warnings: Sequence[Problem] = ()
