"""Undoing a wrong trade: treasury proposes, a second person approves, and nothing is erased."""

from collections.abc import Iterator
from dataclasses import dataclass

from bex.circuit.contracts import Counterparty, Trade
from bex.circuit.ledger import EntryKind
from bex.circuit.reversals import nominal_returned, reversal_postings
from bex.conventions.errors import Message, NotFound, Problem, Refusal
from bex.events.trading import TradeReversed
from bex.services.approvals import proposing
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.trading.day_cycle import change
from bex.services.trading.fills import retry_waiting_orders
from bex.store import bonds, clients, ledger, orders, proposals
from bex.store.proposals import Proposal
from bex.store.reports.holdings import bought_back_since


@dataclass(frozen=True, slots=True)
class ContractSides:
    """What a reversal undoes: one trade with the bank, or both sides of a cross."""

    trades: list[Trade]
    settled: bool


@dataclass(frozen=True, slots=True)
class Reversal:
    proposal: Proposal
    contract: ContractSides


class ReverseTrade(Operation, kind="reversal"):
    """Undoes a trade with the bank, or both sides of a cross."""

    contract_id: int

    @property
    def title(self) -> Message:
        return Message("Reverse trade {number}", number=str(self.contract_id))

    def details(self, view: View) -> Iterator[Message]:
        for trade in contract_of(view, self.contract_id).trades:
            yield Message(
                "{side} by {client} on {day}: {nominal} of {isin} at {price}, for {total} euros",
                side=trade.side,
                client=trade.client,
                day=trade.trade_date,
                nominal=trade.quantity,
                isin=trade.isin,
                price=trade.price,
                total=trade.total,
            )

    def check(self, view: View) -> None:
        _require_reversible(view, contract_of(view, self.contract_id))

    def apply(self, work: Work, grounds: Grounds) -> None:
        contract = contract_of(work, self.contract_id)
        for trade in contract.trades:
            _reverse(work, trade, grounds, settled=contract.settled)
        retry_waiting_orders(work)


def preview_reversal(bank: Bank, actor: Actor, trade_id: int) -> ContractSides:
    """Refuses whatever a proposal would refuse."""
    actor.require_person(Role.TREASURY)
    with bank.read() as view:
        return _proposable(view, trade_id)


def propose_reversal(bank: Bank, actor: Actor, trade_id: int, reason: str) -> Reversal:
    """The trade stands, and settles on its day, until the proposal is approved."""
    actor.require_person(Role.TREASURY)
    with change(bank, actor) as work:
        contract = _proposable(work, trade_id)
        operation = ReverseTrade(contract.trades[0].id)
        return Reversal(proposing.propose(work, operation, reason), contract)


def decide_reversal(bank: Bank, actor: Actor, proposal_id: int, *, approve: bool) -> Reversal:
    """An approval that is refused leaves the proposal waiting."""
    actor.require_person(Role.TREASURY, Role.ADMIN)
    with change(bank, actor) as work:
        decided = proposing.decide(work, ReverseTrade, proposal_id, approve=approve)
        return Reversal(decided, contract_of(work, decided.payload["contract_id"]))


def list_reversals(bank: Bank, actor: Actor) -> list[Reversal]:
    actor.require(Role.TREASURY, Role.ADMIN, Role.COMPLIANCE)
    with bank.read() as view:
        return all_reversals(view)


def all_reversals(view: View) -> list[Reversal]:
    """Lists every proposed reversal, decided or not, newest first."""
    return [
        Reversal(proposal, contract_of(view, proposal.payload["contract_id"]))
        for proposal in proposals.of_kind(view.connection, ReverseTrade.KIND)
    ]


def proposals_on(view: View, contract_id: int) -> list[Proposal]:
    """Lists the proposals to reverse one contract, newest first."""
    proposed = proposals.of_kind(view.connection, ReverseTrade.KIND)
    return [each for each in proposed if each.payload["contract_id"] == contract_id]


def contract_of(view: View, trade_id: int) -> ContractSides:
    connection = view.connection
    trade = orders.find_trade(connection, trade_id)
    if trade is None:
        unknown = Message("There is no trade {number}", number=str(trade_id))
        raise NotFound(Problem(unknown, column="trade_id"))
    sides = [trade]
    if trade.counterparty is Counterparty.CLIENT:
        both = (orders.find_trade(connection, trade.contract_id + offset) for offset in (0, 1))
        sides = list(filter(None, both))
    return ContractSides(
        sides, ledger.booked_at(connection, trade.id, EntryKind.SETTLEMENT) is not None
    )


