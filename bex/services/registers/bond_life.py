"""A bond's placement, the cancellation of part of it, and its withdrawal from the list."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from bex.circuit.contracts import Counterparty
from bex.circuit.ledger import EntryKind, issuer_postings
from bex.circuit.listing.listing_state import ListingState, after_cancelling
from bex.circuit.orders import Order, Reason, Side
from bex.circuit.trading_day import ListedBond
from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.events.bond_life import (
    BondRelisted,
    BondsCancelled,
    BondWithdrawn,
    ListingChanged,
    PlacementClosed,
    PlacementSet,
)
from bex.events.governance import TradingResumed
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.bank import View, Work
from bex.services.registers.issues import change_listing, close_placements, placed_nominal
from bex.services.registers.listing import bond_or_error
from bex.services.trading.fills import cancel_orders, retry_waiting_orders
from bex.services.trading.settlement import close_positions, unsettled_trades
from bex.store import bonds, clients, ledger, suspensions
from bex.store.journal import newest_first
from bex.store.reports.holdings import has_traded


class SetPlacement(Operation, kind="placement"):
    """Starts, moves or reopens a placement period. The bond does not trade until it has ended."""

    isin: str
    last_day: date

    @property
    def title(self) -> Message:
        return Message("Place {isin} until {day}", isin=self.isin, day=self.last_day)

    def details(self, view: View) -> Iterator[Message]:
        bond = bond_or_error(view, self.isin)
        yield Message(
            "{description}: {placed} of {offered} is placed so far. After that day, the amount "
            "issued is what was placed",
            description=bond.description,
            placed=placed_nominal(view, self.isin),
            offered=self._offered_nominal(view),
        )
        if self.last_day < view.calendar_date:
            yield Message("That day has passed, so the placement closes at once")

    def check(self, view: View) -> None:
        bond = unmatured_bond(view, self.isin)
        _require_untraded(view, self.isin)
        if self.last_day >= bond.maturity_date:
            late = Message("{day} is not before the maturity", day=self.last_day)
            raise InputError(Problem(late, column="until"))
        if self.last_day < view.calendar_date and not placed_nominal(view, self.isin):
            empty = Message("{day} has passed, and nothing was placed", day=self.last_day)
            raise InputError(Problem(empty, column="until"))

    def apply(self, work: Work, grounds: Grounds) -> None:
        listing = replace(
            bonds.state_of(work.connection, self.isin),
            amount_issued=self._offered_nominal(work),
            placement_end=self.last_day,
        )
        cancel_orders(work, orders_outdated(work, self.isin, listing), Reason.TERMS_CHANGED)
        change_listing(work, PlacementSet(self.isin, listing, grounds.reason, grounds.proposal_id))
        close_placements(work, work.calendar_date)
        retry_waiting_orders(work)

    def _offered_nominal(self, view: View) -> int:
        """A placement that closed too soon opens again on all that it had offered."""
        issued = view.day.bonds[self.isin].amount_issued
        for *_, event in newest_first(
            view.connection, ListingChanged, ListingChanged.about(self.isin)
        ):
            if isinstance(event, PlacementClosed):
                return max(issued, event.offered_nominal)
            if isinstance(event, PlacementSet | BondRelisted):
                break
        return issued


class CancelBonds(Operation, kind="cancellation"):
    """Cancels bonds that the bank holds. They leave its holding and the amount issued."""

    isin: str
    nominal: int

    @property
    def title(self) -> Message:
        return Message("Cancel {nominal} of {isin}", nominal=self.nominal, isin=self.isin)

    def details(self, view: View) -> Iterator[Message]:
        bond = bond_or_error(view, self.isin)
        yield Message(
            "{description}: the bank holds {held} of the {issued} issued",
            description=bond.description,
            held=view.trading.inventory.positions[self.isin].held_nominal,
            issued=bond.amount_issued,
        )

    def check(self, view: View) -> None:
        unmatured_bond(view, self.isin)
        held = view.trading.inventory.positions[self.isin].held_nominal
        if not 0 < self.nominal <= held:
            beyond = Message(
                "The bank holds {held} of {isin}, and cannot cancel {nominal}",
                held=held,
                isin=self.isin,
                nominal=self.nominal,
            )
            raise InputError(Problem(beyond, column="nominal"))

    def apply(self, work: Work, grounds: Grounds) -> None:
        connection, isin, value_date = work.connection, self.isin, self._value_date(work)
        left = after_cancelling(work.trading.inventory.positions[isin], self.nominal)
        bonds.save_positions(connection, [(isin, left)])
        postings = issuer_postings(isin, [(None, -self.nominal)])
        entry = ledger.LedgerEntry(EntryKind.CANCELLATION, value_date, postings)
        ledger.post(connection, [entry], work.now)
        listing = bonds.state_of(connection, isin)
        listing = replace(listing, amount_issued=listing.amount_issued - self.nominal)
        decided = (isin, listing, grounds.reason, grounds.proposal_id)
        change_listing(work, BondsCancelled(*decided, self.nominal, value_date))
        retry_waiting_orders(work)

    def _value_date(self, view: View) -> date:
        """Today, or the day on which the bank is delivered the bonds that it has just bought."""
        spare = view.trading.inventory.positions[self.isin].held_nominal - self.nominal
        bought = (t for t in unsettled_trades(view) if t.isin == self.isin and t.side is Side.SELL)
        for trade in sorted(bought, key=lambda each: each.settlement_date, reverse=True):
            spare -= trade.quantity if trade.counterparty is Counterparty.BANK else 0
            if spare < 0:
                return trade.settlement_date
        return view.calendar_date


class WithdrawBond(Operation, kind="withdrawal"):
    """Takes a bond that has never traded off the list, and closes every position in it."""

    isin: str

    @property
    def title(self) -> Message:
        return Message("Withdraw {isin} from the list", isin=self.isin)

    def details(self, view: View) -> Iterator[Message]:
        bond, holders = (
            bond_or_error(view, self.isin),
            clients.holders_of(view.connection, self.isin),
        )
        yield Message(
            "{description}: this closes the bank's holding of {held}, and {nominal} held by "
            "clients (holders: {count})",
            description=bond.description,
            held=view.trading.inventory.positions[self.isin].held_nominal,
            nominal=sum(holders.values()),
            count=len(holders),
        )

    def check(self, view: View) -> None:
        bond_or_error(view, self.isin)
        _require_untraded(view, self.isin)

    def apply(self, work: Work, grounds: Grounds) -> None:
        connection, isin, today = work.connection, self.isin, work.calendar_date
        cancel_orders(work, _open_orders(work, isin), Reason.TERMS_CHANGED)
        if isin in work.day.suspensions:
            suspensions.add(connection, isin, False, grounds.reason, work.actor.name, work.now)
            work.record(TradingResumed(isin, grounds.reason))
        bank_nominal = bonds.positions(connection)[isin].held_nominal
        holders = close_positions(work, EntryKind.WITHDRAWAL, isin, bank_nominal, today)
        listing = replace(bonds.state_of(connection, isin), withdrawn=True)
        decided = (isin, listing, grounds.reason, grounds.proposal_id)
        change_listing(work, BondWithdrawn(*decided, bank_nominal, holders))
        retry_waiting_orders(work)


def unmatured_bond(view: View, isin: str) -> ListedBond:
    bond = bond_or_error(view, isin)
    if bond.maturity_date <= view.calendar_date:
        matured = Message("{isin} has matured, and its positions are closed", isin=isin)
        raise Refusal("bond_matured", matured)
    return bond


def require_settled_before(view: View, isin: str, end: date, column: str) -> None:
    """A bond cannot end before the trades already made in it have settled."""
    due = [trade.settlement_date for trade in unsettled_trades(view) if trade.isin == isin]
    if end <= (last := max([view.calendar_date, *due])):
        early = Message("{isin} cannot be repaid until after {day}", isin=isin, day=last)
        raise InputError(Problem(early, column=column))


def orders_outdated(
    view: View, isin: str, listing: ListingState, *, repriced: bool = False
) -> list[Order]:
    """The open orders that could not have been placed under the bond's new listing.

    If the bond is `repriced`, every limit too: it was chosen against a price that is gone.
    """
    day = view.day
    bond = listing.applied_to(day.bonds[isin])
    last_day = day.last_trading_day(bond)
    if not day.is_tradable(bond) or last_day < view.snapshot.next_step.day:
        return _open_orders(view, isin)
    return [
        order
        for order in _open_orders(view, isin)
        if (order.deadline and order.deadline > last_day)
        or order.remaining_quantity % bond.min_lot
        or (repriced and order.limit_price is not None)
    ]


def _open_orders(view: View, isin: str) -> list[Order]:
    return [order for order in view.trading.book.orders.values() if order.isin == isin]


def _require_untraded(view: View, isin: str) -> None:
    if has_traded(view.connection, isin):
        raise Refusal("bond_has_traded", Message("{isin} has traded already", isin=isin))
