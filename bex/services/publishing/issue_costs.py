"""A bond's issue price, split into what the bond is worth and what it costs."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import Message, NotFound
from bex.conventions.money import HUNDRED
from bex.instruments.bond import Bond
from bex.instruments.structured.products import StructuredBond
from bex.instruments.terms import Method
from bex.pricing.settlement import clean_at_settlement
from bex.services.kernel.bank import Bank, View
from bex.services.public import newest_public_day
from bex.services.registers.listing import bond_or_error
from bex.store import bonds, fair_values


@dataclass(frozen=True, slots=True)
class IssueCosts:
    """Per 100 of nominal. The value and the two costs add up to the issue price."""

    bond: ListedBond
    issue_price: Decimal
    value: Decimal
    placement_costs: Decimal  # those that the terms state
    valued_on: date | None  # None while the spread that will give this value is still to be solved
    is_final: bool  # the issue date's close is known, and public
    method: Method
    normal_spread_bp: Decimal | None  # None for a product that the circuit does not trade

    @property
    def costs(self) -> Decimal:
        return self.issue_price - self.value

    @property
    def other_costs(self) -> Decimal:
        """Negative if the bond is worth more than its price less the placement costs."""
        return self.costs - self.placement_costs

    @property
    def first_bid(self) -> Decimal | None:
        """What a sale straight after the issue would fetch at least, in a normal market."""
        return None if self.normal_spread_bp is None else self.value - self.normal_spread_bp / 100


def issue_costs(bank: Bank, isin: str) -> IssueCosts:
    with bank.read() as view:
        if found := issue_costs_of(view, bond_or_error(view, isin)):
            return found
    raise NotFound(Message("The value of {isin} at its issue is not on record", isin=isin))


def issue_costs_of(view: View, bond: ListedBond) -> IssueCosts | None:
    """Until the issue date's close is public, the value is an estimate from the last that is."""
    if (terms := bond.terms) is None:
        return _of_structured(view, bond)
    day = min(bond.issue_date, newest_public_day(view))
    value = _value_at_issue(view, terms, day)
    if value is None:
        return None
    return IssueCosts(
        bond,
        terms.issue_price,
        value,
        terms.issue_costs_pct,
        None if terms.needs_spread else day,
        day == bond.issue_date and not terms.needs_spread,
        terms.method,
        view.day.rules.spreads.normal_bp if bond.is_admitted(view.day.rules) else None,
    )


def _of_structured(view: View, bond: ListedBond) -> IssueCosts | None:
    """It is first valued on its issue date, so there is no estimate before."""
    terms = bonds.security_at(view.connection, bond.terms_version)
    stored = fair_values.standing_on(view.connection, bond.issue_date).get(bond.isin)
    if not (stored and isinstance(terms, StructuredBond)):
        return None
    price, costs = terms.issue_price or HUNDRED, terms.issue_costs_pct
    return IssueCosts(bond, price, stored.clean, costs, stored.day, True, terms.method_in_use, None)


def _value_at_issue(view: View, terms: Bond, day: date) -> Decimal | None:
    if terms.needs_spread:
        return terms.net_issue_price
    if day == terms.issue_date and (
        stored := fair_values.standing_on(view.connection, day).get(terms.isin)
    ):
        return stored.clean
    return clean_at_settlement(terms, view.market, day, terms.issue_date, view.day.edition)
