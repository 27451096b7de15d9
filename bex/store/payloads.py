"""An event as the journal stores it, and back again."""

import json
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import Any, NamedTuple, cast

from pydantic import TypeAdapter

from bex.conventions.errors import BexError, Message
from bex.events import event_types
from bex.events.base import Event
from bex.store.engine.documents import to_json


class UnknownEvent(BexError):
    code = "unknown_event"


class _Codec(NamedTuple):
    write: Callable[[Any], str]
    read: Callable[[str, str], Event]  # from a subject and a payload


def payload_of(event: Event) -> str:
    return _codec(event.KIND).write(event)


def event_from(kind: str, subject: str, payload: str) -> Event:
    """A field that is newer than the entry takes its default."""
    return _codec(kind).read(subject, payload)


@cache
def _codec(kind: str) -> _Codec:
    if kind not in event_types():
        raise UnknownEvent(Message("{kind!r} is not a kind of journal entry", kind=kind))
    event_type: Any = event_types()[kind]
    first = fields(event_type)[0]
    if "whole_payload" in first.metadata:
        return _of_record(event_type, first.name, first.type, first.metadata["whole_payload"])
    return _of_fields(event_type)


def _of_record(event_type: Any, name: str, record_type: Any, without: frozenset[str]) -> _Codec:
    """Orders and trades are most of the journal, and pydantic writes them four times as fast."""
    adapter, exclude = TypeAdapter(record_type), set(without) or None
    write, read = adapter.serializer.to_json, adapter.validator.validate_json
    return _Codec(
        lambda event: write(getattr(event, name), exclude=exclude).decode(),
        lambda _, payload: event_type(read(payload)),
    )


def _of_fields(event_type: Any) -> _Codec:
    adapter = TypeAdapter(event_type)
    in_subject = [each.name for each in fields(event_type) if "in_subject" in each.metadata]
    in_payload = [each.name for each in fields(event_type) if each.name not in in_subject]

    def read(subject: str, payload: str) -> Event:
        named = dict.fromkeys(in_subject, subject.partition(":")[2])
        return cast(Event, adapter.validate_python(json.loads(payload) | named))

    return _Codec(lambda event: to_json({name: getattr(event, name) for name in in_payload}), read)
