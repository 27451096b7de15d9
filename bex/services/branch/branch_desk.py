"""An order as the person at the desk needs to see it: before it is placed, and after."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.orders import Order
from bex.circuit.tickets import Ticket
from bex.conventions.errors import BexError, Message, NotFound
from bex.conventions.money import HUNDRED, as_price, per_100, to_cents
from bex.pricing.yields import BondYield, bond_yield
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.paging import Cursor, Portion, portion_of_list, portion_of_log
from bex.services.registers.client_history import client_at_trade
from bex.services.registers.clients import client_or_error
from bex.services.trading.orders import OrderRequest, open_orders, order_with_trades, preview_order
from bex.store.reports import branch_records, logs
from bex.store.reports.branch_records import TradeFate

PAGE_SIZE = 100


@dataclass(frozen=True, slots=True)
class Preview:
    """What an order would do if it were placed now, with the price and yield to quote."""

    ticket: Ticket
    price: Decimal | None  # the mean over its fills and the part that would wait
    yields: BondYield | None  # gross, at that price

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


@dataclass(frozen=True, slots=True)
class OrderLine:
    order: Order
    client_name: str
    description: str


def preview(bank: Bank, actor: Actor, request: OrderRequest) -> Preview:
    ticket = preview_order(bank, actor, request)
    price = _mean_price(ticket)
    terms = ticket.bond.terms if ticket.bond else None
    if price is None or terms is None:
        return Preview(ticket, price, None)
    with bank.read() as view:
        last_close = view.day.rules.last_close_before(view.day.business_date)
        known_through = ticket.quote.fair_value.day if ticket.quote else last_close
        try:
            found = bond_yield(terms, price, ticket.settlement_date, view.market, known_through)
        except BexError:
            return Preview(ticket, price, None)  # an order does not depend on its yield
    return Preview(ticket, price, found)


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
        return ContractNote(trade, client_at_trade(view, trade), record.outcomes[trade_id].reversed)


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


def _mean_price(ticket: Ticket) -> Decimal | None:
    order = ticket.order
    parts = [(trade.quantity, trade.price) for trade in ticket.trades]
    if ticket.bond and ticket.waiting_amounts:
        factor = ticket.bond.outstanding_factor(ticket.settlement_date)
        quoted = ticket.waiting_amounts.principal * HUNDRED / (order.remaining_quantity * factor)
        parts.append((order.remaining_quantity, order.limit_price or to_cents(quoted)))
    if not parts:
        return None
    quantity = sum(quantity for quantity, _ in parts)
    return as_price(per_100(sum(quantity * price for quantity, price in parts) / quantity))


def _described(view: View, found: Portion[Order]) -> Portion[OrderLine]:
    names = branch_records.client_names(view.connection, {order.client for order in found.rows})
    lines = [OrderLine(each, names[each.client], _description(view, each)) for each in found.rows]
    return found.with_rows(lines)


def _description(view: View, order: Order) -> str:
    bond = view.day.bonds.get(order.isin)
    return bond.description if bond else ""
