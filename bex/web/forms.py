"""What a user has typed, read as they meant it, and shown again if it is refused."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import TypeVar

from starlette.datastructures import ImmutableMultiDict

from bex.conventions.errors import InputError, Message, Problem
from bex.files.tabular.numbers import parse_typed_number

_T = TypeVar("_T")
_Choice = TypeVar("_Choice", bound=StrEnum)
_YEARS = range(1900, 2200)


class Typed:
    """The fields of a form or a query, read in the page's language.

    Each reader raises `InputError` naming the field. Ask `has` first for an optional one.
    """

    def __init__(self, fields: ImmutableMultiDict[str, object], language_code: str) -> None:
        self.fields = fields
        self._language_code = language_code

    def verbatim(self, name: str) -> str:
        value = self.fields.get(name)
        return value if isinstance(value, str) else ""

    def text(self, name: str) -> str:
        return self.verbatim(name).strip()

    def has(self, name: str) -> bool:
        return bool(self.text(name))

    def decimal(self, name: str) -> Decimal:
        """Reads a price or a rate."""
        return self._read(name, lambda text: parse_typed_number(text, self._language_code))

    def nominal(self, name: str) -> int:
        code = self._language_code
        return int(self._read(name, lambda text: parse_typed_number(text, code, whole=True)))

    def day(self, name: str) -> date:
        return self._read(name, _day)

    def choice(self, name: str, choices: type[_Choice]) -> _Choice:
        if self.text(name) not in list(choices):
            raise InputError(Problem(Message("Choose one of the options"), column=name))
        return choices(self.text(name))

    def _read(self, name: str, parse: Callable[[str], _T]) -> _T:
        if not self.has(name):
            raise InputError(Problem(Message("A value is needed"), column=name))
        try:
            return parse(self.text(name))
        except InputError as error:
            raise InputError(Problem(error.message, column=name)) from None


def _day(text: str) -> date:
    for pattern in ("%Y-%m-%d", "%d/%m/%Y"):
        try:
            day = datetime.strptime(f"{text}Z", f"{pattern}%z").date()
        except ValueError:
            continue
        if day.year in _YEARS:
            return day
    raise InputError(Message("Write a date as day/month/year"))


@dataclass(frozen=True, slots=True)
class FormState:
    """One form on a page. Only the one that was submitted has values and problems."""

    number: int
    typed: Typed | None
    problems: Sequence[Problem]

    def id_of(self, name: str) -> str:
        return f"form{self.number}-{name}"

    def value_of(self, name: str, default: object = "") -> object:
        kept = self.typed is not None and name in self.typed.fields
        return self.typed.verbatim(name) if self.typed and kept else default

    def is_ticked(self, name: str, default: bool) -> bool:
        return self.typed.has(name) if self.typed and self.typed.fields else default

    @property
    def faults(self) -> Mapping[str, Message]:
        """What is wrong with each field, by the field's name."""
        of_fields = (each for each in self.problems if not each.file and not each.row)
        return {each.column: each.message for each in of_fields if each.column}
