"""The choices among a bond's terms."""

from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from bex.conventions.calendars import TARGET


class Kind(StrEnum):
    FIXED = "fixed"
    STEP = "step"
    ZERO = "zero"
    FLOATING = "floating"


class Accrual(StrEnum):
    """Whether interest runs between the coupon dates as scheduled, or as paid."""

    UNADJUSTED = "unadjusted"
    ADJUSTED = "adjusted"


class PaymentConvention(StrEnum):
    """Where a payment goes when TARGET is closed."""

    FOLLOWING = "following"
    MODIFIED_FOLLOWING = "modified_following"
    UNADJUSTED = "unadjusted"

    def adjust(self, day: date) -> date:
        if self == PaymentConvention.FOLLOWING:
            return TARGET.following(day)
        if self == PaymentConvention.MODIFIED_FOLLOWING:
            return TARGET.modified_following(day)
        return day


class IndexFixing(StrEnum):
    SINGLE = "single"  # two TARGET days before the period starts
    MONTHLY_AVERAGE = "monthly_average"  # over the calendar month before the one it starts in


class Seniority(StrEnum):
    SENIOR = "senior"
    TIER2 = "tier2"
    AT1 = "at1"


class Method(StrEnum):
    FROZEN_SPREAD = "frozen_spread"
    RISK_FREE = "risk_free"
    CREDIT = "credit"
    ASSET_SWAP = "asset_swap"
    NEXT_COUPON = "next_coupon"
    NEXT_COUPON_CREDIT = "next_coupon_credit"


SPREAD_METHODS = frozenset({Method.FROZEN_SPREAD, Method.ASSET_SWAP})
CREDIT_METHODS = frozenset({Method.CREDIT, Method.NEXT_COUPON_CREDIT})
NEXT_COUPON_METHODS = frozenset({Method.NEXT_COUPON, Method.NEXT_COUPON_CREDIT})


class Repayment(NamedTuple):
    day: date
    nominal_pct: Decimal  # of the nominal at issue
