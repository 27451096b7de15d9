"""A line of the exceptions report."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from hashlib import sha256
from typing import NamedTuple

from bex.conventions.errors import Message


class FindingKind(StrEnum):
    MISSED_DEADLINE = "missed_deadline"
    SPLIT_ORDER = "split_order"
    ROUND_TRIP = "round_trip"
    SUSPENSION = "suspension"
    OVERRIDE = "override"
    DATA_CORRECTION = "data_correction"
    PRICED_BEFORE_CORRECTION = "priced_before_correction"
    REVERSAL = "reversal"
    UPGRADE = "upgrade"
    SPREAD_IN_DOUBT = "spread_in_doubt"
    FAIR_VALUE_OFF_PROVIDER = "fair_value_off_provider"
    TRADE_OFF_PROVIDER = "trade_off_provider"
    MOVEMENT = "movement"
    OPENING_HOLDING = "opening_holding"
    IBAN_CHANGE = "iban_change"
    CLIENT_BLOCK = "client_block"
    RECONCILIATION = "reconciliation"
    BOND_CHANGE = "bond_change"
    WRONG_TERMS = "wrong_terms"


class Period(NamedTuple):
    first_day: date
    last_day: date

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


class Review(NamedTuple):
    note: str
    by: str
    at: datetime


@dataclass(frozen=True, slots=True)
class Finding:
    kind: FindingKind
    day: date
    detail: Message
    isin: str | None = None
    client: str | None = None
    actor: str | None = None
    order_ids: tuple[int, ...] = ()
    trade_ids: tuple[int, ...] = ()
    quantity: int | None = None
    client_gain_eur: Decimal | None = None  # negative if the client lost by it
    reason: str | None = None  # an order's reason code, or a person's own words
    anchor: str | None = None  # stands for the facts in its id, if they change as time passes
    id: str = ""  # the report sets this, and the review
    review: Review | None = None

    def id_among(self, earlier_twins: int) -> str:
        """The same on every run. If its facts change it is a new exception, to review again."""
        stated = (_facts(self.detail), self.order_ids, self.trade_ids, str(self.reason))
        facts = self.anchor or stated
        named = (self.kind.value, self.isin, self.client, self.actor, facts, earlier_twins)
        return f"{self.day}-{sha256(repr(named).encode()).hexdigest()[:12]}"


def day_in_id(finding_id: str) -> date | None:
    try:
        return date.fromisoformat(finding_id.rpartition("-")[0])
    except ValueError:
        return None


def _facts(detail: Message) -> list[object]:
    """A message's values without its words, which a later release may improve."""
    return [
        _facts(value) if isinstance(value, Message) else str(value)
        for _, value in sorted(detail.values.items())
    ]
