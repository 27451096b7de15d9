"""Market data, and the values and market states that follow from it."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from bex.circuit.state.conditions import State
from bex.events.base import Event


class MarketImported(
    Event, kind="market.imported", subject="market:{version}", changes_reference_data=True
):
    """A new version of the market data. The digest covers the values that it added."""

    version: int
    source: str
    value_count: int
    correction_count: int
    reason: str | None
    digest: str


class BondsValued(Event, kind="bonds.valued", subject="day:{day}", changes_reference_data=True):
    """A day's new fair values, numbered from `first_id`, and every bond that has none that day."""

    day: date
    market_version: int
    first_id: int
    clean: dict[str, Decimal]
    failed: dict[str, str]
    # Only of products that do not trade, whose values a later edition cannot work out again.
    accrued: dict[str, Decimal] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class SwapFigures:
    """A swap's two legs in euro, or the reason why it could not be valued."""

    receive_leg: Decimal | None
    pay_leg: Decimal | None
    failure: str | None  # a message in its stored form


class SwapsValued(Event, kind="swaps.valued", subject="day:{day}", changes_reference_data=True):
    """The swaps whose value on a day is new."""

    day: date
    market_version: int
    values: dict[str, SwapFigures]


class StateAssessed(Event, kind="state.assessed", subject="day:{day}", changes_reference_data=True):
    """A day's market state, with every indicator's reading in `detail`."""

    id: int
    day: date
    state: State
    rulebook_version: int
    market_version: int
    detail: str
    assessed_at: datetime
