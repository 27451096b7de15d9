"""What a client holds, at fair value and at what the bank would pay for it today."""

from dataclasses import dataclass
from datetime import datetime

from bex.circuit.clients import Client
from bex.circuit.orders import Order
from bex.services.branch.holding_values import HoldingValuer, StatementLine
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.services.registers.clients import client_or_error
from bex.store import clients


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
        valuer = HoldingValuer(view.connection, view.dealer, view.calendar_date)
        offered = view.trading.book.offered_nominal
        lines = [valuer.line(isin, held, offered(code, isin)) for isin, held in holdings.items()]
        waiting = [
            order
            for order in view.trading.book.orders.values()
            if order.client == code and actor.may_see_branch(order.branch)
        ]
        return Statement(client, view.now, lines, waiting)
