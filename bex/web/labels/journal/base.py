"""How an event gets its sentence: `@sentence.register` on a function that takes its type.

The page shows the time, the user, and any `reason` or `proposal_id`, so a sentence leaves them out.
Give an id as `str(id)` and a nominal as `Decimal(nominal)`: only the second has its digits grouped.
"""

from collections.abc import Mapping
from decimal import Decimal
from functools import singledispatch

from bex.conventions.errors import Message
from bex.events.base import Event


@singledispatch
def sentence(event: Event) -> Message:
    return Message("{code}", code=event.KIND)


def total_of(nominals: Mapping[str, int]) -> Decimal:
    return Decimal(sum(nominals.values()))


def plain(rate: Decimal) -> Decimal:
    """Without the zeros that storage pads it with."""
    return Decimal(f"{rate.normalize():f}")
