"""The JSON in which the journal and the documents are stored: one spelling for each value."""

import json
from dataclasses import fields, is_dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from operator import attrgetter
from typing import Any

from bex.conventions.errors import Message


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if is_dataclass(value):
        return fields_of(value)
    raise TypeError(f"{type(value).__name__} has no stored form")


to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_plain).encode


@cache
def _field_reader(kind: type) -> tuple[list[str], Any]:
    names = [field.name for field in fields(kind)]
    return names, attrgetter(*names)


def fields_of(instance: Any) -> dict[str, Any]:
    """A dataclass's fields, without the deep copy that `asdict` makes."""
    names, read = _field_reader(instance.__class__)
    return dict(zip(names, read(instance), strict=True))


def message_to_json(message: Message) -> str:
    """Stored apart from its values, so that a page can still translate it."""

    def record(value: object) -> object:
        if isinstance(value, Message):
            return {
                "template": value.template,
                "values": {k: record(v) for k, v in value.values.items()},
            }
        if isinstance(value, Decimal):
            return {"decimal": value}
        if type(value) is date:
            return {"date": value}
        return value if isinstance(value, int | float) else str(value)

    return to_json(record(message))


def message_from_json(text: str) -> Message:
    def restore(record: Any) -> Any:
        if not isinstance(record, dict):
            return record
        if "decimal" in record:
            return Decimal(record["decimal"])
        if "date" in record:
            return date.fromisoformat(record["date"])
        return Message(record["template"], **{k: restore(v) for k, v in record["values"].items()})

    message: Message = restore(json.loads(text))
    return message
