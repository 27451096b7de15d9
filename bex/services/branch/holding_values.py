"""What a holding is worth on one day: at fair value, and at what the bank would pay for it."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache

from sqlalchemy import Connection

from bex.circuit.contracts import amount_at, contract_amounts
from bex.circuit.dealer import Dealer
from bex.circuit.orders import Reason, Side
from bex.circuit.state.conditions import State
from bex.circuit.trading_day import FairValue, ListedBond
from bex.conventions.money import ZERO
from bex.store import fair_values


@dataclass(frozen=True, slots=True)
class StatementLine:
    """Amounts include accrued interest. Out of hours, the bid is the last business day's."""

    bond: ListedBond
    nominal: int
    sellable_nominal: int
    fair_value: FairValue | None  # the one in use, and never one that will price a later day
    fair_amount: Decimal | None
    bid: Decimal | None = None  # for the whole holding in one order
    realisable_amount: Decimal | None = None  # at that bid, less the fee
    unquoted: Reason | None = None
    # In a suspension: the same two, if the bank were quoting. A crisis counts as stress.
    indicative_bid: Decimal | None = None
    indicative_amount: Decimal | None = None


class HoldingValuer:
    """Values holdings on the dealer's day. A product that is never quoted is valued at `day`."""

    def __init__(self, connection: Connection, dealer: Dealer, day: date) -> None:
        self._connection = connection
        self._dealer = dealer
        self._day = day
        conditions = dealer.day.conditions
        if conditions.state is State.CRISIS:
            conditions = replace(conditions, state=State.STRESS)
        resumed = replace(dealer.day, conditions=conditions, suspensions={})
        self._resumed_dealer = dealer._replace(day=resumed)
        self._value_in_use = cache(self._find_value_in_use)

    def line(self, isin: str, nominal: int, offered_nominal: int = 0) -> StatementLine:
        day = self._dealer.day
        bond, (fair, accrued), fair_amount = day.bonds[isin], self._value_in_use(isin), None
        if fair:
            factor = bond.outstanding_factor(fair.restated_for or fair.day)
            fair_amount = contract_amounts(
                Side.SELL, nominal, factor, fair.clean, accrued, ZERO
            ).total
        held = (bond, nominal, nominal - offered_nominal, fair, fair_amount)
        if not day.is_tradable(bond):
            return StatementLine(*held, unquoted=Reason.BOND_NOT_TRADABLE)
        suspended = day.is_suspended(isin)
        quote = self._resumed_dealer.quote(bond, Side.SELL, nominal)
        if isinstance(quote, Reason):
            return StatementLine(*held, unquoted=Reason.SUSPENDED if suspended else quote)
        sale = (quote.price, self._proceeds(bond, nominal, quote.price))
        if suspended:
            return StatementLine(*held, None, None, Reason.SUSPENDED, *sale)
        return StatementLine(*held, *sale)

    def _proceeds(self, bond: ListedBond, nominal: int, bid: Decimal) -> Decimal:
        day = self._dealer.day
        settlement_date = day.settlement_date(day.rules)
        accrued = self._dealer.prices.accrued_per_100(bond, settlement_date) or ZERO
        factor = bond.outstanding_factor(settlement_date)
        fee_eur = day.rules.trading.fee_on(amount_at(bid, nominal, factor))
        return contract_amounts(Side.SELL, nominal, factor, bid, accrued, fee_eur).total

    def _find_value_in_use(self, isin: str) -> tuple[FairValue | None, Decimal]:
        """The fair value that prices the day's quotes, with its accrued interest; or an older one.

        A product that is never quoted has no price to give away, and shows its latest value.
        """
        dealer, day = self._dealer, self._dealer.day
        bond = day.bonds[isin]
        in_use = dealer.fair_value(bond.terms) if bond.terms and day.is_tradable(bond) else None
        if in_use and in_use.restated_for:
            return in_use, dealer.prices.accrued_per_100(bond, in_use.restated_for) or ZERO
        newest_public_day = day.price_dates(day.rules, day.business_date)[0]
        up_to = in_use.day if in_use else newest_public_day if bond.terms else self._day
        stored = fair_values.latest(self._connection, isin, up_to)
        if stored is None:
            return None, ZERO
        # A coupon that was paid after that close is no longer part of the holding.
        is_alive = bond.issue_date <= self._day < bond.maturity_date
        unpaid = dealer.prices.accrued_per_100(bond, self._day) if is_alive else None
        accrued = stored.accrued if unpaid is None else min(stored.accrued, unpaid)
        return FairValue(stored.id, stored.day, stored.clean), accrued
