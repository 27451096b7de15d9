"""Terms as plain text by field name: ISO dates, decimal points, lists joined by `|`."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from types import UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.identifiers import checked_isin
from bex.instruments.terms import BondTerms, Repayment

Choice = TypeVar("Choice", bound=StrEnum)


class TermName(str):
    """A term's name in a message. A command prints it as a file spells it, and a page in words."""

    __slots__ = ()


class Term(NamedTuple):
    """One field of `BondTerms`, described for the layers that read or show it."""

    name: str
    item_type: Any  # the type of its value, or of each item if it is a list
    is_list: bool
    default: object

    @property
    def is_required(self) -> bool:
        return self.default is MISSING


def _term(name: str, annotation: Any, default: object) -> Term:
    forms = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    lists = [form for form in forms if get_origin(form) is tuple]
    return Term(name, get_args(lists[0])[0] if lists else forms[0], bool(lists), default)


TERMS = {field.name: _term(field.name, field.type, field.default) for field in fields(BondTerms)}
# The first release's records lack these, so their absence means their default for good.
_ADDED_LATER = ("redemption", "option_value")
_WRITTEN_AS_THEY_ARE = frozenset({str, int, float, date})


def as_text(value: object) -> str:
    if type(value) in _WRITTEN_AS_THEY_ARE:
        return str(value)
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
    """One item of a list: a rate, or a repayment as `day:percent`."""
    return ":".join(map(as_text, item)) if isinstance(item, tuple | list) else as_text(item)


def to_record(bond: BondTerms) -> dict[str, str]:
    texts = {name: as_text(getattr(bond, name)) for name in TERMS}
    texts |= {name: "" for name in _ADDED_LATER if getattr(bond, name) == TERMS[name].default}
    return {name: text for name, text in texts.items() if text}


def terms_in(record: Mapping[str, object]) -> dict[str, Any]:
    """The value of each term that a record gives. One error lists all that cannot be read."""
    terms, problems = {}, []
    for name, value in record.items():
        if name not in _PARSERS:
            problems.append(Problem(Message("is not a term of a bond"), column=name))
        elif type(value) is _NEEDS_NO_READING.get(name):
            terms[name] = value
        elif text := as_text(value):
            try:
                terms[name] = term_in(name, text)
            except InputError as error:
                problems.append(Problem(error.message, column=name))
    if problems or not terms.keys() >= _REQUIRED.keys():
        absent = (name for name in _REQUIRED if not as_text(record.get(name)))
        raise InputError(*problems, *(Problem(Message("is required"), column=n) for n in absent))
    return terms


def term_in(name: str, text: str) -> Any:
    try:
        return _PARSERS[name](text)
    except InputError:
        raise
    except (ValueError, ArithmeticError, KeyError):
        raise InputError(Message("cannot read {text!r}", text=text)) from None


def _parser(term: Term) -> Callable[[str], Any]:
    parse_item = _item_parser(term.item_type)
    return (lambda text: tuple(map(parse_item, text.split("|")))) if term.is_list else parse_item


def _item_parser(item_type: Any) -> Callable[[str], Any]:
    if issubclass(item_type, StrEnum):
        members = {member.value: member for member in item_type}
        return lambda text: members.get(text) or choice_of(item_type, text)
    special: dict[type, Callable[[str], Any]] = {
        bool: {"true": True, "false": False}.__getitem__,
        date: date.fromisoformat,
        Decimal: _finite,
        Repayment: _repayment,
    }
    return special.get(item_type, item_type)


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


_PARSERS = {name: _parser(term) for name, term in TERMS.items()} | {"isin": checked_isin}
_REQUIRED = {name: term for name, term in TERMS.items() if term.is_required}
_NEEDS_NO_READING = {
    name: term.item_type
    for name, term in TERMS.items()
    if term.item_type in (date, int, bool) and not term.is_list
}
