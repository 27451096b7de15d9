"""Reviews of exceptions."""

from bex.conventions.errors import Message
from bex.events import compliance as events
from bex.services.compliance.findings import FindingKind
from bex.web.labels.journal.base import sentence


@sentence.register
def _exception_reviewed(event: events.ExceptionReviewed) -> Message:
    return Message(
        "An exception of {day} ({kind}) was reviewed: “{note}”",
        day=event.day,
        kind=_which(event),
        note=event.note,
    )


@sentence.register
def _exception_reopened(event: events.ExceptionReopened) -> Message:
    return Message(
        "The review of an exception of {day} ({kind}) was taken back: “{note}”",
        day=event.day,
        kind=_which(event),
        note=event.note,
    )


def _which(event: events.ExceptionJudged) -> Message:
    """Its kind, with the client and the bond that tell it from the others of its day."""
    codes = "".join(f", {code}" for code in (event.client, event.isin) if code)
    return Message("{kind}{codes}", kind=FindingKind(event.finding_kind), codes=codes)
