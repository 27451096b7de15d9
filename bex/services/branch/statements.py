"""What a client holds, at fair value and at what the bank would pay for it today."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from bex.circuit.clients import Client
from bex.circuit.contracts import contract_amounts
from bex.circuit.orders import Order, Reason, Side
from bex.circuit.trading_day import ListedBond
from bex.conventions.money import ZERO
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.registers.clients import client_or_error
from bex.store import clients, fair_values
from bex.store.fair_values import StoredFairValue


@dataclass(frozen=True, slots=True)
class StatementLine:
    """Amounts include accrued interest. Out of hours, the bid is the last business day's."""

    bond: ListedBond
    nominal: int
    sellable_nominal: int
    fair_value: StoredFairValue | None  # the latest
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
    fair = fair_values.latest(view.connection, bond.isin)
    fair_amount = (
        total(bond.outstanding_factor(fair.day), fair.clean, fair.accrued, ZERO) if fair else None
    )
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
