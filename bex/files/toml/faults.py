"""What a user is told when a TOML value does not fit its model."""

from collections.abc import Iterator, Mapping
from datetime import date, time
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from bex.conventions.errors import BexError, Message
from bex.files.toml.lines import Key

_MAX_SHOWN_CHARACTERS = 40

# Keyed by the first word of pydantic's error type: `int_parsing`, `int_type`, `int_from_float`.
_EXPECTED = {
    "int": Message("a whole number"),
    "decimal": Message("a number such as 1.25"),
    "float": Message("a number such as 1.25"),
    "finite": Message("a number such as 1.25"),
    "bool": Message("true or false"),
    "date": Message("a date such as 2026-03-30"),
    "datetime": Message("a date and time such as 2026-03-30T09:00:00"),
    "time": Message("a time such as 08:30:00"),
    "string": Message("text in double quotes"),
    "list": Message("a list in square brackets"),
    "tuple": Message("a list in square brackets"),
    "set": Message("a list in square brackets"),
    "frozen": Message("a list in square brackets"),
    "dict": Message("a table"),
    "model": Message("a table"),
    "dataclass": Message("a table"),
}
_BOUNDS = {
    "greater_than": ("gt", Message("above")),
    "greater_than_equal": ("ge", Message("at least")),
    "less_than": ("lt", Message("below")),
    "less_than_equal": ("le", Message("at most")),
}


def faults(
    error: ErrorDetails, model: type[BaseModel], table: Mapping[str, Any]
) -> Iterator[tuple[Key, Message]]:
    """The key that one of pydantic's errors is about, and its cause in a user's words."""
    key, models = _follow(error, model, table)
    context = error.get("ctx", {})
    if isinstance(cause := context.get("error"), BexError):
        for problem in cause.problems:
            yield (*key, *(problem.column.split(".") if problem.column else ())), problem.message
    elif error["type"] == "extra_forbidden":
        yield key, _unknown_key(str(key[-1]), models)
    elif "discriminator" in context:
        tag = context["discriminator"].strip("'")
        if "tag" not in context:
            yield (*key, tag), Message("this key is required")
        else:
            yield (*key, tag), _not_one_of(context["tag"], context["expected_tags"])
    else:
        yield key, _wrong_value(error["type"], error["input"], context) or _as_said(error)


def _follow(
    error: ErrorDetails, model: type[BaseModel], table: Mapping[str, Any]
) -> tuple[Key, list[type[BaseModel]]]:
    """The error's key without the union tags that pydantic adds, and the models that own it."""
    key: Key = ()
    value: Any = table
    models = owners = [model]
    for depth, step in enumerate(error["loc"], start=1):
        tagged = [each for each in models if step in _tags(each)]
        if len(models) > 1 and tagged:
            models = tagged
        elif isinstance(value, list) and isinstance(step, int) and step < len(value):
            key, value = (*key, step), value[step]
        elif isinstance(value, dict) and step in value:
            key, value, owners = (*key, step), value[step], models
            fields = [_fields(each)[step] for each in models if step in _fields(each)]
            models = [found for field in fields for found in _models_in(field)] or models
        elif error["type"] == "missing" and depth == len(error["loc"]):
            key = (*key, step)
    return key, owners


def _fields(model: type[BaseModel]) -> dict[str | int, object]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _tags(model: type[BaseModel]) -> list[object]:
    literals = [field for field in _fields(model).values() if get_origin(field) is Literal]
    return [tag for literal in literals for tag in get_args(literal)]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _unknown_key(name: str, models: list[type[BaseModel]]) -> Message:
    known = sorted({str(field) for model in models for field in _fields(model)})
    if nearest := get_close_matches(name.lower(), known, n=1):
        return Message("unknown key: did you mean {nearest}?", nearest=nearest[0])
    return Message("unknown key: the keys here are {known}", known=", ".join(known))


def _not_one_of(value: object, choices: str) -> Message:
    return Message(
        "{value} is not one of {choices}", value=_shown(value), choices=choices.replace(" or", ",")
    )


def _wrong_value(kind: str, value: object, context: Mapping[str, Any]) -> Message | None:
    if kind == "missing":
        return Message("this key is required")
    if kind in ("enum", "literal_error"):
        return _not_one_of(value, context["expected"])
    if kind in _BOUNDS:
        name, relation = _BOUNDS[kind]
        return Message(
            "must be {relation} {bound}, not {value}",
            relation=relation,
            bound=context[name],
            value=_shown(value),
        )
    if "min_length" in context:
        return Message("too short: the least length is {length}", length=context["min_length"])
    if "max_length" in context:
        return Message("too long: the greatest length is {length}", length=context["max_length"])
    if "decimal_places" in context:
        return Message("at most {places} decimals are allowed", places=context["decimal_places"])
    expected = _EXPECTED.get(kind.partition("_")[0])
    if expected and context.keys() <= {"error", "class_name"}:
        return Message("expected {expected}, not {value}", expected=expected, value=_shown(value))
    return None


def _as_said(error: ErrorDetails) -> Message:
    return Message("{reason}", reason=error["msg"].removeprefix("Value error, "))


def _shown(value: object) -> str:
    """A value for a message, written as TOML writes it and not as Python does."""
    if isinstance(value, dict | list):
        return "{...}" if isinstance(value, dict) else "[...]"
    if isinstance(value, bool):
        return str(value).lower()
    text = str(value) if isinstance(value, Decimal | date | time) else repr(value)
    return text if len(text) <= _MAX_SHOWN_CHARACTERS else f"{text[:_MAX_SHOWN_CHARACTERS]}..."
