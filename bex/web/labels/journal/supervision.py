"""Sentences for the supervisor's permissions and the yearly check."""

from decimal import Decimal

from bex.conventions.errors import Message
from bex.events import supervision as events
from bex.services.treasury.permissions import TIER_NAMES
from bex.web.labels.journal.base import sentence


@sentence.register
def _permission_recorded(event: events.PermissionRecorded) -> Message:
    return Message(
        "Permission {reference} was recorded: up to {amount} of {bonds}, from {first} to {last}.",
        reference=event.reference,
        amount=Decimal(event.amount),
        bonds=TIER_NAMES[event.seniority],
        first=event.first_day,
        last=event.expiry,
    )


@sentence.register
def _prices_checked(event: events.PricesChecked) -> Message:
    return Message(
        "Fair values were checked against {file}: {within} within tolerance, {beyond} beyond it.",
        file=event.file,
        within=event.counts.get("within", 0),
        beyond=event.counts.get("beyond", 0),
    )
