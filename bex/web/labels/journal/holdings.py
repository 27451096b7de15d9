"""What happens to clients and their holdings outside trading."""

from decimal import Decimal

from bex.conventions.errors import Message
from bex.events import holdings as events
from bex.web.labels.journal.base import sentence


@sentence.register
def _holding_moved(event: events.HoldingMoved) -> Message:
    moved = event.movement
    if moved.to_client:
        return Message(
            "Movement {ref}: {nominal} of {isin} passed from client {client} "
            "to client {to_client}.",
            ref=moved.ref,
            nominal=Decimal(moved.nominal),
            isin=moved.isin,
            client=moved.client,
            to_client=moved.to_client,
        )
    change = moved.changes[moved.client]
    if change > 0:
        return Message(
            "Movement {ref} ({kind}): client {client} received {nominal} of {isin}.",
            ref=moved.ref,
            kind=moved.kind,
            client=moved.client,
            nominal=Decimal(change),
            isin=moved.isin,
        )
    return Message(
        "Movement {ref} ({kind}): client {client} gave up {nominal} of {isin}.",
        ref=moved.ref,
        kind=moved.kind,
        client=moved.client,
        nominal=Decimal(-change),
        isin=moved.isin,
    )


@sentence.register
def _client_blocked(event: events.ClientBlocked) -> Message:
    return Message("Client {code} was blocked, and may place no orders.", code=event.code)


@sentence.register
def _client_unblocked(event: events.ClientUnblocked) -> Message:
    return Message("Client {code} was unblocked.", code=event.code)


@sentence.register
def _holdings_reconciled(event: events.HoldingsReconciled) -> Message:
    return Message(
        "Holdings were reconciled with {file}. Compared: {compared}; differences: {count}.",
        file=event.file,
        compared=event.compared,
        count=len(event.differences),
    )


@sentence.register
def _second_person_set(event: events.SecondPersonSet) -> Message:
    if event.required:
        return Message("Changes of IBAN and opening holdings now need a second person.")
    return Message("Changes of IBAN and opening holdings no longer need a second person.")
