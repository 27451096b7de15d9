"""Everything on a bond's public page. No figure uses a close later than the one in use."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from bex.circuit.orders import Side
from bex.circuit.trading_day import FairValue, ListedBond
from bex.circuit.transparency import Level, bank_level
from bex.pricing.accrued import Coupon, coupons
from bex.pricing.yields import net_accrued
from bex.services.branch.disclosures import basis_today, close_in_use
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.paging import Cursor, Portion, portion_of_list, portion_of_log
from bex.services.kernel.past_days import dealers_at_close
from bex.services.public import (
    BoardLine,
    PublicBond,
    PublicContract,
    public_bond,
)
from bex.services.publishing.documents import links_of
from bex.services.publishing.figures import remembered, yields_at
from bex.services.publishing.issue_costs import IssueCosts, issue_costs_of
from bex.services.registers.listing import bond_or_error
from bex.store import orders
from bex.store.reports import contracts
from bex.store.reports.contracts import PriceRange

CONTRACTS_SHOWN = 10
_A_YEAR = timedelta(days=365)


class PastQuote(NamedTuple):
    """The bank's prices for one lot at a day's close. None is no quote."""

    day: date
    bid: Decimal | None
    ask: Decimal | None


class Accrual(NamedTuple):
    """Per 100, for a trade made today."""

    settlement_date: date
    gross: Decimal
    net: Decimal


class NewIssue(NamedTuple):
    bond: ListedBond
    costs: IssueCosts | None


@dataclass(frozen=True, slots=True)
class BondDetails(PublicBond):
    past_quotes: list[PastQuote]
    value_in_use: FairValue | None
    accrual: Accrual | None
    modified_duration: float | None  # at the ask, or without one at the fair value in use
    schedule: list[Coupon]
    ranges: dict[str, PriceRange]  # of `today`, the last `year` and `all`, if they had contracts
    contracts: Portion[PublicContract]
    documents: dict[str, str]
    issue_costs: IssueCosts | None


def bond_details(bank: Bank, isin: str, cursor: Cursor | None = None) -> BondDetails:
    with bank.read() as view:
        quoted, today = public_bond(view, isin), view.day.business_date
        line, bond, values = quoted.line, quoted.line.bond, quoted.fair_values
        in_use = view.dealer.fair_value(bond.terms) if bond.terms else None
        starts = {"today": today, "year": today - _A_YEAR, "all": date.min}
        ranges = {
            name: contracts.price_range(view.connection, isin, start)
            for name, start in starts.items()
        }
        return BondDetails(
            quoted.status,
            line,
            values,
            remembered(view, ("quotes", isin), partial(_past_quotes, view, bond, values)),
            in_use,
            _accrual(view, bond),
            _duration(view, line, in_use),
            remembered(view, ("schedule", isin), partial(_schedule, view, bond)),
            {name: found for name, found in ranges.items() if found},
            _contracts(view, isin, cursor or Cursor(limit=CONTRACTS_SHOWN)),
            links_of(view, isin),
            _issue_costs(view, bond),
        )


def past_contracts(bank: Bank, isin: str, cursor: Cursor) -> Portion[PublicContract]:
    with bank.read() as view:
        return _contracts(view, bond_or_error(view, isin).isin, cursor)


def matured_bonds(bank: Bank, cursor: Cursor | None = None) -> Portion[ListedBond]:
    """The latest first. Without a cursor, all of them."""
    with bank.read() as view:
        today = view.day.business_date
        found = [bond for bond in view.day.bonds.values() if bond.maturity_date <= today]
    found.sort(key=lambda bond: (bond.maturity_date, bond.isin), reverse=True)
    return portion_of_list(found, cursor) if cursor else Portion(found)


def new_issues(bank: Bank) -> list[NewIssue]:
    """The bonds that are listed and not yet issued, the nearest first."""
    with bank.read() as view:
        today = view.day.business_date
        coming = (bond for bond in view.day.bonds.values() if bond.issue_date > today)
        return [
            NewIssue(bond, _issue_costs(view, bond))
            for bond in sorted(coming, key=attrgetter("issue_date", "isin"))
        ]


def _issue_costs(view: View, bond: ListedBond) -> IssueCosts | None:
    return remembered(view, ("issue", bond.isin), partial(issue_costs_of, view, bond))


def _contracts(view: View, isin: str, cursor: Cursor) -> Portion[PublicContract]:
    numbers = range(1, orders.last_ids(view.connection)[1] + 1)
    found = portion_of_log(partial(contracts.standing, view.connection, isin), numbers, cursor)
    return found.with_rows([PublicContract.of(trade) for trade in found.rows])


def _schedule(view: View, bond: ListedBond) -> list[Coupon]:
    return coupons(bond.terms, view.market, close_in_use(view, bond.isin)) if bond.terms else []


def _accrual(view: View, bond: ListedBond) -> Accrual | None:
    if bond.terms is None or not view.day.is_tradable(bond):
        return None
    basis = basis_today(view, bond.terms)
    gross = view.prices.accrued_per_100(bond, basis.settlement_date)
    if gross is None:
        return None
    return Accrual(basis.settlement_date, gross, net_accrued(gross, basis.tax_pct))


def _duration(view: View, line: BoardLine, in_use: FairValue | None) -> float | None:
    yields = line.yields
    if not yields and in_use:
        yields = yields_at(view, line.bond, in_use.clean)
    return yields.modified_duration if yields else None


def _past_quotes(
    view: View, bond: ListedBond, values: list[tuple[date, Decimal]]
) -> list[PastQuote]:
    """Of the days that have closed, oldest first."""
    if not values or bond.terms is None:
        return []
    day, first = view.day, values[0][0]
    last = min(day.business_date - timedelta(day.in_session), bond.maturity_date)
    # Every day is given, so that no other bond's values are read.
    known: dict[date, dict[str, FairValue]] = {
        first + timedelta(ahead): {} for ahead in range((last - first).days + 1)
    }
    known |= {on: {bond.isin: FairValue(0, on, clean)} for on, clean in values}
    quotes = []
    for dealer in dealers_at_close(view, first, last, known):
        tradable = dealer.day.is_tradable(bond)
        levels = (tradable and bank_level(dealer, bond, side) for side in (Side.SELL, Side.BUY))
        bid, ask = (level.price if isinstance(level, Level) else None for level in levels)
        quotes.append(PastQuote(dealer.day.business_date, bid, ask))
    return quotes[::-1]
