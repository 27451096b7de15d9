"""The editions of bex's arithmetic. A trade or a fair value is always recomputed under its own.

A release that changes any figure adds an edition. The difference is a named switch here, off by
default and on from that edition, which the code tests at the one place where it matters. A released
edition never changes.
"""

from dataclasses import dataclass

from bex.conventions.errors import Message, Refusal


@dataclass(frozen=True, slots=True)
class Edition:
    """One way of computing every figure. The defaults are the first edition's."""

    number: int
    # A floater's index is forecast over its own tenor, and not over the coupon's period.
    forecasts_over_index_tenor: bool = False
    # A bond that repays between the price date and settlement is priced on what is then left.
    prices_at_settlement: bool = False
    # A series that is missing from a close stops the values that need it, and lifts no correction.
    screens_partial_closes: bool = False
    # A solved spread follows changes in its close until a trade uses it, and is doubted after.
    spreads_follow_their_close: bool = False
    # A contract note also gives the order type, the venue, the costs and the tax.
    notes_show_costs_and_tax: bool = False


FIRST_EDITION = Edition(1)
EDITIONS = [
    FIRST_EDITION,
    Edition(
        2,
        forecasts_over_index_tenor=True,
        prices_at_settlement=True,
        screens_partial_closes=True,
        spreads_follow_their_close=True,
        notes_show_costs_and_tax=True,
    ),
]


def latest_edition() -> Edition:
    return EDITIONS[-1]


def edition_numbered(number: int) -> Edition:
    if not 1 <= number <= len(EDITIONS):
        too_new = Message(
            "The bank uses edition {number} of the arithmetic, from a newer bex: upgrade bex",
            number=number,
        )
        raise Refusal("database_too_new", too_new)
    return EDITIONS[number - 1]
