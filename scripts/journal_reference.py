"""Writes the list of entries in docs/journal.md from the types in bex/events."""

from dataclasses import MISSING, fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from inspect import getdoc
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from bex.events import event_types
from bex.events.base import Event

PAGE = Path(__file__).resolve().parent.parent / "docs" / "journal.md"
HEADING = "## Entries\n"

_SCALARS = {
    str: "text",
    int: "integer",
    float: "number",
    bool: "boolean",
    Decimal: "decimal",
    date: "date",
    datetime: "instant",
    NoneType: "null",
    Any: "any",
    object: "any",
}


def spelled(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (UnionType, Union):
        return " or ".join(map(spelled, parts))
    if origin is Literal:
        return "/".join(map(str, parts))
    if origin is dict:
        return f"{{{spelled(parts[0])}: {spelled(parts[1])}}}"
    if origin is list or Ellipsis in parts:
        return f"[{spelled(parts[0])}, …]"
    if origin is tuple:
        return f"[{', '.join(map(spelled, parts))}]"
    if kind in _SCALARS:
        return _SCALARS[kind]
    if issubclass(kind, Enum):
        return "/".join(member.value for member in kind)
    inner = [spelled(hint) for hint in get_type_hints(kind).values()]
    if not is_dataclass(kind):  # a named tuple is stored as a list
        return f"[{', '.join(inner)}]"
    named = (f"{field.name}: {text}" for field, text in zip(fields(kind), inner, strict=True))
    return f"{{{', '.join(named)}}}"


def payload(event_type: Any) -> str:
    record, left_out = event_type, frozenset[str]()
    if (own := fields(event_type)) and "whole_payload" in own[0].metadata:
        record, left_out = own[0].type, own[0].metadata["whole_payload"]
    hints, listed = get_type_hints(record), []
    for field in fields(record):
        if field.name not in left_out and "in_subject" not in field.metadata:
            has_default = field.default is not MISSING or field.default_factory is not MISSING
            listed.append(f"`{field.name}`{'?' * has_default} {spelled(hints[field.name])}")
    return "; ".join(listed)


def row(event_type: type[Event]) -> str:
    meaning = " ".join((getdoc(event_type) or "").split())
    kind = f"`{event_type.KIND}`{' †' * event_type.CHANGES_REFERENCE_DATA}"
    subject, _, key = event_type.SUBJECT.partition(":")
    subject += f":{key.strip('{}').rpartition('.')[2].upper()}" if key else ""
    return f"| {kind} | `{subject}` | {meaning} | {payload(event_type)} |\n"


def page() -> str:
    by_hand = PAGE.read_text(encoding="utf-8").partition(HEADING)[0]
    rows = (row(event_type) for _, event_type in sorted(event_types().items()))
    head = "| Kind | Subject | Meaning | Payload |\n|---|---|---|---|\n"
    return f"{by_hand}{HEADING}\n{head}{''.join(rows)}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
