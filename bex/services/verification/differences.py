"""What verification finds, and how it compares a stored figure with what it should be."""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

from bex.conventions.errors import Message

MOST_LISTED = 100
# One wrong market value changes every fair value of its day, and must not fill the list.
_MOST_LISTED_FOR_AN_ENTRY = 3
_LONGEST_SHOWN = 80


class Check(StrEnum):
    CHAIN = "chain"
    RECORDS = "records"
    LEDGER = "ledger"
    RECOMPUTATION = "recomputation"
    CLOSING_HASH = "closing_hash"
    GUARDS = "guards"


class Difference(NamedTuple):
    check: Check
    message: Message
    journal_seq: int | None  # the entry that it concerns, if any


class Differences:
    """Counts every difference, and lists the first of them. Verification goes on after each."""

    def __init__(self) -> None:
        self.listed: list[Difference] = []
        self.count = 0
        self.journal_seq: int | None = None  # the entry that is being checked

    def add(self, check: Check, message: Message) -> None:
        self.count += 1
        seq, most = self.journal_seq, _MOST_LISTED_FOR_AN_ENTRY
        repeats = seq and [each.journal_seq for each in self.listed[-most:]] == [seq] * most
        if len(self.listed) < MOST_LISTED and not repeats:
            self.listed.append(Difference(check, message, seq))

    def expect_recomputed(
        self, what: Message, found: Mapping[str, object], recomputed: Mapping[str, object]
    ) -> None:
        if values := first_disagreement(found, recomputed):
            message = Message(
                "{what}: {field} is {found}, but recomputes to {expected}", what=what, **values
            )
            self.add(Check.RECOMPUTATION, message)


def spelled(value: object) -> str:
    """Spells a value as the journal does."""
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


def first_disagreement(
    found: Mapping[str, object], expected: Mapping[str, object]
) -> dict[str, str] | None:
    """Compares the fields that both have, and gives the first that differs as message values."""
    for field, value in found.items():
        due = expected.get(field, value)
        if value != due and not (isinstance(value, date) and spelled(value) == due):
            found_text, due_text = _where_they_part(spelled(value), spelled(due))
            return {"field": field, "found": found_text, "expected": due_text}
    return None


def cut_to_recorded(recomputed: Any, recorded: Any) -> Any:
    """Drops from a JSON document the keys, at any depth, that are newer than the recorded one."""
    if isinstance(recomputed, dict) and isinstance(recorded, dict):
        shared = (key for key in recorded if key in recomputed)
        return {key: cut_to_recorded(recomputed[key], recorded[key]) for key in shared}
    if isinstance(recomputed, list) and isinstance(recorded, list):
        return [*map(cut_to_recorded, recomputed, recorded), *recomputed[len(recorded) :]]
    return recomputed


def _where_they_part(one: str, other: str) -> tuple[str, str]:
    """Shortens long documents to the stretch around the first character that differs."""
    if max(len(one), len(other)) <= _LONGEST_SHOWN:
        return one, other
    pairs = enumerate(zip(one, other, strict=False))
    parting = next((at for at, (a, b) in pairs if a != b), min(len(one), len(other)))
    start = max(0, parting - _LONGEST_SHOWN // 2)
    return f"…{one[start:][:_LONGEST_SHOWN]}…", f"…{other[start:][:_LONGEST_SHOWN]}…"
