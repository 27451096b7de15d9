"""What happens to a bond between its listing and its maturity, and the early end of a swap."""

from decimal import Decimal

from bex.conventions.errors import Message
from bex.display.formats import ABSENT
from bex.events import bond_life as events
from bex.web.labels.journal.base import sentence, total_of


@sentence.register
def _placement_set(event: events.PlacementSet) -> Message:
    return Message(
        "The placement of {isin} runs until {day}.",
        isin=event.isin,
        day=event.listing.placement_end,
    )


@sentence.register
def _placement_closed(event: events.PlacementClosed) -> Message:
    return Message(
        "The placement of {isin} closed, with {placed} placed of {offered} offered.",
        isin=event.isin,
        placed=Decimal(event.listing.amount_issued),
        offered=Decimal(event.offered_nominal),
    )


@sentence.register
def _bonds_cancelled(event: events.BondsCancelled) -> Message:
    return Message(
        "The bank cancelled {nominal} of {isin} with value {value_date}, which leaves "
        "{left} issued.",
        nominal=Decimal(event.nominal),
        isin=event.isin,
        value_date=event.value_date,
        left=Decimal(event.listing.amount_issued),
    )


@sentence.register
def _bond_withdrawn(event: events.BondWithdrawn) -> Message:
    return Message(
        "{isin} was withdrawn from the list. Clients held {clients}, and the bank {bank}.",
        isin=event.isin,
        clients=total_of(event.holders),
        bank=Decimal(event.bank_nominal),
    )


@sentence.register
def _bond_relisted(event: events.BondRelisted) -> Message:
    return Message("{isin} was listed again, with new terms.", isin=event.isin)


@sentence.register
def _bond_amended(event: events.BondAmended) -> Message:
    changes = "; ".join(
        f"{name}: {before or ABSENT} → {after or ABSENT}"
        for name, (before, after) in event.changes.items()
    )
    return Message(
        "The terms of {isin} were corrected ({changes}).", isin=event.isin, changes=changes
    )


@sentence.register
def _bond_called(event: events.BondCalled) -> Message:
    return Message(
        "{isin} was called, and will be repaid on {day} instead of {maturity}.",
        isin=event.isin,
        day=event.listing.maturity_date,
        maturity=event.uncalled_maturity_date,
    )


@sentence.register
def _call_revoked(event: events.CallRevoked) -> Message:
    return Message(
        "The call of {isin} was revoked, and it matures on {day} again.",
        isin=event.isin,
        day=event.listing.maturity_date,
    )


@sentence.register
def _doubts_confirmed(event: events.DoubtsConfirmed) -> Message:
    return Message(
        "Terms of {isin} that looked wrong were confirmed as right. Doubts: {count}.",
        isin=event.isin,
        count=len(event.doubts),
    )


@sentence.register
def _swap_unwound(event: events.SwapUnwound) -> Message:
    if event.amount_eur is None:
        return Message("Swap {id} was ended early, on {day}.", id=event.id, day=event.day)
    return Message(
        "Swap {id} was ended early, on {day}, for € {amount} to the bank.",
        id=event.id,
        day=event.day,
        amount=event.amount_eur,
    )
