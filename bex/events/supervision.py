"""What the bank does because the law or its policy asks for it on record."""

from datetime import date
from decimal import Decimal
from typing import Any

from bex.circuit.permissions import Permission
from bex.events.base import Event
from bex.instruments.terms import Seniority


class PermissionRecorded(
    Event, kind="permission.recorded", subject="permission:{id}", changes_reference_data=True
):
    """The supervisor's permission to buy back. From its first day it replaces any earlier one."""

    id: int
    seniority: Seniority
    reference: str
    amount: int
    first_day: date
    expiry: date
    reason: str
    proposal_id: int | None  # None from the command line

    @property
    def permission(self) -> Permission:
        return Permission(
            self.id, self.seniority, self.reference, self.amount, self.first_day, self.expiry
        )


class PricesChecked(
    Event, kind="prices.checked", subject="price-check:{id}", changes_reference_data=False
):
    """The yearly check of fair values against outside prices, and what it found."""

    id: int
    file: str
    counts: dict[str, int]  # by verdict
    mean_difference_bp: Decimal | None
    unchecked_isins: list[str]
    comparisons: list[dict[str, Any]]  # of a very long file, those that need a look first
