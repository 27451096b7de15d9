"""Records that are stored all together or not at all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from bex.conventions.errors import BexError, InputError, Message, Problem

T = TypeVar("T")
R = TypeVar("R")


class Stored(NamedTuple):
    """How many records of a batch were new, changed, and stored already."""

    added: int
    updated: int
    unchanged: int


@dataclass(frozen=True)
class Batch(Generic[T]):
    """Records to store together, with the rows of the file that they came from."""

    records: Sequence[T]
    file: str | None = None
    rows: Sequence[int] | None = None  # of each record in the file

    def checked(self, check: Callable[[T], R], *, unique: Callable[[T], str]) -> list[R]:
        """Checks every record, and raises once with all the problems, each at its row."""
        results, problems, seen = [], [], set()
        for position, record in enumerate(self.records):
            try:
                if (key := unique(record)) in seen:
                    raise InputError(Message("{key} appears more than once", key=key))
                seen.add(key)
                results.append(check(record))
            except BexError as error:
                problems += [self._placed(problem, position) for problem in error.problems]
        InputError.raise_any(problems)
        return results

    def _placed(self, problem: Problem, position: int) -> Problem:
        return replace(problem, file=self.file, row=self.rows[position] if self.rows else None)
