"""A plain-vanilla bond's terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bex.conventions.day_counts import DayCount
from bex.conventions.errors import InputError
from bex.conventions.money import HUNDRED, ZERO
from bex.instruments import bond_checks, records
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.terms import (
    SPREAD_METHODS,
    Accrual,
    IndexFixing,
    Kind,
    Method,
    PaymentConvention,
    Repayment,
    Seniority,
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Bond:
    """Fields are named as the columns of a bonds file. Impossible terms raise `InputError`."""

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

    def __post_init__(self) -> None:
        InputError.raise_any(bond_checks.problems(self))

    def to_record(self) -> dict[str, str]:
        """The stored form: every term that has a value, so that no default is relied on."""
        return records.to_record(self)

    @classmethod
    def from_record(cls, record: Mapping[str, str]) -> "Bond":
        return records.from_record(cls, record)

    @property
    def needs_spread(self) -> bool:
        """Its method uses a frozen spread, and that is still to be solved."""
        return self.spread_pct is None and self.method in SPREAD_METHODS

    @property
    def net_issue_price(self) -> Decimal:
        return self.issue_price - self.issue_costs_pct

    def outstanding_factor(self, day: date) -> Decimal:
        """The share of the nominal not yet repaid. A repayment leaves with its coupon."""
        if day >= self._leaves_on(self.maturity_date):
            return ZERO
        repaid_pct = sum(pct for due, pct in self.repayments() if self._leaves_on(due) <= day)
        return (HUNDRED - repaid_pct) / HUNDRED

    def repayments(self) -> list[Repayment]:
        """All of the nominal, by unadjusted coupon date."""
        if not self.amortisation:
            return [Repayment(self.maturity_date, HUNDRED)]
        dates = CouponDates(self)
        early = [
            Repayment(due, pct)
            for day, pct in self.amortisation
            if (due := dates.scheduled_for(day)) and due < self.maturity_date
        ]
        return [*early, Repayment(self.maturity_date, HUNDRED - sum(pct for _, pct in early))]

    def _leaves_on(self, coupon_date: date) -> date:
        paid = self.payment_convention.adjust(coupon_date)
        return paid if self.accrual == Accrual.ADJUSTED else min(paid, coupon_date)
