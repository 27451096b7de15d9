"""Subscriptions, transfers and corrections: every change to a holding that is not a trade."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

from bex.circuit.ledger import EntryKind
from bex.circuit.movements import Movement
from bex.circuit.orders import Side
from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.events.holdings import HoldingMoved
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Batch
from bex.services.kernel.text import CODE_LENGTH, checked_reason, checked_text
from bex.services.registers.clients import blocks_on, client_or_error
from bex.services.registers.issues import IssueRoom
from bex.services.trading.settlement import unsettled_trades
from bex.store import clients, ledger, movements

# A movement that is sent again is the same one even if its reason has been reworded.
_essentials = attrgetter("kind", "client", "to_client", "isin", "nominal")


class MoveHoldings(Operation, kind="movements"):
    """Makes movements in their order, all or none. One that is stored already is left out."""

    movements: tuple[Movement, ...]
    # For the corrections of a reconciliation: the last movement that it knew of.
    unless_moved_after: int | None = None

    @property
    def title(self) -> Message:
        return Message("Movements of holdings: {count}", count=len(self.movements))

    def details(self, view: View) -> Iterator[Message]:
        yield from blocks_on(view, (each.client for each in self.movements))
        for movement in self.movements:
            named = (f"{client_or_error(view, code).name} ({code})" for code in movement.changes)
            line = described(movement, *named)
            why = movement.reason
            yield Message("{what}: {reason}", what=line, reason=why) if why else line

    def check(self, view: View) -> None:
        new_movements(view, Batch(self.movements))
        if self.unless_moved_after is None:
            return
        moved = moved_after(view, self.unless_moved_after)
        for each in self.movements:
            if (each.client, each.isin) in moved:
                stale = Message(
                    "The holding of {client} in {isin} has moved since: reconcile again",
                    client=each.client,
                    isin=each.isin,
                )
                raise Refusal("reconcile_again", stale)

    def apply(self, work: Work, grounds: Grounds) -> None:
        connection = work.connection
        new = [each for each in self.movements if not movements.find(connection, each.ref)]
        changes: Counter[tuple[str, str]] = Counter()
        for each in new:
            changes.update({(code, each.isin): change for code, change in each.changes.items()})
        clients.change_holdings(connection, changes)
        entries = (
            ledger.LedgerEntry(EntryKind.MOVEMENT, work.calendar_date, m.postings) for m in new
        )
        ledger.post(connection, list(entries), work.now)
        for number, movement in zip(movements.add(connection, new, work.now), new, strict=True):
            work.record(HoldingMoved(number, movement, grounds.proposal_id))


def one_movement(bank: Bank, movement: Movement) -> MoveHoldings:
    """The operation for a movement that was typed, with each fault at its field."""
    with bank.read() as view:
        if new := new_movements(view, Batch([movement])):
            return MoveHoldings(tuple(new))
    stored = Message("Movement {ref} is stored already", ref=movement.ref)
    raise Refusal("already_stored", Problem(stored, column="ref"))


def described(movement: Movement, client: str, to_client: str | None = None) -> Message:
    """A movement in a line, with its clients called as the caller wishes."""
    facts = {"ref": movement.ref, "nominal": movement.nominal, "isin": movement.isin}
    if to_client:
        return Message(
            "Transfer {ref}: {nominal} of {isin} from {client} to {to_client}",
            client=client,
            to_client=to_client,
            **facts,
        )
    return Message(
        "{kind} {ref}: {nominal} of {isin} for {client}", kind=movement.kind, client=client, **facts
    )


def moved_after(view: View, movement_id: int) -> dict[tuple[str, str], int]:
    """By client and ISIN, the sum of the movements that came after that one."""
    sums: Counter[tuple[str, str]] = Counter()
    for each in movements.after(view.connection, movement_id):
        sums.update({(code, each.isin): change for code, change in each.changes.items()})
    return sums


def tidied(movement: Movement) -> Movement:
    """The movement with its texts checked and trimmed, as they are stored."""
    to_client, reason = movement.to_client, movement.reason
    return replace(
        movement,
        ref=checked_text(movement.ref, "ref", CODE_LENGTH),
        client=checked_text(movement.client, "client", CODE_LENGTH),
        to_client=checked_text(to_client, "to_client", CODE_LENGTH) if to_client else None,
        isin=checked_text(movement.isin, "isin", CODE_LENGTH).upper(),
        reason=checked_reason(reason) if reason else None,
    )


def new_movements(view: View, given: Batch[Movement]) -> list[Movement]:
    """The movements that are not stored yet. One error lists all that cannot be made."""
    judge = _Judge(view)
    return list(filter(None, given.checked(judge.if_new, unique=attrgetter("ref"))))


class _Judge:
    """Checks each movement against the holdings that the ones before it would leave."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._room = IssueRoom(view)
        self._moved: Counter[tuple[str, str]] = Counter()
        self._unsettled: Counter[tuple[str, str]] = Counter()
        for trade in unsettled_trades(view):
            if trade.side is Side.BUY:
                self._unsettled[trade.client, trade.isin] += trade.quantity

    def if_new(self, given: Movement) -> Movement | None:
        movement = tidied(given)
        if stored := movements.find(self._view.connection, movement.ref):
            if _essentials(stored) == _essentials(movement):
                return None
            used = Message(
                "{ref} is the reference of another movement: to put that right, add a correction",
                ref=movement.ref,
            )
            raise InputError(Problem(used, column="ref"))
        for column, code in zip(("client", "to_client"), movement.changes, strict=False):
            client_or_error(self._view, code, column)
        self._room.require_listed(movement.isin)
        for code, change in movement.changes.items():
            if change < 0:
                self._require_free(code, movement.isin, -change)
        self._room.take(movement.isin, sum(movement.changes.values()))
        self._moved.update({(c, movement.isin): change for c, change in movement.changes.items()})
        return movement

    def _require_free(self, client: str, isin: str, nominal: int) -> None:
        view, holding = self._view, (client, isin)
        held = clients.holding_nominal(view.connection, *holding) + self._moved[holding]
        offered, unsettled = view.trading.book.offered_nominal(*holding), self._unsettled[holding]
        facts = {"client": client, "isin": isin, "held": held, "nominal": nominal}
        if nominal > held:
            fault = Message(
                "{client} holds {held} of {isin}, which is less than {nominal}", **facts
            )
        elif nominal > held - offered - unsettled:
            fault = Message(
                "{client} holds {held} of {isin}, but {offered} is on sale and {unsettled} has "
                "not settled: cancel the sale, or wait, before moving {nominal}",
                offered=offered,
                unsettled=unsettled,
                **facts,
            )
        else:
            return
        raise InputError(Problem(fault, column="nominal"))
