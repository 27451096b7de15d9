"""The supervisor's permissions to buy back the bank's own bonds."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bex.conventions.money import HUNDRED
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
    """The bank's use of a permission, in one issue or in all the bonds of a seniority.

    What it has cancelled counts as held and as outstanding, so that cancelling makes no room.
    """

    permitted: Decimal | int  # 0 if no permission is in force
    cap_pct: Decimal
    outstanding: Decimal | int
    held: Decimal | int
    cancelled: Decimal | int

    @property
    def cap(self) -> Decimal:
        return self.cap_pct * (self.outstanding + self.cancelled) / HUNDRED

    @property
    def left(self) -> Decimal | int:
        return max(0, min(self.permitted, self.cap) - self.cancelled - self.held)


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

    def cancelled_under(self, permission: Permission) -> list[Cancellation]:
        """Since its first day, or that of a record of the same decision which it corrects."""
        since = min(
            each.first_day
            for each in self.permissions
            if (each.seniority, each.reference) == (permission.seniority, permission.reference)
            and each.first_day <= permission.first_day <= each.expiry
        )
        return [each for each in self.cancellations if each.day >= since]

    def replaced_from(self, seniority: Seniority, first_day: date) -> list[Permission]:
        """Those that a new record from that day would cut short, or stop from starting."""
        starts = (each.first_day for each in self.permissions if each.first_day > first_day)
        found = (self.in_force(seniority, day) for day in (first_day, *sorted(starts)))
        return list(dict.fromkeys(filter(None, found)))
