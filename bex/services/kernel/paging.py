"""Long lists are read a portion at a time, and each portion says where its neighbours are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from bex.conventions.errors import InputError, Message, Problem

T = TypeVar("T")
U = TypeVar("U")

USUAL_ROWS = 50
MAX_ROWS = 500


@dataclass(frozen=True, slots=True)
class Cursor:
    """Which portion of a list is wanted. The default is the first.

    A list that is sorted in memory is entered at a position, `skip`. A log, which grows at its
    head, is entered at a row's number: just below `before`, or just above `after`.
    """

    before: int | None = None
    after: int | None = None
    limit: int = USUAL_ROWS
    skip: int | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.limit <= MAX_ROWS:
            beyond = Message("A page has from 1 to {limit} rows", limit=MAX_ROWS)
            raise InputError(Problem(beyond, column="limit"))

    @property
    def parameters(self) -> dict[str, int | None]:
        """What a link must set in the query string. None removes a parameter."""
        if self.skip is None:
            return {"before": self.before, "after": self.after}
        return {"skip": self.skip or None}


@dataclass(frozen=True, slots=True)
class Portion(Generic[T]):
    """Some consecutive rows of a list, with the cursors of the portions on either side."""

    rows: list[T]
    previous: Cursor | None = None
    next: Cursor | None = None

    def with_rows(self, rows: list[U]) -> "Portion[U]":
        return Portion(rows, self.previous, self.next)


class NumberedRows(Protocol[T]):
    """Fetches up to `limit` rows whose numbers are in a range, each with its number."""

    def __call__(
        self, numbers: range, limit: int, *, newest_first: bool
    ) -> list[tuple[int, T]]: ...


def portion_of_list(rows: Sequence[T], cursor: Cursor) -> Portion[T]:
    start, limit = cursor.skip or 0, cursor.limit
    return Portion(
        list(rows[start : start + limit]),
        Cursor(limit=limit, skip=max(0, start - limit)) if start else None,
        Cursor(limit=limit, skip=start + limit) if start + limit < len(rows) else None,
    )


def portion_of_log(fetch: NumberedRows[T], numbers: range, cursor: Cursor) -> Portion[T]:
    """Newest first. The cost does not grow with the distance from the head."""
    limit, backwards = cursor.limit, cursor.after is None
    wanted = range(
        numbers.start if cursor.after is None else max(numbers.start, cursor.after + 1),
        numbers.stop if cursor.before is None else min(numbers.stop, cursor.before),
    )
    found = fetch(wanted, limit + 1, newest_first=backwards) if wanted else []
    shown, more = sorted(found[:limit], key=lambda row: -row[0]), len(found) > limit
    if not shown:
        return Portion([])
    has_older, has_newer = (more, cursor.before is not None) if backwards else (True, more)
    return Portion(
        [row for _, row in shown],
        Cursor(after=shown[0][0], limit=limit) if has_newer else None,
        Cursor(before=shown[-1][0], limit=limit) if has_older else None,
    )