def _proposable(view: View, trade_id: int) -> ContractSides:
    contract = contract_of(view, trade_id)
    if any(each.approved is None for each in proposals_on(view, contract.trades[0].id)):
        waiting = Message("A reversal of this trade is already waiting for approval")
        raise Refusal("already_proposed", waiting)
    _require_reversible(view, contract)
    return contract


def _require_reversible(view: View, contract: ContractSides) -> None:
    first = contract.trades[0]
    if orders.proposal_that_reversed(view.connection, first.id):
        raise Refusal("already_reversed", Message("This trade has been reversed already"))
    if view.day.bonds[first.isin].maturity_date <= view.calendar_date:
        matured = Message("{isin} has matured, and its positions are closed", isin=first.isin)
        raise Refusal("bond_matured", matured)
    for trade in contract.trades:
        if nominal_returned(trade) < 0:
            _require_client_holding(view, trade)
            if trade.counterparty is Counterparty.BANK:
                _require_permission(view, trade, settled=contract.settled)
        elif trade.counterparty is Counterparty.BANK:
            _require_bank_holding(view, trade)


def _require_client_holding(view: View, trade: Trade) -> None:
    held = clients.holding_nominal(view.connection, trade.client, trade.isin)
    if held < trade.quantity:
        sold = Message(
            "Client {client} must give back {quantity}, but now holds {held}: "
            "reverse the later sale first",
            client=trade.client,
            quantity=trade.quantity,
            held=held,
        )
        raise Refusal("insufficient_holdings", sold)
    if held - view.trading.book.offered_nominal(trade.client, trade.isin) < trade.quantity:
        offered = Message(
            "Client {client} has an open order to sell these bonds: cancel it first",
            client=trade.client,
        )
        raise Refusal("insufficient_holdings", offered)


def _require_permission(view: View, trade: Trade, *, settled: bool) -> None:
    """Taking back what the bank sold is a buyback, unless it only puts things as they were."""
    bond = view.day.bonds[trade.isin]
    if not view.day.needs_permission(bond):
        return
    room = view.dealer.permitted_nominal(bond, view.calendar_date)
    if trade.quantity > room and (settled or _may_have_used_its_room(view, trade)):
        beyond = Message(
            "The bank would take back {quantity}, but the supervisor's permission leaves room "
            "for {room}: first make room, by a resale or with a new permission",
            quantity=trade.quantity,
            room=room,
        )
        raise Refusal("buyback_limit", beyond)


def _may_have_used_its_room(view: View, sale: Trade) -> bool:
    """Whether the bank has bought bonds of that seniority since, or under today's permission."""
    listed, connection = view.day.bonds, view.connection
    seniority = listed[sale.isin].seniority
    last_purchases = bought_back_since(connection, sale.trade_date)
    isins = {isin for isin, trade_id in last_purchases.items() if trade_id > sale.id}
    if permission := view.day.permissions.in_force(seniority, view.calendar_date):
        isins.update(bought_back_since(connection, permission.first_day))
    return any(listed[isin].seniority is seniority for isin in isins)


def _require_bank_holding(view: View, trade: Trade) -> None:
    held = view.trading.inventory.positions[trade.isin].held_nominal
    if held < trade.quantity:
        resold = Message(
            "The bank must give back {quantity}, but now holds {held}: "
            "reverse the later sale first",
            quantity=trade.quantity,
            held=held,
        )
        raise Refusal("no_inventory", resold)


def _reverse(work: Work, trade: Trade, grounds: Grounds, *, settled: bool) -> None:
    assert grounds.proposal_id is not None  # a reversal always takes two people
    connection, returned = work.connection, nominal_returned(trade)
    orders.add_reversal(connection, trade.id, grounds.proposal_id, work.now)
    clients.change_holdings(connection, {(trade.client, trade.isin): returned})
    if trade.counterparty is Counterparty.BANK:
        position = bonds.positions(connection)[trade.isin]
        position.held_nominal -= returned
        bonds.save_positions(connection, [(trade.isin, position)])
    value_date = None
    if settled:
        # The first day that has not closed: a closed day's cash postings may have been exported.
        value_date = work.snapshot.next_step.day
        entry = ledger.LedgerEntry(
            EntryKind.REVERSAL, value_date, reversal_postings(trade), trade.id
        )
        ledger.post(connection, [entry], work.now)
    work.record(
        TradeReversed(trade.order_id, trade.id, grounds.proposal_id, value_date, grounds.reason)
    )
