"""What a client is told about a trade besides its total: its costs, its tax and its yields."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from bex.circuit.clients import Client
from bex.circuit.contracts import Amounts, Trade, amount_at
from bex.circuit.costs import Costs, mid_price_of, spread_per_100
from bex.circuit.orders import Side
from bex.circuit.taxes import Taxes, tax_pct_of, taxes_on
from bex.conventions.editions import Edition
from bex.conventions.errors import BexError
from bex.conventions.money import HUNDRED, ZERO
from bex.instruments.bond import Bond
from bex.market.data import MarketData
from bex.pricing.yields import BondYield, bond_yield
from bex.services.kernel.bank import View
from bex.store import bonds, editions, rulebooks
from bex.store.market import StoredMarket


class Basis(NamedTuple):
    """All that turns a price into a tax and a yield."""

    terms: Bond
    settlement_date: date
    tax_pct: Decimal
    market: MarketData
    known_through: date  # the close that a floater's coupons are projected from
    edition: Edition

    def yields_at(self, price: Decimal) -> BondYield | None:
        """None if the price gives no yield: no order or page depends on having one."""
        known = (self.market, self.known_through, self.tax_pct, self.edition)
        try:
            return bond_yield(self.terms, price, self.settlement_date, *known)
        except BexError:
            return None


class Part(NamedTuple):
    """One fill of an order, or the estimate for what would wait."""

    quantity: int
    price: Decimal
    mid_price: Decimal
    amounts: Amounts

    @classmethod
    def of(cls, trade: Trade) -> "Part":
        amounts = Amounts(trade.principal, trade.accrued_amount, trade.fee, trade.total)
        return cls(trade.quantity, trade.price, mid_price_of(trade), amounts)


@dataclass(frozen=True, slots=True)
class Disclosure:
    """On a sale, a yield is the one that the client gives up, so costs raise it."""

    costs: Costs
    taxes: Taxes
    net_total: Decimal
    yield_without_costs_pct: float | None  # gross, at the mid price
    yield_with_costs_pct: float | None  # gross, at the price and with the fee
    net_yield_pct: float | None  # with costs, and after tax


def close_in_use(view: View, isin: str) -> date:
    """The close that prices the bond today. A figure from a later one would hint at tomorrow's."""
    days = view.day.price_dates(view.day.rules, view.day.business_date)
    return next((day for day in days if view.prices.fair_value(isin, day)), days[0])


def basis_today(view: View, terms: Bond, client: Client | None = None) -> Basis:
    """For a trade made today, by default for a client who is taxed."""
    day = view.day
    settlement_date = day.settlement_date(day.rules)
    rate_pct = tax_pct_of(client, day.rules, settlement_date)
    known_through = close_in_use(view, terms.isin)
    return Basis(terms, settlement_date, rate_pct, view.market, known_through, day.edition)


def disclose(basis: Basis, side: Side, parts: Sequence[Part]) -> Disclosure:
    """Each part is rounded as its own contract note will be, so that the notes add up to this."""
    factor = basis.terms.outstanding_factor(basis.settlement_date)
    costs, taxes = [], []
    for quantity, price, mid_price, amounts in parts:
        spread = amount_at(spread_per_100(side, price, mid_price), quantity, factor)
        costs.append(Costs(amounts.principal, spread, amounts.fee))
        taxed = (quantity * factor, amounts.accrued_amount, basis.tax_pct)
        taxes.append(taxes_on(basis.terms, basis.settlement_date, *taxed))
    all_costs, all_taxes = reduce(Costs.plus, costs), reduce(Taxes.plus, taxes)
    nominal = sum(part.quantity for part in parts)
    fee_per_100 = all_costs.fee * HUNDRED / (nominal * factor)
    price = sum((part.quantity * part.price for part in parts), ZERO) / nominal
    without = basis.yields_at(sum((p.quantity * p.mid_price for p in parts), ZERO) / nominal)
    with_costs = basis.yields_at(price + (fee_per_100 if side is Side.BUY else -fee_per_100))
    return Disclosure(
        all_costs,
        all_taxes,
        all_taxes.net_of(sum((part.amounts.total for part in parts), ZERO)),
        without.yield_pct if without else None,
        with_costs.yield_pct if with_costs else None,
        with_costs.net_yield_pct if with_costs else None,
    )


def disclosure_of_trade(view: View, trade: Trade, client_then: Client) -> Disclosure | None:
    """Uses only the versions that the trade names, so a reprint gives the same figures.

    It is None for a trade whose contract note was issued without them.
    """
    connection = view.connection
    edition = editions.of_trade(connection, trade.id)
    if not edition.notes_show_costs_and_tax:
        return None
    rules = rulebooks.numbered(connection, trade.rulebook_version).rules
    basis = Basis(
        bonds.terms_at(connection, trade.terms_version),
        trade.settlement_date,
        tax_pct_of(client_then, rules, trade.settlement_date),
        StoredMarket(connection, trade.market_version),
        trade.price_date
        or rules.market_calendar.add(trade.trade_date, -rules.fair_value.days_back[0]),
        edition,
    )
    return disclose(basis, trade.side, [Part.of(trade)])
