"""How a part of the verification declares the events that it replays."""

from collections.abc import Callable, Iterator
from inspect import getmembers, signature
from typing import Any, TypeVar

from bex.events import event_types
from bex.events.base import Event
from bex.events.calendar import ClockConfirmed
from bex.events.compliance import ExceptionReopened, ExceptionReviewed
from bex.events.files import FileImported, InboxImported, InboxRefused
from bex.events.governance import EditionRevalued
from bex.events.prices import SpreadDoubted
from bex.events.publishing import DocumentLinked, DocumentUnlinked
from bex.events.supervision import PricesChecked
from bex.services.verification.differences import Differences
from bex.services.verification.past import Past
from bex.services.verification.tables import Tables

Method = TypeVar("Method", bound=Callable[..., None])

_FILE_NOT_KEPT = "The file is not kept, and what it stored has entries of its own."
_ONLY_RECORD = "The entry is the only record, and no figure depends on it."
# The events that only the hash chain protects, and why.
NOT_REPLAYED: dict[type[Event], str] = {
    FileImported: _FILE_NOT_KEPT,
    InboxImported: _FILE_NOT_KEPT,
    ExceptionReviewed: _ONLY_RECORD,
    ExceptionReopened: _ONLY_RECORD,
    PricesChecked: _ONLY_RECORD,
    ClockConfirmed: "The days that it let through have entries of their own.",
    DocumentLinked: _ONLY_RECORD,
    DocumentUnlinked: _ONLY_RECORD,
    InboxRefused: "Nothing was stored.",
    SpreadDoubted: "The entry is its only record, and it moves no price.",
    EditionRevalued: "It sums up the `bonds.valued` entries before it, which are replayed.",
}


def replays(method: Method) -> Method:
    """Marks a method that takes `(event, entry)`. The annotation of `event` says which it gets."""
    vars(method)["replayed"] = signature(method).parameters["event"].annotation
    return method


class Replay:
    """One subject's part in the verification: it checks events, and applies them to the past."""

    def __init__(self, past: Past, tables: Tables, differences: Differences) -> None:
        self._past = past
        self._tables = tables
        self._differences = differences

    def handlers(self) -> Iterator[tuple[type[Event], Callable[[Any, Any], None]]]:
        for _, method in getmembers(self, lambda member: hasattr(member, "replayed")):
            for event_type in event_types().values():
                if issubclass(event_type, method.replayed):
                    yield event_type, method

    def finish(self) -> None:
        """Runs after the last entry, and before the awaited rows are compared."""
