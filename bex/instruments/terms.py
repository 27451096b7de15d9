"""A bond's terms, listed once, and the choices among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, TypeVar

from bex.conventions.calendars import TARGET
from bex.conventions.day_counts import DayCount
from bex.conventions.money import HUNDRED, ZERO

Step = TypeVar("Step")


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
    PROVIDER = "provider"


class OptionValue(StrEnum):
    """How a floor, a cap or a call is valued."""

    MODEL = "model"  # from the day's volatilities
    INTRINSIC = "intrinsic"  # as if the forward rates were certain


class Feature(StrEnum):
    """An option in a bond's terms. A rulebook says which of them may trade."""

    FLOOR = "floor"
    CAP = "cap"
    CALL = "call"


SPREAD_METHODS = frozenset({Method.FROZEN_SPREAD, Method.ASSET_SWAP})
CREDIT_METHODS = frozenset({Method.CREDIT, Method.NEXT_COUPON_CREDIT})
NEXT_COUPON_METHODS = frozenset({Method.NEXT_COUPON, Method.NEXT_COUPON_CREDIT})


class Repayment(NamedTuple):
    """A part of the nominal that is paid back on a coupon date."""

    day: date
    nominal_pct: Decimal  # of the nominal at issue


class Call(NamedTuple):
    """A day on which the issuer may repay the bond, and at what price per 100 outstanding."""

    day: date
    price: Decimal


@dataclass(frozen=True, kw_only=True)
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
    # The margin and the three bounds can step, with one value a period as in `coupon_pct`.
    margin_pct: Decimal | tuple[Decimal, ...] = ZERO
    gearing_pct: Decimal = HUNDRED
    floor_pct: tuple[Decimal, ...] = ()
    cap_pct: tuple[Decimal, ...] = ()
    index_floor_pct: tuple[Decimal, ...] = ()  # on the index, before the gearing and the margin
    fixed_from_date: date | None = None  # the coupon date after which a floater no longer floats
    fixed_coupon_pct: tuple[Decimal, ...] = ()  # its rates from then on; the last repeats
    amortisation: tuple[Repayment, ...] = ()  # what these leave is repaid at maturity
    redemption: Decimal = HUNDRED  # paid at maturity, for each 100 then outstanding
    call_dates: tuple[date, ...] = ()  # when the issuer may repay all of it
    call_price: tuple[Decimal, ...] = ()  # one for each date, and the last repeats; by default 100
    issue_price: Decimal = HUNDRED
    issue_costs_pct: Decimal = ZERO
    method: Method = Method.FROZEN_SPREAD
    spread_pct: Decimal | None = None
    option_value: OptionValue = OptionValue.MODEL
    rating: str | None = None
    parent_rating: str | None = None
    unrated_class: int | None = None  # the senior credit class when neither rating exists
    seniority: Seniority = Seniority.SENIOR
    first_call_date: date | None = None  # Additional Tier 1 only
    issuer: str | None = None  # on the bank's list, only if it is not the bank itself

    @property
    def margins_pct(self) -> tuple[Decimal, ...]:
        """The margin by period, whether or not it steps."""
        return self.margin_pct if isinstance(self.margin_pct, tuple) else (self.margin_pct,)


def step_at(steps: Sequence[Step], position: int) -> Step:
    """The value at that position of a list whose last value repeats."""
    return steps[min(position, len(steps) - 1)]
