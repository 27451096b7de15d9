"""What verification finds, and how it compares a stored row with what it should be."""

from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from bex.conventions.errors import Message

_LONGEST_SHOWN = 80


class Check(StrEnum):
    CHAIN = "chain"
    RECORDS = "records"
    LEDGER = "ledger"
    RECOMPUTATION = "recomputation"
    CLOSING_HASH = "closing_hash"


class Difference(NamedTuple):
    check: Check
    message: Message
    journal_seq: int | None  # the entry that was being replayed, if any


class Differs(Exception):
    """Stops the replay: whatever follows the first difference would only echo it."""

    def __init__(self, check: Check, message: Message) -> None:
        super().__init__(check, message)
        self.check = check
        self.message = message


def spelled(value: object) -> str:
    """As the journal writes it."""
    match value:
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case Decimal():
            return f"{value:f}"
        case datetime():
            return value.astimezone(UTC).isoformat()
    return str(value)


def differing(
    found: Mapping[str, object], expected: Mapping[str, object]
) -> Iterator[dict[str, str]]:
    """The fields of both that disagree, as a message's values. JSON gives its dates as text."""
    for field, value in found.items():
        due = expected.get(field, value)
        if value != due and not (isinstance(value, date) and spelled(value) == due):
            found_text, due_text = _where_they_part(spelled(value), spelled(due))
            yield {"field": field, "found": found_text, "expected": due_text}


def require_recomputed(
    what: Message, found: Mapping[str, object], recomputed: Mapping[str, object]
) -> None:
    for values in differing(found, recomputed):
        raise Differs(
            Check.RECOMPUTATION,
            Message(
                "{what}: {field} is {found}, but recomputes to {expected}", what=what, **values
            ),
        )


def _where_they_part(one: str, other: str) -> tuple[str, str]:
    """Of long documents, only the stretch around the first character that differs."""
    if max(len(one), len(other)) <= _LONGEST_SHOWN:
        return one, other
    pairs = enumerate(zip(one, other, strict=False))
    parting = next((at for at, (a, b) in pairs if a != b), min(len(one), len(other)))
    start = max(0, parting - _LONGEST_SHOWN // 2)
    return f"…{one[start:][:_LONGEST_SHOWN]}…", f"…{other[start:][:_LONGEST_SHOWN]}…"
