"""An order as the person at the desk needs to see it: before it is placed, and after."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.orders import Order, Side
from bex.circuit.rulebook import Rulebook
from bex.circuit.tickets import Ticket
from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import Message, NotFound
from bex.conventions.money import as_price, per_100
from bex.pricing.yields import BondYield
from bex.services.branch.disclosures import (
    Disclosure,
    Part,
    basis_today,
    disclose,
    disclosure_of_trade,
)
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.paging import Cursor, Portion, portion_of_list, portion_of_log
from bex.services.registers.client_history import client_at_order, client_at_trade
from bex.services.registers.clients import client_or_error
from bex.services.trading.orders import OrderRequest, open_orders, order_with_trades, preview_order
from bex.store import rulebooks
from bex.store.reports import branch_records, logs
from bex.store.reports.branch_records import TradeFate

PAGE_SIZE = 100


@dataclass(frozen=True, slots=True)
class Preview:
    """What an order would do if it were placed now, with the price and yield to quote."""

    ticket: Ticket
    price: Decimal | None = None  # the mean over its fills and the part that would wait
    yields: BondYield | None = None  # at that price
    disclosure: Disclosure | None = None

    @property
    def yield_pct(self) -> float | None:
        return self.yields.yield_pct if self.yields else None


@dataclass(frozen=True, slots=True)
class OrderRecord:
    """An order with its contracts, and its client as they are today."""

    order: Order
    trades: list[Trade]
    outcomes: dict[int, TradeFate]  # by trade
    client: Client
    description: str


@dataclass(frozen=True, slots=True)
class ContractNote:
    """A trade, with its client's name and account as they were when it was made."""

    trade: Trade
    client: Client
    reversed: bool
    limit_price: Decimal | None
    given_by: str | None
    disclosure: Disclosure | None  # None on a note that was issued without one


@dataclass(frozen=True, slots=True)
class OrderForm:
    """An order for its client to sign, with the client and the rules of its time."""

    order: Order
    client: Client
    bond: ListedBond | None
    rules: Rulebook


@dataclass(frozen=True, slots=True)
class OrderLine:
    order: Order
    client_name: str
    description: str


def preview(bank: Bank, actor: Actor, request: OrderRequest) -> Preview:
    ticket = preview_order(bank, actor, request)
    parts, terms = _parts(ticket), ticket.bond.terms if ticket.bond else None
    if not parts or terms is None:
        return Preview(ticket)
    nominal = sum(part.quantity for part in parts)
    price = as_price(per_100(sum(part.quantity * part.price for part in parts) / nominal))
    with bank.read() as view:
        basis = basis_today(view, terms, ticket.client)
        told = disclose(basis, ticket.order.side, parts) if ticket.amounts else None
        return Preview(ticket, price, basis.yields_at(price), told)


def order_form(bank: Bank, actor: Actor, order_id: int) -> OrderForm:
    order = order_with_trades(bank, actor, order_id).order
    with bank.read() as view:
        rules = rulebooks.numbered(view.connection, order.rulebook_version).rules
        return OrderForm(order, client_at_order(view, order), view.day.bonds.get(order.isin), rules)


def order_record(bank: Bank, actor: Actor, order_id: int) -> OrderRecord:
    order, trades, _ = order_with_trades(bank, actor, order_id)
    with bank.read() as view:
        outcomes = branch_records.outcomes_of(view.connection, order_id)
        client = client_or_error(view, order.client)
        return OrderRecord(order, trades, outcomes, client, _description(view, order))


def contract_note(bank: Bank, actor: Actor, order_id: int, trade_id: int) -> ContractNote:
    record = order_record(bank, actor, order_id)
    trade = next((trade for trade in record.trades if trade.id == trade_id), None)
    if trade is None:
        raise NotFound(Message("This order has no contract {number}", number=trade_id))
    with bank.read() as view:
        client, order = client_at_trade(view, trade), record.order
        undone, told = record.outcomes[trade_id].reversed, disclosure_of_trade(view, trade, client)
        return ContractNote(trade, client, undone, order.limit_price, order.given_by, told)


def waiting_orders(bank: Bank, actor: Actor, cursor: Cursor) -> Portion[OrderLine]:
    """The open orders that the actor may see, nearest deadline first."""
    found = portion_of_list(open_orders(bank, actor), cursor)
    with bank.read() as view:
        return _described(view, found)


def orders_of_day(bank: Bank, actor: Actor, day: date, cursor: Cursor) -> Portion[OrderLine]:
    """The orders that the actor's branch entered that day, newest first."""
    actor.require(Role.BRANCH)
    with bank.read() as view:
        numbers = logs.ORDERS.numbers_between(view.connection, day, day)
        own = {"branch": actor.branch} if actor.branch else {}
        fetch = partial(logs.ORDERS.rows, view.connection, own)
        return _described(view, portion_of_log(fetch, numbers, cursor))


def _parts(ticket: Ticket) -> list[Part]:
    order, parts = ticket.order, [Part.of(trade) for trade in ticket.trades]
    if ticket.waiting_amounts and (price := ticket.waiting_price):
        spread = ticket.waiting_spread_per_100
        mid_price = price - spread if order.side is Side.BUY else price + spread
        parts.append(Part(order.remaining_quantity, price, mid_price, ticket.waiting_amounts))
    return parts


def _described(view: View, found: Portion[Order]) -> Portion[OrderLine]:
    names = branch_records.client_names(view.connection, {order.client for order in found.rows})
    lines = [OrderLine(each, names[each.client], _description(view, each)) for each in found.rows]
    return found.with_rows(lines)


def _description(view: View, order: Order) -> str:
    bond = view.day.bonds.get(order.isin)
    return bond.description if bond else ""
