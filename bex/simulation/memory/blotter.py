"""The blotter of a simulated run that is not kept: plain lists, and no journal of its orders.

It cannot roll back, and knows nothing of changes to clients, of reversals or of a second rulebook:
a scenario has none of these.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from inspect import unwrap

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.inventory import Position
from bex.circuit.orders import Order, OrderChange, Status
from bex.simulation.registers import Registers
from bex.store import bonds, ledger
from bex.store.engine.database import Connection
from bex.store.engine.stand_ins import StandIns
from bex.store.reports import whole_record


class MemoryBlotter:
    """Holds a run's orders, trades, holdings and ledger in lists, in place of their tables."""

    is_journalled = False

    def __init__(self, stand_ins: StandIns, registers: Registers) -> None:
        self._stand_ins = stand_ins
        # The engine changes these very positions, so saving them never puts them out of date.
        self._positions = stand_ins.remembering(self._stored_positions)
        self._matured = 0
        self._stored_due = unwrap(bonds.due_for_redemption)
        stand_ins.replace(bonds.due_for_redemption, self._due_for_redemption)
        self._clients = {client.code: client for client in registers.clients.records}
        self._holders: dict[str, dict[str, int]] = defaultdict(dict)
        for client, isin, nominal in registers.holdings.records:
            self._holders[isin][client] = nominal
        self._unsaved_positions: dict[str, Position] = {}
        self._orders: list[Order] = []
        self._maybe_open: list[Order] = []
        self._trades: list[Trade] = []
        self._by_trade_date: dict[date, list[Trade]] = defaultdict(list)
        self._unsettled: dict[int, Trade] = {}
        self._entry_count = 0
        self._balances: dict[str, Decimal] = defaultdict(Decimal)

    def client(self, connection: Connection, code: str) -> Client | None:
        return self._clients.get(code)

    def holding_nominal(self, connection: Connection, client: str, isin: str) -> int:
        return self._holders[isin].get(client, 0)

    def holders_of(self, connection: Connection, isin: str) -> dict[str, int]:
        return {client: held for client, held in sorted(self._holders[isin].items()) if held}

    def change_holdings(
        self, connection: Connection, changes: Mapping[tuple[str, str], int]
    ) -> None:
        for (client, isin), change in changes.items():
            holders = self._holders[isin]
            holders[client] = holders.get(client, 0) + change

    def positions(self, connection: Connection) -> dict[str, Position]:
        return self._positions(connection)

    def _stored_positions(self, connection: Connection) -> dict[str, Position]:
        self.before_commit(connection)
        return bonds.positions(connection)

    def _due_for_redemption(self, connection: Connection, day: date) -> list[tuple[str, int]]:
        """Asks the table, with its positions brought up to date, only when a bond has matured."""
        matured = sum(bond.maturity_date <= day for bond in bonds.listed(connection).values())
        if matured == self._matured:
            return []
        self._matured = matured
        self.before_commit(connection)
        due: list[tuple[str, int]] = self._stored_due(connection, day)
        return due

    def save_positions(self, connection: Connection, changed: Mapping[str, Position]) -> None:
        self._unsaved_positions |= changed

    def add_order(self, connection: Connection, order: Order) -> None:
        self._orders.append(order)
        self._maybe_open.append(order)

    def change_orders(self, connection: Connection, changes: Iterable[OrderChange]) -> None:
        """Stores nothing: the engine has already changed the very orders that this holds."""

    def add_trades(self, connection: Connection, trades: Sequence[Trade]) -> None:
        self._trades += trades
        for trade in trades:
            self._by_trade_date[trade.trade_date].append(trade)
            self._unsettled[trade.id] = trade

    def post(
        self, connection: Connection, entries: Sequence[ledger.LedgerEntry], at: datetime
    ) -> int:
        for entry in entries:
            if entry.trade_id is not None:
                del self._unsettled[entry.trade_id]
            for account, _, asset, amount in entry.postings:
                if account in whole_record.BANK_ACCOUNTS:
                    self._balances[asset] += amount
        self._entry_count += len(entries)
        return self._entry_count - len(entries) + 1

    def before_commit(self, connection: Connection) -> None:
        """Saves the bank's positions to their table, since treasury and maturities use it."""
        if self._unsaved_positions:
            with self._stand_ins.harmless_writes():
                bonds.save_positions(connection, self._unsaved_positions.items())
            self._unsaved_positions = {}

    def order(self, connection: Connection, order_id: int) -> Order | None:
        return self._orders[order_id - 1]

    def order_by_key(self, connection: Connection, operator: str, key: str) -> Order | None:
        its_own = (order for order in self._orders if order.operator == operator)
        return next((order for order in its_own if order.idempotency_key == key), None)

    def open_orders(self, connection: Connection) -> list[Order]:
        self._maybe_open = [order for order in self._maybe_open if order.status is Status.OPEN]
        return list(self._maybe_open)

    def last_ids(self, connection: Connection) -> tuple[int, int]:
        return len(self._orders), len(self._trades)

    def trades_on(self, connection: Connection, day: date) -> list[Trade]:
        return self._by_trade_date[day]

    def unsettled(self, connection: Connection, first: date, last: date) -> list[Trade]:
        return [each for each in self._unsettled.values() if first <= each.settlement_date <= last]

    def everything(
        self, connection: Connection
    ) -> tuple[list[Order], list[Trade], dict[str, Decimal]]:
        """The balances are of the run's own postings: the opening inventory is not in them."""
        return self._orders, self._trades, dict(self._balances)
