"""What a client holds, at fair value and at what the bank would pay for it today."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from bex.circuit.clients import Client
from bex.circuit.contracts import contract_amounts
from bex.circuit.orders import Order, Reason, Side
from bex.circuit.trading_day import FairValue, ListedBond
from bex.conventions.money import ZERO
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.public import newest_public_day
from bex.services.registers.clients import client_or_error
from bex.store import clients, fair_values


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


@dataclass(frozen=True, slots=True)
class Statement:
    client: Client
    at: datetime
    lines: list[StatementLine]
    open_orders: list[Order]  # those that the actor may see


def client_statement(bank: Bank, actor: Actor, code: str) -> Statement:
    actor.require(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        client = client_or_error(view, code)
        holdings = clients.holdings_of(view.connection, code)
        lines = [_line(view, code, view.day.bonds[isin], held) for isin, held in holdings.items()]
        waiting = [
            order
            for order in view.trading.book.orders.values()
            if order.client == code and actor.may_see_branch(order.branch)
        ]
        return Statement(client, view.now, lines, waiting)


def _line(view: View, client: str, bond: ListedBond, nominal: int) -> StatementLine:
    def total(factor: Decimal, price: Decimal, accrued: Decimal, fee_eur: Decimal) -> Decimal:
        return contract_amounts(Side.SELL, nominal, factor, price, accrued, fee_eur).total

    day = view.day
    sellable = nominal - view.trading.book.offered_nominal(client, bond.isin)
    fair, accrued_then = _value_in_use(view, bond)
    fair_amount = None
    if fair:
        factor = bond.outstanding_factor(fair.restated_for or fair.day)
        fair_amount = total(factor, fair.clean, accrued_then, ZERO)
    held = (bond, nominal, sellable, fair, fair_amount)
    if not day.is_tradable(bond):
        return StatementLine(*held, unquoted=Reason.BOND_NOT_TRADABLE)
    quote = view.dealer.quote(bond, Side.SELL, nominal)
    if isinstance(quote, Reason):
        return StatementLine(*held, unquoted=quote)
    settlement_date = day.settlement_date(day.rules)
    accrued = view.prices.accrued_per_100(bond, settlement_date) or ZERO
    factor = bond.outstanding_factor(settlement_date)
    return StatementLine(
        *held, quote.price, total(factor, quote.price, accrued, day.rules.trading.fee_eur)
    )


def _value_in_use(view: View, bond: ListedBond) -> tuple[FairValue | None, Decimal]:
    """The fair value that prices today's quotes, with its accrued interest; or else an older one.

    A product that is never quoted has no price to give away, and shows its latest value.
    """
    in_use = (
        view.dealer.fair_value(bond.terms) if bond.terms and view.day.is_tradable(bond) else None
    )
    if in_use and in_use.restated_for:
        return in_use, view.prices.accrued_per_100(bond, in_use.restated_for) or ZERO
    up_to = in_use.day if in_use else newest_public_day(view) if bond.terms else date.max
    stored = fair_values.latest(view.connection, bond.isin, up_to)
    return (
        (FairValue(stored.id, stored.day, stored.clean), stored.accrued) if stored else (None, ZERO)
    )
