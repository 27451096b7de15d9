"""A bond that can trade on the circuit."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bex.conventions.errors import InputError
from bex.conventions.money import HUNDRED, ZERO
from bex.instruments import bond_checks, records
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.terms import SPREAD_METHODS, Accrual, BondTerms, Repayment


@dataclass(frozen=True, slots=True, kw_only=True)
class Bond(BondTerms):
    """A bond whose terms are possible and agree with one another. Others raise `InputError`."""

    def __post_init__(self) -> None:
        InputError.raise_any(bond_checks.problems(self))

    def to_record(self) -> dict[str, str]:
        """The stored form: every term that has a value, so that no default is relied on."""
        return records.to_record(self)

    @classmethod
    def from_record(cls, record: Mapping[str, str]) -> "Bond":
        return cls(**records.terms_in(record))

    @property
    def needs_spread(self) -> bool:
        """Whether its method uses a frozen spread that is still to be solved."""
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
        """When each part of the nominal is repaid, by unadjusted date. They add up to 100."""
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
