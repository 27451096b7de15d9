"""A bond that can trade on the circuit."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import compress

from bex.conventions.errors import InputError
from bex.conventions.money import HUNDRED, ZERO
from bex.instruments import bond_checks, records
from bex.instruments.coupon_dates import CouponDates
from bex.instruments.terms import (
    SPREAD_METHODS,
    Accrual,
    BondTerms,
    Call,
    Feature,
    Kind,
    Repayment,
    step_at,
)

_PLAIN: frozenset[Feature] = frozenset()


@dataclass(frozen=True, kw_only=True)
class Bond(BondTerms):
    """A bond whose terms are possible and agree with one another. Others raise `InputError`."""

    def __post_init__(self) -> None:
        if isinstance(self.margin_pct, tuple) and len(self.margin_pct) < 2:
            # A margin that does not step is a number, however it was given.
            object.__setattr__(self, "margin_pct", (*self.margin_pct, ZERO)[0])
        if problems := bond_checks.problems(self):
            raise InputError(*problems)

    def __hash__(self) -> int:
        """Bonds key many caches. These terms tell them apart, and hashing all of them is slow."""
        return hash((self.isin, self.maturity_date, self.coupon_pct, self.spread_pct))

    def to_record(self) -> dict[str, str]:
        """The stored form: every term that has a value, as text."""
        return records.to_record(self)

    @classmethod
    def from_record(cls, record: Mapping[str, object]) -> "Bond":
        """The bond of a stored record, or of terms that are given as numbers, dates and lists."""
        # Most terms keep the class's default, and setting each of them is most of the work.
        bond = object.__new__(cls)
        vars(bond).update(records.terms_in(record))
        bond.__post_init__()
        return bond

    @property
    def needs_spread(self) -> bool:
        """Whether its method uses a frozen spread that is still to be solved."""
        return self.spread_pct is None and self.method in SPREAD_METHODS

    @property
    def features(self) -> frozenset[Feature]:
        """The options in its terms. A bond with none is plain vanilla."""
        if not (self.floor_pct or self.index_floor_pct or self.cap_pct or self.call_dates):
            return _PLAIN
        floats = self.kind == Kind.FLOATING
        given = {
            Feature.FLOOR: floats and (self.floor_pct or self.index_floor_pct),
            Feature.CAP: floats and self.cap_pct,
            Feature.CALL: self.call_dates,
        }
        return frozenset(compress(given, given.values()))

    @property
    def net_issue_price(self) -> Decimal:
        return self.issue_price - self.issue_costs_pct

    def outstanding_factor(self, day: date) -> Decimal:
        """The share of the nominal not yet repaid. A repayment leaves with its coupon."""
        if day >= self.leaves_on(self.maturity_date):
            return ZERO
        repaid_pct = sum(pct for due, pct in self.repayments() if self.leaves_on(due) <= day)
        return (HUNDRED - repaid_pct) / HUNDRED

    def repayments(self) -> list[Repayment]:
        """When each part of the nominal is repaid, by unadjusted date. They add up to 100."""
        return CouponDates(self).repayments()

    def calls(self) -> list[Call]:
        """The issuer's chances to repay early, in order."""
        dates, prices = CouponDates(self), self.call_price or (HUNDRED,)
        return [
            Call(
                day if self.kind == Kind.ZERO else dates.scheduled_for(day) or day,
                step_at(prices, at),
            )
            for at, day in enumerate(self.call_dates)
        ]

    def leaves_on(self, coupon_date: date) -> date:
        """The day on which the payment due on that date leaves the price."""
        paid = self.payment_convention.adjust(coupon_date)
        return paid if self.accrual == Accrual.ADJUSTED else min(paid, coupon_date)
