"""The substitute tax that settles with a trade: an estimate of what the core system will book.

The seller bears the tax on what accrued while they held the bond, and the buyer is credited with
it, because the buyer will be taxed on the whole coupon. So it lowers the total on both sides.
Capital gains tax needs the client's whole portfolio, and is left out.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bex.circuit.clients import Client
from bex.circuit.rulebook import Rulebook
from bex.conventions.money import HUNDRED, ZERO, to_cents
from bex.instruments.bond import Bond
from bex.pricing.issue_discount import accrued_discount


class Taxes(NamedTuple):
    """In euro. Each tax is taken on an amount in cents, and rounded half up to the cent."""

    rate_pct: Decimal
    on_accrued: Decimal
    accrued_discount: Decimal
    on_discount: Decimal

    def net_of(self, total: Decimal) -> Decimal:
        return total - self.on_accrued - self.on_discount

    def plus(self, other: "Taxes") -> "Taxes":
        amounts = (mine + theirs for mine, theirs in zip(self[1:], other[1:], strict=True))
        return Taxes(self.rate_pct, *amounts)


def tax_pct_of(client: Client | None, rules: Rulebook, settlement_date: date) -> Decimal:
    return ZERO if client and client.tax_exempt else rules.tax.pct_on(settlement_date)


def taxes_on(
    bond: Bond, settlement_date: date, outstanding_eur: Decimal, accrued: Decimal, rate_pct: Decimal
) -> Taxes:
    """The taxes on a trade of that much nominal not yet repaid, with that accrued interest."""
    discount = to_cents(outstanding_eur * accrued_discount(bond, settlement_date) / HUNDRED)
    on_accrued, on_discount = (
        to_cents(max(taxed, ZERO) * rate_pct / HUNDRED) for taxed in (accrued, discount)
    )
    return Taxes(rate_pct, on_accrued, discount, on_discount)
