"""The issue discount: what a bond repays above its issue price, which is taxed as interest."""

from datetime import date
from decimal import Decimal

from bex.conventions.money import ZERO
from bex.instruments.bond import Bond
from bex.instruments.terms import Kind


def accrued_discount(bond: Bond, day: date) -> Decimal:
    """The part that has accrued by that day, per 100 outstanding.

    It grows in a straight line on a bond with coupons, and compounds on a zero.
    """
    issue_price, repaid = bond.issue_price, bond.redemption
    if issue_price >= repaid:
        return ZERO
    life_days = (bond.maturity_date - bond.issue_date).days
    elapsed = Decimal(min(max((day - bond.issue_date).days, 0), life_days)) / life_days
    if bond.kind is Kind.ZERO:
        return issue_price * (repaid / issue_price) ** elapsed - issue_price
    return (repaid - issue_price) * elapsed
