"""A bond's running coupon and yields, worked out once for all who ask."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar, cast

from bex.circuit.trading_day import ListedBond
from bex.instruments.bond import Bond
from bex.pricing.accrued import running_rate_pct
from bex.pricing.yields import BondYield, bond_yields
from bex.services.branch.disclosures import basis_today, close_in_use
from bex.services.kernel.bank import View

T = TypeVar("T")


def remembered(view: View, key: tuple[object, ...], work_out: Callable[[], T]) -> T:
    """Keeps a result until reference data changes. It must not depend on today's orders."""
    known = view.snapshot.prices.public_figures
    if key not in known:
        known[key] = work_out()
    return cast(T, known[key])


def yields_at(view: View, bond: ListedBond, price: Decimal) -> BondYield | None:
    return yields_of(view, [(bond, price)])[0]


def yields_of(
    view: View, priced: Sequence[tuple[ListedBond, Decimal | None]]
) -> list[BondYield | None]:
    """Those that are not remembered are worked out together, which is several times quicker."""
    known = view.snapshot.prices.public_figures
    by_close: dict[date, list[tuple[Bond, Decimal]]] = defaultdict(list)
    for bond, price in priced:
        if bond.terms and price and ("yields", bond.isin, price) not in known:
            by_close[close_in_use(view, bond.isin)].append((bond.terms, price))
    for group in by_close.values():
        _, settlement_date, tax_pct, market, close, edition = basis_today(view, group[0][0])
        found = bond_yields(group, settlement_date, market, close, tax_pct, edition)
        for (terms, price), yields in zip(group, found, strict=True):
            known["yields", terms.isin, price] = yields
    return [cast(BondYield | None, known.get(("yields", b.isin, price))) for b, price in priced]


def coupon_pct(view: View, bond: ListedBond) -> Decimal | None:
    """The yearly rate of the coupon that a buyer would get first, if it is known."""
    if (terms := bond.terms) is None:
        return None

    def work_out() -> Decimal | None:
        basis = basis_today(view, terms)
        return running_rate_pct(terms, basis.settlement_date, basis.market, basis.known_through)

    return remembered(view, ("coupon", bond.isin), work_out)
