"""Every client's statement for a past date, made a batch of clients at a time."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import reduce
from typing import NamedTuple, cast

from bex.circuit.clients import Client
from bex.circuit.contracts import Trade
from bex.circuit.costs import Costs, costs_of
from bex.circuit.dealer import Dealer
from bex.circuit.ledger import EntryKind
from bex.circuit.movements import MovementKind
from bex.circuit.orders import Side
from bex.circuit.state.conditions import State
from bex.circuit.trading_day import ListedBond
from bex.conventions.clock import rome_date
from bex.conventions.errors import InputError, Message, Problem
from bex.events.governance import BankCreated
from bex.services.branch.holding_values import HoldingValuer, StatementLine
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.past_days import dealers_at_close
from bex.services.kernel.prices import StoredPrices
from bex.services.kernel.text import CODE_LENGTH, checked_text
from bex.services.registers.clients import client_or_error
from bex.store import assessments, bonds
from bex.store.journal import newest_first
from bex.store.reports import past_holdings

_CLIENTS_PER_BATCH = 500


class Movement(NamedTuple):
    """A change in a holding. Only a trade has a side, a price and a total."""

    day: date
    bond: ListedBond
    what: Side | EntryKind | MovementKind
    nominal: int  # negative if it left the holding
    trade_id: int | None = None
    price: Decimal | None = None
    total: Decimal | None = None


@dataclass(slots=True)
class PeriodicStatement:
    """As things stood at the end of the day. A trade counts from its trade date."""

    client: Client
    lines: list[StatementLine] = field(default_factory=list)
    unsettled_nominal: Counter[str] = field(default_factory=Counter)  # by ISIN, as is the last
    movements: list[Movement] = field(default_factory=list)
    costs: dict[str, Costs] = field(default_factory=lambda: defaultdict(Costs))

    @property
    def all_costs(self) -> Costs:
        """From 1 January, without the trades that had been reversed by the statement's date."""
        return reduce(Costs.plus, self.costs.values(), Costs())


