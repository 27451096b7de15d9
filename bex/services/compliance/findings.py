"""A line of the exceptions report."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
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


class Period(NamedTuple):
    first_day: date
    last_day: date

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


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
