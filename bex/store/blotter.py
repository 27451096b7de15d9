"""The rows that every order reads and writes, behind one object so that a run can replace them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Protocol

from sqlalchemy import Connection

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.inventory import Position
from bex.circuit.orders import Order, OrderChange
from bex.store import bonds, clients, ledger, orders
from bex.store.reports import whole_record


class Blotter(Protocol):
    """Where the order path keeps its rows: placing, opening, closing and settling all use it."""

    is_journalled: bool

    def client(self, connection: Connection, code: str) -> Client | None: ...

    def holding_nominal(self, connection: Connection, client: str, isin: str) -> int: ...

    def holders_of(self, connection: Connection, isin: str) -> dict[str, int]:
        """Nominal by client."""

    def change_holdings(
        self, connection: Connection, changes: Mapping[tuple[str, str], int]
    ) -> None:
        """Adds to each (client, ISIN) holding."""

    def positions(self, connection: Connection) -> dict[str, Position]: ...

    def save_positions(self, connection: Connection, changed: Mapping[str, Position]) -> None: ...

    def add_order(self, connection: Connection, order: Order) -> None: ...

    def change_orders(self, connection: Connection, changes: Iterable[OrderChange]) -> None: ...

    def add_trades(self, connection: Connection, trades: Sequence[Trade]) -> None: ...

    def post(
        self, connection: Connection, entries: Sequence[ledger.LedgerEntry], at: datetime
    ) -> int:
        """Books the entries, and returns the id of the first."""

    def before_commit(self, connection: Connection) -> None:
        """Writes whatever has been held back."""

    def order(self, connection: Connection, order_id: int) -> Order | None: ...

    def order_by_key(self, connection: Connection, operator: str, key: str) -> Order | None: ...

    def open_orders(self, connection: Connection) -> list[Order]:
        """Oldest first."""

    def last_ids(self, connection: Connection) -> tuple[int, int]:
        """The last order's id and the last trade's."""

    def trades_on(self, connection: Connection, day: date) -> list[Trade]: ...

    def unsettled(self, connection: Connection, first: date, last: date) -> list[Trade]:
        """The trades that are still to settle between those days."""

    def everything(
        self, connection: Connection
    ) -> tuple[list[Order], list[Trade], dict[str, Decimal]]:
        """All orders, all trades, and the bank's ledger balances by asset."""


class StoredBlotter:
    """The blotter in the database's tables."""

    is_journalled = True

    def client(self, connection: Connection, code: str) -> Client | None:
        return clients.find(connection, code)

    def holding_nominal(self, connection: Connection, client: str, isin: str) -> int:
        return clients.holding_nominal(connection, client, isin)

    def holders_of(self, connection: Connection, isin: str) -> dict[str, int]:
        return clients.holders_of(connection, isin)

    def change_holdings(
        self, connection: Connection, changes: Mapping[tuple[str, str], int]
    ) -> None:
        clients.change_holdings(connection, changes)

    def positions(self, connection: Connection) -> dict[str, Position]:
        return bonds.positions(connection)

    def save_positions(self, connection: Connection, changed: Mapping[str, Position]) -> None:
        bonds.save_positions(connection, sorted(changed.items()))

    def add_order(self, connection: Connection, order: Order) -> None:
        orders.add(connection, [order])

    def change_orders(self, connection: Connection, changes: Iterable[OrderChange]) -> None:
        orders.apply_changes(connection, changes)

    def add_trades(self, connection: Connection, trades: Sequence[Trade]) -> None:
        orders.add_trades(connection, trades)

    def post(
        self, connection: Connection, entries: Sequence[ledger.LedgerEntry], at: datetime
    ) -> int:
        return ledger.post(connection, entries, at)[0]

    def before_commit(self, connection: Connection) -> None:
        """Nothing is held back here."""

    def order(self, connection: Connection, order_id: int) -> Order | None:
        return orders.find(connection, order_id)

    def order_by_key(self, connection: Connection, operator: str, key: str) -> Order | None:
        return orders.find_by_key(connection, operator, key)

    def open_orders(self, connection: Connection) -> list[Order]:
        return orders.open_orders(connection)

    def last_ids(self, connection: Connection) -> tuple[int, int]:
        return orders.last_ids(connection)

    def trades_on(self, connection: Connection, day: date) -> list[Trade]:
        return orders.trades_on(connection, day)

    def unsettled(self, connection: Connection, first: date, last: date) -> list[Trade]:
        return orders.unsettled(connection, first, last)

    def everything(
        self, connection: Connection
    ) -> tuple[list[Order], list[Trade], dict[str, Decimal]]:
        return (
            whole_record.orders(connection),
            whole_record.trades(connection),
            whole_record.bank_balances(connection),
        )


class BatchBlotter(StoredBlotter):
    """Holds back the rows of orders that share a commit, and writes each table once.

    Every statement is a round trip to PostgreSQL. It serves only for placing orders, which reads
    back nothing but holdings and the order of a repeated key.
    """

    def __init__(self) -> None:
        self._orders: list[Order] = []
        self._changes: list[OrderChange] = []
        self._trades: list[Trade] = []
        self._bought: Counter[tuple[str, str]] = Counter()
        self._positions: dict[str, Position] = {}

    def holding_nominal(self, connection: Connection, client: str, isin: str) -> int:
        return super().holding_nominal(connection, client, isin) + self._bought[client, isin]

    def order_by_key(self, connection: Connection, operator: str, key: str) -> Order | None:
        """A repeat is answered from the tables, so they are first brought up to date."""
        is_held = any(order.idempotency_key == key for order in self._orders)
        if not (is_held or super().order_by_key(connection, operator, key)):
            return None
        self.before_commit(connection)
        return super().order_by_key(connection, operator, key)

    def change_holdings(
        self, connection: Connection, changes: Mapping[tuple[str, str], int]
    ) -> None:
        self._bought.update(changes)

    def save_positions(self, connection: Connection, changed: Mapping[str, Position]) -> None:
        self._positions.update(changed)

    def add_order(self, connection: Connection, order: Order) -> None:
        self._orders.append(order)

    def change_orders(self, connection: Connection, changes: Iterable[OrderChange]) -> None:
        self._changes += changes

    def add_trades(self, connection: Connection, trades: Sequence[Trade]) -> None:
        self._trades += trades

    def before_commit(self, connection: Connection) -> None:
        orders.add(connection, self._orders)
        super().change_orders(connection, self._changes)
        super().add_trades(connection, self._trades)
        super().change_holdings(connection, self._bought)
        super().save_positions(connection, self._positions)
        for held in (self._orders, self._changes, self._trades, self._bought, self._positions):
            held.clear()
