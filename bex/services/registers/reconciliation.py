"""Comparing the core banking system's holdings with ours, and correcting ours."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from itertools import accumulate

from bex.circuit.movements import Movement, MovementKind
from bex.circuit.reversals import nominal_returned
from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.events.holdings import Break, HoldingsReconciled
from bex.files.clients import HoldingRow
from bex.files.tabular.records import Parsed
from bex.services.approvals.proposing import submit_in
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.text import checked_reason
from bex.services.registers.movements import MoveHoldings, moved_after
from bex.services.trading.day_cycle import change
from bex.services.trading.settlement import unsettled_trades
from bex.store import clients, movements
from bex.store.journal import Recorded, newest_first
from bex.store.proposals import Proposal
from bex.store.reports import holdings

_HoldingKey = tuple[str, str]  # a client and an ISIN


class BreakState(StrEnum):
    OPEN = "open"  # a correction can be proposed
    CORRECTED = "corrected"
    MOVED = "moved"  # by another amount, so only a new reconciliation can tell
    UNKNOWN_CLIENT = "unknown_client"
    UNKNOWN_BOND = "unknown_bond"


@dataclass(frozen=True, slots=True)
class BreakLine:
    number: int  # within its reconciliation, from 1
    found: Break
    state: BreakState


@dataclass(frozen=True, slots=True)
class Reconciliation:
    """One comparison, and what has become of each of its differences."""

    id: int  # the number of its journal entry
    at: datetime
    actor: str
    file: str
    day: date | None
    compared: int
    lines: list[BreakLine]

    @property
    def outstanding(self) -> list[BreakLine]:
        return [line for line in self.lines if line.state is not BreakState.CORRECTED]


def reconcile(
    bank: Bank,
    actor: Actor,
    theirs: Parsed[HoldingRow],
    day: date | None = None,
    *,
    confirmed: bool = False,
) -> Reconciliation:
    """Compares with our holdings now, or at the close of `day`. The outcome is journalled.

    A doubt about the file stops it, since a row that was not read becomes a holding to correct.
    """
    actor.require(Role.TREASURY)
    if theirs.doubts and not confirmed:
        how = Message("If this is right as it stands, give --confirm.")
        raise Refusal("needs_confirmation", *theirs.doubts, how)
    with change(bank, actor, despite_clock=True) as work:
        return reconcile_in(work, theirs, day)


def reconcile_in(work: Work, theirs: Parsed[HoldingRow], day: date | None = None) -> Reconciliation:
    if day and not work.profile.first_day <= day <= work.calendar_date:
        beyond = Message(
            "A date is from {first} to {last}",
            first=work.profile.first_day,
            last=work.calendar_date,
        )
        raise InputError(Problem(beyond, column="date"))
    stated: Counter[_HoldingKey] = Counter()
    for client, isin, nominal in theirs.records:
        stated[client, isin] += nominal
    settled, to_come = _our_holdings(work, day)
    keys = sorted(stated.keys() | {key for key, nominal in settled.items() if nominal})
    differences = [
        Break(*key, settled[key], stated[key])
        for key in keys
        if stated[key] not in accumulate(to_come.get(key, ()), initial=settled[key])
    ]
    last_movement_id = movements.last_id(work.connection)
    event = HoldingsReconciled(theirs.file, day, len(keys), last_movement_id, differences)
    work.record(event)
    return _as_it_stands(work, Recorded(work.head.seq, work.now, work.actor.name, event))


def last_reconciliation(bank: Bank, actor: Actor) -> Reconciliation | None:
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return last_reconciliation_in(view)


def last_reconciliation_in(view: View) -> Reconciliation | None:
    return next((_as_it_stands(view, entry) for entry in _reconciliations(view)), None)


def correct_differences(
    bank: Bank, actor: Actor, reconciliation_id: int, numbers: Collection[int] | None, reason: str
) -> Proposal | None:
    """Makes our holdings theirs, for the numbered differences or else for all that are open."""
    actor.require(Role.TREASURY)
    reason = checked_reason(reason)
    with change(bank, actor) as work:
        last = next(_reconciliations(work), None)
        if last is None or last.seq != reconciliation_id:
            superseded = Message("Only the latest reconciliation can be turned into corrections")
            raise Refusal("reconcile_again", superseded)
        lines = {n.number: n for n in _as_it_stands(work, last).lines if n.state is BreakState.OPEN}
        chosen = lines.keys() if numbers is None else set(numbers)
        if not chosen or not lines.keys() >= chosen:
            raise Refusal("nothing_to_correct", Message("Choose differences that are still open"))
        corrections = [_correction(last.seq, lines[number], reason) for number in sorted(chosen)]
        # Reductions go first: they make room in the issue for the increases.
        corrections.sort(key=lambda each: each.nominal > 0)
        return submit_in(
            work, MoveHoldings(tuple(corrections), last.event.last_movement_id), reason
        )


def _reconciliations(view: View) -> Iterator[Recorded[HoldingsReconciled]]:
    return newest_first(view.connection, HoldingsReconciled, HoldingsReconciled.SUBJECT, 1)


def _our_holdings(
    view: View, day: date | None
) -> tuple[Counter[_HoldingKey], dict[_HoldingKey, list[int]]]:
    """What has settled, and what each unsettled trade will add to it, in order.

    A core system may book a trade when it is made or when it settles, so neither is a difference.
    """
    settled, to_come = holdings.nominals(view.connection), defaultdict(list)
    for trade in sorted(unsettled_trades(view), key=lambda each: each.id):
        settled[trade.client, trade.isin] += nominal_returned(trade)
        to_come[trade.client, trade.isin].append(-nominal_returned(trade))
    if day:
        settled.subtract(holdings.booked_after(view.connection, day))
        to_come.clear()
        for trade in holdings.trades_in_flight(view.connection, day):
            to_come[trade.client, trade.isin].append(-nominal_returned(trade))
    return settled, to_come


def _as_it_stands(view: View, entry: Recorded[HoldingsReconciled]) -> Reconciliation:
    event = entry.event
    moved = moved_after(view, event.last_movement_id) if event.differences else {}

    def state_of(found: Break) -> BreakState:
        bond = view.day.bonds.get(found.isin)
        if (change := moved.get((found.client, found.isin))) is not None:
            return BreakState.CORRECTED if found.ours + change == found.theirs else BreakState.MOVED
        if bond is None or bond.maturity_date <= view.calendar_date:
            return BreakState.UNKNOWN_BOND
        known = clients.find(view.connection, found.client)
        return BreakState.OPEN if known else BreakState.UNKNOWN_CLIENT

    lines = [BreakLine(n, each, state_of(each)) for n, each in enumerate(event.differences, 1)]
    return Reconciliation(
        entry.seq, entry.at, entry.actor, event.file, event.day, event.compared, lines
    )


def _correction(reconciliation_id: int, line: BreakLine, reason: str) -> Movement:
    return Movement(
        ref=f"REC-{reconciliation_id}-{line.number}",
        kind=MovementKind.CORRECTION,
        client=line.found.client,
        isin=line.found.isin,
        nominal=line.found.theirs - line.found.ours,
        reason=reason,
    )
