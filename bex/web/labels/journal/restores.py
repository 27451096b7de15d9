"""A bank that goes on from a copy of itself."""

from bex.conventions.errors import Message
from bex.events import restores as events
from bex.web.labels.journal.base import sentence


@sentence.register
def _bank_restored(event: events.BankRestored) -> Message:
    return Message("The bank was restored from a backup, and goes on from here.")
