"""A bond's running coupon and yields, worked out once for all who ask."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar, cast

from bex.circuit.trading_day import ListedBond
from bex.pricing.accrued import running_rate_pct
from bex.pricing.yields import BondYield
from bex.services.branch.disclosures import basis_today
from bex.services.kernel.bank import View

T = TypeVar("T")


def remembered(view: View, key: tuple[object, ...], work_out: Callable[[], T]) -> T:
    """Keeps a result until reference data changes. It must not depend on today's orders."""
    known = view.snapshot.prices.public_figures
    if key not in known:
        known[key] = work_out()
    return cast(T, known[key])


def yields_at(view: View, bond: ListedBond, price: Decimal) -> BondYield | None:
    if (terms := bond.terms) is None:
        return None
    key = ("yields", bond.isin, price)
    return remembered(view, key, lambda: basis_today(view, terms).yields_at(price))


def coupon_pct(view: View, bond: ListedBond) -> Decimal | None:
    """The yearly rate of the coupon that a buyer would get first, if it is known."""
    if (terms := bond.terms) is None:
        return None

    def work_out() -> Decimal | None:
        basis = basis_today(view, terms)
        return running_rate_pct(terms, basis.settlement_date, basis.market, basis.known_through)

    return remembered(view, ("coupon", bond.isin), work_out)
