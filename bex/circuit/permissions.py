"""The supervisor's permissions to buy back the bank's own bonds."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bex.instruments.terms import Seniority


@dataclass(frozen=True, slots=True)
class Permission:
    """Leave to buy back up to an amount of the bonds of one seniority, between two days."""

    id: int
    seniority: Seniority
    reference: str
    amount: int  # euro of nominal not yet repaid; 0 withdraws an earlier permission
    first_day: date
    expiry: date  # its last day


class Cancellation(NamedTuple):
    """Bonds that the bank cancelled. It no longer holds them, but they have used its permission."""

    isin: str
    day: date
    nominal: int


class PermittedRoom(NamedTuple):
    """The bank's use of one seniority's permission and cap, in euro of nominal not yet repaid."""

    permitted: int  # 0 if no permission is in force
    cap: Decimal
    held: Decimal | int
    cancelled: Decimal | int  # since the permission's first day

    @property
    def left(self) -> Decimal | int:
        return max(0, min(self.permitted - self.cancelled, self.cap) - self.held)


@dataclass(frozen=True, slots=True)
class PermissionRecord:
    """Every permission and every cancellation, oldest first."""

    permissions: tuple[Permission, ...] = ()
    cancellations: tuple[Cancellation, ...] = ()

    def last_started(self, seniority: Seniority, day: date) -> Permission | None:
        """The one that counts on that day, expired or not. It replaces all recorded before it."""
        newest_first = (each for each in reversed(self.permissions) if each.seniority is seniority)
        return next((each for each in newest_first if each.first_day <= day), None)

    def in_force(self, seniority: Seniority, day: date) -> Permission | None:
        last = self.last_started(seniority, day)
        return last if last and last.amount and day <= last.expiry else None
