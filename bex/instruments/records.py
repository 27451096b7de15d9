"""Terms as plain text by field name: ISO dates, decimal points, lists joined by `|`."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, fields
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from functools import cache
from types import UnionType
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin

from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import checked_isin
from bex.instruments.terms import Repayment

if TYPE_CHECKING:
    from bex.instruments.bond import Bond

Choice = TypeVar("Choice", bound=StrEnum)


def as_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case Decimal():
            return f"{value:f}"
        case datetime():
            return str(value.date())
        case tuple() | list():
            return "|".join(map(_item_text, value))
    return str(value)


def _item_text(item: object) -> str:
    """A rate, or a repayment's day and amount."""
    return ":".join(map(as_text, item)) if isinstance(item, tuple | list) else as_text(item)


def to_record(bond: "Bond") -> dict[str, str]:
    texts = {field.name: as_text(getattr(bond, field.name)) for field in fields(bond)}
    return {name: text for name, text in texts.items() if text}


def from_record(bond_type: "type[Bond]", record: Mapping[str, str]) -> "Bond":
    parsers = _parsers(fields(bond_type))
    terms, problems = {}, []
    for name, text in record.items():
        if name not in parsers:
            problems.append(Problem(Message("is not a term of a bond"), column=name))
        elif text:
            try:
                terms[name] = parsers[name](text)
            except InputError as error:
                problems.append(Problem(error.message, column=name))
            except (ValueError, ArithmeticError, KeyError):
                problems.append(Problem(Message("cannot read {text!r}", text=text), column=name))
    problems += [
        Problem(Message("is required"), column=field.name)
        for field in fields(bond_type)
        if field.default is MISSING and not record.get(field.name)
    ]
    InputError.raise_any(problems)
    return bond_type(**terms)


@cache
def _parsers(terms: tuple[Field[Any], ...]) -> dict[str, Callable[[str], Any]]:
    return {field.name: _parser(field.type) for field in terms} | {"isin": checked_isin}


def _parser(annotation: Any) -> Callable[[str], Any]:
    if isinstance(annotation, UnionType):
        return _parser(get_args(annotation)[0])
    if get_origin(annotation) is tuple:
        parse_item = _parser(get_args(annotation)[0])
        return lambda text: tuple(map(parse_item, text.split("|")))
    if issubclass(annotation, StrEnum):
        return lambda text: choice_of(annotation, text)
    special: dict[type, Callable[[str], Any]] = {
        bool: {"true": True, "false": False}.__getitem__,
        date: date.fromisoformat,
        Decimal: _finite,
        Repayment: _repayment,
    }
    return special.get(annotation, annotation)


def choice_of(choices: type[Choice], text: str) -> Choice:
    try:
        return choices(text)
    except ValueError:
        listed = ", ".join(choices)
        message = Message("{text!r} is not one of: {choices}", text=text, choices=listed)
        raise InputError(message) from None


def _finite(text: str) -> Decimal:
    if not (number := Decimal(text)).is_finite():
        raise ValueError(text)
    return number


def _repayment(text: str) -> Repayment:
    day, _, pct = text.partition(":")
    return Repayment(date.fromisoformat(day), _finite(pct))
