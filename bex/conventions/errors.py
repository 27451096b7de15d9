"""Errors that a user can act on. Anything else that is raised is a bug."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass


class Message:
    """An English sentence kept apart from its values, so that a page can translate it."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def render(self, translate: Callable[[str], str]) -> str:
        values = {
            name: value.render(translate) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }
        return translate(self.template).format_map(values)

    def __str__(self) -> str:
        return self.render(str)

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault in a user's input, and where it is. Rows count from 1, as an editor shows them."""

    message: Message
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [
            self.file,
            f"row {self.row}" if self.row else None,
            f"column {self.column}" if self.column else None,
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else str(self.message)


class BexError(Exception):
    """An error with one or more problems that a user can put right.

    The command line shows the problems and exits 2; the web answers 4xx with the `code`.
    """

    code = "bad_input"

    def __init__(self, *problems: Problem | Message) -> None:
        self.problems = tuple(p if isinstance(p, Problem) else Problem(p) for p in problems)
        super().__init__(*self.problems)

    @property
    def message(self) -> Message:
        return self.problems[0].message

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputError(BexError, ValueError):
    """Input that is malformed, ambiguous or impossible."""

    @classmethod
    def raise_any(cls, problems: Iterable[Problem | Message]) -> None:
        if found := tuple(problems):
            raise cls(*found)


class FileWarning(UserWarning):
    """Something in a file or in a bond's terms was left out, or may well be wrong."""


class MissingMarketData(BexError):
    """A curve, fixing, rating or volatility that a valuation needs is not there."""

    code = "missing_market_data"


class NotFound(BexError):
    """The thing named does not exist, or is not the caller's to see."""

    code = "not_found"


class Refusal(BexError):
    """A well-formed request that the present state of the bank does not allow."""

    def __init__(self, code: str, *problems: Problem | Message) -> None:
        super().__init__(*problems)
        self.code = code

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.code, *self.problems)
