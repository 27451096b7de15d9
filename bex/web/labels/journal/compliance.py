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
        kind=FindingKind(event.finding_kind),
        note=event.note,
    )


@sentence.register
def _exception_reopened(event: events.ExceptionReopened) -> Message:
    return Message(
        "The review of an exception of {day} ({kind}) was taken back: “{note}”",
        day=event.day,
        kind=FindingKind(event.finding_kind),
        note=event.note,
    )
