"""Everything that has ever changed a client's holdings, with the balance after each change."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from itertools import accumulate

from bex.circuit.clients import Client
from bex.circuit.movements import MovementKind
from bex.circuit.reversals import nominal_returned
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.registers.clients import client_or_error
from bex.store import bonds, movements
from bex.store.reports import holdings


class Cause(StrEnum):
    """Why a holding changed, when it was not by a movement."""

    OPENING = "opening"
    BUY = "buy"
    SELL = "sell"
    REVERSAL = "reversal"
    MATURITY = "maturity"
    WITHDRAWAL = "withdrawal"


@dataclass(frozen=True, slots=True)
class HoldingChange:
    isin: str
    at: datetime
    kind: Cause | MovementKind
    nominal: int  # negative when bonds leave
    ref: str | None = None  # of a movement
    other_client: str | None = None
    reason: str | None = None
    trade_id: int | None = None  # not shown to another branch's staff
    settled: bool = True


@dataclass(frozen=True, slots=True)
class HoldingHistory:
    isin: str
    description: str
    changes: list[tuple[HoldingChange, int]]  # oldest first, each with the balance that it left

    @property
    def nominal(self) -> int:
        return self.changes[-1][1]


@dataclass(frozen=True, slots=True)
class ClientHistory:
    client: Client
    holdings: list[HoldingHistory]  # those that have ended too


def client_history(bank: Bank, actor: Actor, code: str) -> ClientHistory:
    actor.require(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        client = client_or_error(view, code)
        by_bond = defaultdict(list)
        # Within one instant, bonds arrive before they leave.
        for each in sorted(_changes(view, actor, code), key=lambda c: (c.at, c.nominal < 0)):
            by_bond[each.isin].append(each)
        listings = bonds.states(view.connection)
    found = []
    for isin, changes in sorted(by_bond.items()):
        balances = accumulate(each.nominal for each in changes)
        lines = list(zip(changes, balances, strict=True))
        found.append(HoldingHistory(isin, listings[isin].description, lines))
    return ClientHistory(client, found)


def _changes(view: View, actor: Actor, code: str) -> Iterator[HoldingChange]:
    for at, kind, isin, nominal in holdings.openings_and_closings(view.connection, code):
        yield HoldingChange(isin, at, Cause(kind), nominal)
    for at, moved in movements.of_clients(view.connection, [code]):
        other = next((each for each in moved.changes if each != code), None)
        change = moved.changes[code]
        yield HoldingChange(moved.isin, at, moved.kind, change, moved.ref, other, moved.reason)
    for trade, settled, reversed_at in holdings.trades_of_client(view.connection, code):
        returned = nominal_returned(trade)
        trade_id = trade.id if actor.may_see_branch(trade.branch) else None
        is_over = settled or reversed_at is not None
        side, at = Cause(trade.side), trade.executed_at
        yield HoldingChange(trade.isin, at, side, -returned, trade_id=trade_id, settled=is_over)
        if reversed_at:
            yield HoldingChange(
                trade.isin, reversed_at, Cause.REVERSAL, returned, trade_id=trade_id
            )
