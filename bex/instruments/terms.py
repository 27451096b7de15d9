"""A bond's terms, listed once, and the choices among them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount
from bex.conventions.money import HUNDRED, ZERO


class Kind(StrEnum):
    """How the coupon's rate is set."""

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
    """Which closes of the index set a floating coupon."""

    SINGLE = "single"  # two TARGET days before the period starts
    MONTHLY_AVERAGE = "monthly_average"  # over the calendar month before the one it starts in


class Seniority(StrEnum):
    """Where the holder ranks if the bank fails."""

    SENIOR = "senior"
    TIER2 = "tier2"
    AT1 = "at1"


class Method(StrEnum):
    """How the fair value is worked out. docs/pricing.md describes each."""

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
    """A part of the nominal that is paid back on a coupon date."""

    day: date
    nominal_pct: Decimal  # of the nominal at issue


@dataclass(frozen=True, slots=True, kw_only=True)
class BondTerms:
    """Every term that a bond can have, not yet checked. `Bond` is the checked form.

    This is the one list of them. The stored record, a bonds file, the listing form and the API
    take each term's name, type and default from here.
    """

    isin: str
    description: str = ""
    kind: Kind
    issue_date: date
    maturity_date: date
    # Yearly rates, one per period. The last repeats, except on a floater, which then floats.
    coupon_pct: tuple[Decimal, ...] = ()
    frequency_months: int | None = None
    first_coupon_date: date | None = None
    last_coupon_date: date | None = None  # the last before maturity
    end_of_month: bool = False
    day_count: DayCount = DayCount.ACT_ACT_ICMA
    accrual: Accrual = Accrual.UNADJUSTED
    payment_convention: PaymentConvention = PaymentConvention.FOLLOWING
    index: str | None = None
    index_fixing: IndexFixing = IndexFixing.SINGLE
    margin_pct: Decimal = ZERO
    gearing_pct: Decimal = HUNDRED
    amortisation: tuple[Repayment, ...] = ()  # what these leave is repaid at maturity
    issue_price: Decimal = HUNDRED
    issue_costs_pct: Decimal = ZERO
    method: Method = Method.FROZEN_SPREAD
    spread_pct: Decimal | None = None
    rating: str | None = None
    parent_rating: str | None = None
    unrated_class: int | None = None  # the senior credit class when neither rating exists
    seniority: Seniority = Seniority.SENIOR
    first_call_date: date | None = None  # Additional Tier 1 only
