"""Files that came in."""

from bex.conventions.errors import Message
from bex.events import files as events
from bex.web.labels.journal.base import sentence


@sentence.register
def _file_imported(event: events.FileImported) -> Message:
    imported = Message(
        "The file {file} was imported: {added} added, {updated} updated, {unchanged} unchanged.",
        file=event.file,
        added=event.added,
        updated=event.updated,
        unchanged=event.unchanged,
    )
    if not event.confirmed:
        return imported
    return Message(
        "{imported} Doubts confirmed: {count}.", imported=imported, count=len(event.confirmed)
    )


@sentence.register
def _inbox_imported(event: events.InboxImported) -> Message:
    return Message("The file {name} was taken from the inbox and imported.", name=event.name)


@sentence.register
def _inbox_refused(event: events.InboxRefused) -> Message:
    return Message(
        "The file {name} in the inbox was refused, and nothing of it was stored. "
        "Problems: {count}.",
        name=event.name,
        count=len(event.problems),
    )