class StatementRun:
    """Checks what is asked at once, and then yields the statements in order of client code.

    A client who held nothing, and had no movement and no cost, gets none. No transaction stays
    open between batches, and all of them stop at the same point in the record.
    """

    def __init__(
        self,
        bank: Bank,
        actor: Actor,
        day: date,
        first_day: date | None = None,
        client: str | None = None,
        branch: str | None = None,
    ) -> None:
        """The movements start at `first_day`, by default with the calendar quarter."""
        actor.require(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE)
        self._bank, self.day = bank, day
        self.first_day = first_day or day.replace(month=day.month - (day.month - 1) % 3, day=1)
        if actor.role is Role.BRANCH and not client:
            branch = actor.branch
        self._only = {"branch": checked_text(branch, "branch", CODE_LENGTH)} if branch else {}
        with bank.read() as view:
            _require_period(view, self.first_day, day)
            if client:
                self._only["code"] = client_or_error(view, client).code
            self._client_count = past_holdings.client_count(view.connection, self._only)
            if branch and not self._client_count:
                nobody = Message("Branch {name} has no such client", name=branch)
                raise InputError(Problem(nobody, column="branch"))
            self._horizon = past_holdings.horizon(view.connection, view.now)
            self._dealer = _dealer_on(view, day)

    def statements(
        self, progress: Callable[[int, int], None] = lambda *_: None
    ) -> Iterator[PeriodicStatement]:
        last_code, done = "", 0
        while True:
            with self._bank.read() as view:
                clients = past_holdings.clients_after(
                    view.connection, self._only, last_code, _CLIENTS_PER_BATCH
                )
                if not clients:
                    return
                batch = self._batch(view, clients)
            yield from (each for each in batch if each.lines or each.movements or each.costs)
            last_code, done = clients[-1].code, done + len(clients)
            progress(done, max(done, self._client_count))

    def _batch(self, view: View, clients: list[Client]) -> list[PeriodicStatement]:
        connection, codes = view.connection, [client.code for client in clients]
        made = {client.code: PeriodicStatement(client) for client in clients}
        held: dict[str, Counter[str]] = defaultdict(Counter)
        listed, year_start = self._dealer.day.bonds, self.day.replace(month=1, day=1)
        # Last year's final trades may not have settled by a day in January.
        since = min(self.first_day, year_start.replace(year=year_start.year - 1, month=11))
        for code, isin, nominal in past_holdings.net_bought_before(connection, codes, since):
            held[code][isin] += nominal
        reversed_ids = set()
        for change in past_holdings.changes_besides_trades(connection, codes, self._horizon):
            if change.client and change.day <= self.day:
                held[change.client][change.isin] += change.nominal
                reversed_ids.add(change.trade_id)
                if change.day >= self.first_day:
                    moved = (listed[change.isin], change.kind, change.nominal, change.trade_id)
                    made[change.client].movements.append(Movement(change.day, *moved))
        for trade in past_holdings.trades_between(
            connection, codes, since, self.day, self._horizon
        ):
            held[trade.client][trade.isin] += _bought(trade)
            self._add_trade(made[trade.client], trade, stands=trade.id not in reversed_ids)
        prices = replace(cast(StoredPrices, self._dealer.prices), connection=connection)
        valuer = HoldingValuer(connection, self._dealer._replace(prices=prices), self.day)
        for code, statement in made.items():
            holdings = sorted(held[code].items())
            statement.lines = [valuer.line(isin, nominal) for isin, nominal in holdings if nominal]
            statement.movements.sort(key=_place_in_the_list)
        return list(made.values())

    def _add_trade(self, statement: PeriodicStatement, trade: Trade, *, stands: bool) -> None:
        if trade.trade_date >= self.first_day:
            bond = self._dealer.day.bonds[trade.isin]
            figures = (_bought(trade), trade.id, trade.price, trade.total)
            statement.movements.append(Movement(trade.trade_date, bond, trade.side, *figures))
        if stands and trade.trade_date.year == self.day.year:
            statement.costs[trade.isin] = statement.costs[trade.isin].plus(costs_of(trade))
        if stands and trade.settlement_date > self.day:
            statement.unsettled_nominal[trade.isin] += _bought(trade)


def _bought(trade: Trade) -> int:
    return trade.quantity if trade.side is Side.BUY else -trade.quantity


def _place_in_the_list(movement: Movement) -> tuple[date, int, bool]:
    return movement.day, movement.trade_id or 0, movement.what is EntryKind.REVERSAL


def _require_period(view: View, first_day: date, day: date) -> None:
    created_on = rome_date(next(newest_first(view.connection, BankCreated, "bank")).at)
    if not created_on <= day <= view.calendar_date:
        beyond = Message(
            "A statement's date is from {first}, when the record starts, to today, {last}",
            first=created_on,
            last=view.calendar_date,
        )
        raise InputError(Problem(beyond, column="date"))
    if first_day > day:
        raise InputError(Problem(Message("The period ends before it starts"), column="first_day"))


def _dealer_on(view: View, day: date) -> Dealer:
    """The dealer of the last business day up to then, with the bonds' terms of that time."""
    connection = view.connection
    if day >= view.day.business_date:
        dealer, day = view.dealer, date.max
    elif assessed := assessments.last_assessment(view.connection, day):
        (dealer,) = dealers_at_close(view, assessed.conditions.day, assessed.conditions.day, {})
    else:  # the circuit had not opened yet
        dealer, calm = view.dealer, replace(view.day.conditions, day=day, state=State.NORMAL)
        dealer = dealer._replace(day=replace(dealer.day, conditions=calm, suspensions={}))
    # A bond that has been withdrawn is still in its holders' history.
    ever_listed = bonds.listed(connection, withdrawn_too=True)
    terms_then = ever_listed | bonds.listed(connection, day, withdrawn_too=True)
    return dealer._replace(day=replace(dealer.day, bonds=terms_then))
