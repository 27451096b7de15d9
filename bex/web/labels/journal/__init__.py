"""Each journal entry as a sentence. An entry of `bex/events/X.py` is worded in `X.py` here."""

import pkgutil
from importlib import import_module

from bex.conventions.errors import BexError, Message
from bex.events.base import Event
from bex.services.kernel import actors
from bex.store.payloads import event_from
from bex.store.reports.logs import JournalEntry
from bex.web.labels.journal.base import sentence

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

_ACTORS = {
    actors.SCHEDULER.name: Message("(scheduler)"),
    actors.COMMAND_LINE.name: Message("(command line)"),
    actors.UPGRADE.name: Message("(upgrade)"),
    actors.LOGIN.name: Message("(login)"),
    actors.SIGN_ON.name: Message("(sign-on)"),
    actors.SIMULATOR.name: Message("(simulator)"),
}


def sentences_of(event: Event) -> list[Message]:
    """What happened; then why, and under which proposal, if the event says."""
    told = [sentence(event)]
    if reason := getattr(event, "reason", None):
        told.append(Message("Reason given: “{reason}”", reason=reason))
    if proposal_id := getattr(event, "proposal_id", None):
        told.append(Message("Approved as proposal {number}.", number=str(proposal_id)))
    return told


def entry_sentences(entry: JournalEntry) -> list[Message]:
    """A damaged entry still gets its row, since that is the one that compliance must see."""
    try:
        return sentences_of(event_from(entry.kind, entry.subject, entry.payload))
    except (BexError, ValueError, TypeError):
        return [Message("This entry cannot be read. Run the verification.")]


def actor_name(actor: str) -> Message:
    return _ACTORS.get(actor) or Message("{code}", code=actor)
