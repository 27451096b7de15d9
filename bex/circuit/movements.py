"""Changes to a client's holding that are not trades."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from bex.circuit.ledger import Account, Posting, issuer_postings
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.money import MAX_NOMINAL


class MovementKind(StrEnum):
    SUBSCRIPTION = "subscription"  # bought at issue
    TRANSFER_IN = "transfer_in"  # from another bank
    TRANSFER_OUT = "transfer_out"
    TRANSFER = "transfer"  # to another client: a succession or a gift
    CORRECTION = "correction"  # the only kind whose nominal has a sign


@dataclass(frozen=True, slots=True, kw_only=True)
class Movement:
    """Bonds that reach or leave a client without a price. Its `ref` is used once, for ever."""

    ref: str
    kind: MovementKind
    client: str
    to_client: str | None = None
    isin: str
    nominal: int
    reason: str | None = None

    def __post_init__(self) -> None:
        InputError.raise_any(Problem(fault, column=name) for name, fault in self._faults().items())

    @property
    def changes(self) -> dict[str, int]:
        """What each client's holding gains, or loses if it is negative."""
        if self.to_client:
            return {self.client: -self.nominal, self.to_client: self.nominal}
        leaves = self.kind is MovementKind.TRANSFER_OUT
        return {self.client: -self.nominal if leaves else self.nominal}

    @property
    def postings(self) -> list[Posting]:
        if not self.to_client:
            return issuer_postings(self.isin, self.changes.items())
        return [
            Posting(Account.CLIENT, client, self.isin, Decimal(change))
            for client, change in self.changes.items()
        ]

    def _faults(self) -> dict[str, Message]:
        faults, is_correction = {}, self.kind is MovementKind.CORRECTION
        if self.kind is not MovementKind.TRANSFER:
            if self.to_client:
                faults["to_client"] = Message("Only a transfer goes to another client")
        elif not self.to_client:
            faults["to_client"] = Message("A transfer needs the client who receives the bonds")
        elif self.to_client == self.client:
            faults["to_client"] = Message("A transfer needs two different clients")
        if not 0 < abs(self.nominal) <= MAX_NOMINAL:
            faults["nominal"] = Message(
                "A nominal is not 0, and at most {limit}", limit=MAX_NOMINAL
            )
        elif self.nominal < 0 and not is_correction:
            faults["nominal"] = Message("Only a correction can have a negative nominal")
        if is_correction and not self.reason:
            faults["reason"] = Message("A correction needs its reason")
        return faults
