"""Files that came in. What a file stored has its own entries, just before these."""

from bex.events.base import Event

# A message in its stored form, and its file, row and column.
StoredProblem = tuple[str, str | None, int | None, str | None]


class FileImported(
    Event, kind="file.imported", subject="file:{sha256}", changes_reference_data=True
):
    """How a file was read, what it changed, and which doubts a person confirmed."""

    kind: str
    file: str
    sha256: str
    columns: dict[str, str]
    added: int
    updated: int
    unchanged: int
    reason: str | None
    confirmed: list[str]


class InboxArrival(Event, subject="inbox", changes_reference_data=True):
    name: str
    kept_as: str  # its path within the inbox
    sha256: str | None  # None if it could not be opened
    stored: tuple[int, int, int] | None  # added, updated and unchanged
    code: str | None
    problems: list[StoredProblem]


class InboxImported(InboxArrival, kind="inbox.imported"):
    """The scheduler imported a file from the inbox."""


class InboxRefused(InboxArrival, kind="inbox.refused"):
    """The scheduler set a file aside, for these reasons."""
