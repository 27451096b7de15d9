"""A bond as the bank lists it on its circuit."""

from dataclasses import dataclass

from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.money import MAX_NOMINAL
from bex.instruments.bond import Bond


@dataclass(frozen=True, slots=True)
class Listing:
    """A bond with the amounts that the circuit needs, in euro of nominal at issue.

    `inventory` is the bank's opening holding.
    """

    bond: Bond
    amount_issued: int | None = None
    inventory: int = 0
    min_lot: int = 1000
    states_method: bool = True  # if not, the rulebook chooses one when the bond is listed

    def __post_init__(self) -> None:
        InputError.raise_any(amount_problems(self.amount_issued, self.inventory, self.min_lot))


AMOUNTS = ("amount_issued", "inventory", "min_lot")


def amount_problems(amount_issued: int | None, inventory: int, min_lot: int) -> list[Problem]:
    issued = amount_issued if (amount_issued or 0) > 0 else None
    ranges = {
        "amount_issued": (amount_issued, 1, MAX_NOMINAL),
        "inventory": (inventory, 0, issued or MAX_NOMINAL),
        "min_lot": (min_lot, 1, issued or MAX_NOMINAL),
    }
    return [
        Problem(
            Message("{value} is not between {low} and {high}", value=value, low=low, high=high),
            column=column,
        )
        for column, (value, low, high) in ranges.items()
        if value is not None and not low <= value <= high
    ]
