"""What the bank's list says of a bond, apart from its terms, and how that changes in its life."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, Self

from bex.circuit.inventory import Position
from bex.circuit.trading_day import ListedBond


@dataclass(frozen=True, slots=True)
class ListingState:
    """A bond's entry in the list. Each change stores the whole of it again."""

    description: str
    issue_date: date
    maturity_date: date  # of a called bond, the day of the early repayment
    amount_issued: int
    min_lot: int
    opening_inventory: int
    placement_end: date | None = None  # the last day of a placement that has not closed
    last_trading_day: date | None = None  # only a called bond has this and the next
    call_price: Decimal | None = None
    withdrawn: bool = False

    @classmethod
    def as_listed(cls, fields: Mapping[str, Any]) -> Self:
        """The first state, from the fields of a new listing."""
        return cls(**{name: value for name, value in fields.items() if name in cls.__slots__})

    def applied_to(self, bond: ListedBond) -> ListedBond:
        return replace(
            bond,
            description=self.description,
            issue_date=self.issue_date,
            maturity_date=self.maturity_date,
            amount_issued=self.amount_issued,
            min_lot=self.min_lot,
            placement_end=self.placement_end,
            last_trading_day=date.min if self.withdrawn else self.last_trading_day,
            call_price=self.call_price,
        )


def after_cancelling(position: Position, nominal: int) -> Position:
    """The bank's position less those bonds. The ones that it kept off sale go first."""
    return Position(position.held_nominal - nominal, max(0, position.withheld_nominal - nominal))
