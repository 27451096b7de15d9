"""Links on a bond's public page."""

from bex.conventions.errors import Message
from bex.events import publishing as events
from bex.web.labels.journal.base import sentence


@sentence.register
def _document_linked(event: events.DocumentLinked) -> Message:
    return Message(
        "The public page of {isin} now links to “{title}”, at {url}",
        isin=event.isin,
        title=event.title,
        url=event.url,
    )


@sentence.register
def _document_unlinked(event: events.DocumentUnlinked) -> Message:
    return Message(
        "“{title}” was taken off the public page of {isin}.", title=event.title, isin=event.isin
    )
