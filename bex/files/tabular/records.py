"""What every reader returns, and how it gathers a file's problems."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from typing import Generic, NamedTuple, Self, TypeVar

from bex.conventions.errors import InputError, Message, Problem
from bex.files.tabular.cells import Ambiguous, Cell, Row, shown

MAX_PROBLEMS = 1000
_MOST_RUNS = 30
_SHORTEST_RUN = 6

Record = TypeVar("Record")


def in_runs(rows: Sequence[int]) -> Message:
    """Row numbers for a message, with long runs as `10-25`, and a count if there are many."""
    parts: list[str] = []
    for _, numbered in groupby(enumerate(rows), lambda each: each[1] - each[0]):
        run = [row for _, row in numbered]
        parts += map(str, run) if len(run) < _SHORTEST_RUN else [f"{run[0]}-{run[-1]}"]
        if len(parts) > _MOST_RUNS:
            first = ", ".join(parts[:_MOST_RUNS])
            return Message("{rows}, ... ({count} in all)", rows=first, count=len(rows))
    return Message("{rows}", rows=", ".join(parts))


class Reading(NamedTuple):
    """How a file was understood, without its records."""

    file: str
    record_count: int
    columns: Mapping[str, str]
    ignored_columns: Sequence[str]
    skipped_rows: Sequence[int]
    notices: Sequence[Problem]  # all that was left out, in words
    doubts: Sequence[Problem]


@dataclass(frozen=True, slots=True)
class Parsed(Generic[Record]):
    """A file's records, each with the number of its row, and what became of the rest of it.

    Every row that is not empty is the header, or is in `rows`, `skipped_rows` or `summed_rows`.
    """

    file: str
    records: list[Record]
    rows: Sequence[int]
    columns: Mapping[str, str] = field(default_factory=dict)  # field or series -> its label
    ignored_columns: tuple[str, ...] = ()
    note_rows: Sequence[int] = ()  # titles, units, repeated headers, totals and footnotes
    hidden_rows: Sequence[int] = ()
    valueless_rows: Sequence[int] = ()  # market data with no value, or only a repeated one
    summed_rows: Sequence[int] = ()  # added to the record of an earlier row
    unread_sheets: Sequence[Message] = ()
    idle_options: Sequence[str] = ()
    # What may well be wrong. It stops an import until confirmed, and elsewhere is a warning.
    doubts: tuple[Problem, ...] = ()

    @property
    def skipped_rows(self) -> list[int]:
        return sorted([*self.note_rows, *self.hidden_rows, *self.valueless_rows])

    @property
    def reading(self) -> Reading:
        notices = [Problem(message, self.file) for message in self._left_out()]
        return Reading(
            *(self.file, len(self.records), self.columns, self.ignored_columns),
            *(self.skipped_rows, notices, self.doubts),
        )

    def _left_out(self) -> Iterator[Message]:
        if self.ignored_columns:
            yield Message("ignored: {columns}", columns=", ".join(self.ignored_columns))
        if self.note_rows:
            yield Message("rows skipped as notes or totals: {rows}", rows=in_runs(self.note_rows))
        if self.hidden_rows:
            yield Message("rows skipped as hidden: {rows}", rows=in_runs(self.hidden_rows))
        if self.valueless_rows:
            rows = in_runs(self.valueless_rows)
            yield Message("rows skipped for having no new value: {rows}", rows=rows)
        if self.summed_rows:
            yield Message("rows added to an earlier row: {rows}", rows=in_runs(self.summed_rows))
        yield from self.unread_sheets
        if self.idle_options:
            yield Message(
                "not needed for this file: {options}", options=", ".join(self.idle_options)
            )

    def doubting(self, doubts: Iterable[Problem]) -> Self:
        """The same, with further doubts."""
        return replace(self, doubts=(*self.doubts, *islice(doubts, MAX_PROBLEMS)))

    def numbered(self) -> Iterator[tuple[int, Record]]:
        return zip(self.rows, self.records, strict=True)

    def problem(self, row: int, message: Message, column: str | None = None) -> Problem:
        """A problem at that row, with the field or series named as the file spells it."""
        return Problem(message, self.file, row, column and self.columns.get(column, column))


class Problems:
    """Gathers faults and doubts, so that a user can mend them all before trying again."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._found: list[Problem] = []
        self._unlisted = 0
        self._asked: set[str] = set()
        self.doubts: list[Problem] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, message: Message, row: int | None = None, column: str | None = None) -> None:
        if len(self._found) < MAX_PROBLEMS:
            self._found.append(Problem(message, self._file, row, column))
        else:
            self._unlisted += 1

    def doubt(self, message: Message, row: int | None = None, column: str | None = None) -> None:
        if len(self.doubts) < MAX_PROBLEMS:
            self.doubts.append(Problem(message, self._file, row, column))

    def listed(self) -> tuple[Problem, ...]:
        found = sorted(self._found, key=lambda problem: problem.row or 0)
        if self._unlisted:
            more = Message("and {count} more like these", count=self._unlisted)
            found.append(Problem(more, self._file))
        return tuple(found)

    def raise_any(self) -> None:
        """A doubt alone raises nothing, but is told with the faults, whose cause it may be."""
        if self._found:
            raise InputError(*self.listed(), *self.doubts)

    def parse_column(
        self,
        cells: Sequence[Cell],
        parse: Callable[[Cell], Record],
        place: Callable[[int], tuple[int, str]],
        known: dict[Cell, Record] | None = None,
    ) -> dict[Cell, Record]:
        """The value of each distinct cell that has one, added to those `known`.

        `place` gives the row and column of the cell at a position.
        """
        values = {} if known is None else known
        faults: dict[Cell, InputError] = {}
        for position, cell in enumerate(cells):
            if cell in values:
                continue
            if cell not in faults:
                try:
                    values[cell] = parse(cell)
                    continue
                except InputError as error:
                    faults[cell] = error.with_traceback(None)
            self._add_fault(faults[cell], *place(position))
        return values

    def _add_fault(self, fault: InputError, row: int, column: str) -> None:
        if isinstance(fault, Ambiguous):
            if column in self._asked:
                return
            self._asked.add(column)
        self.add(fault.message, row, column)

    def check_width(self, numbered: Iterable[tuple[int, Row]], width: int) -> None:
        """Cells beyond the header mean that the row has slipped, as at an unquoted comma."""
        for number, row in numbered:
            if len(row) > width and any(row[width:]):
                extra = shown(next(filter(None, row[width:])))
                self.add(
                    Message(
                        "{text!r} is beyond the last column: look for a stray separator, "
                        "or a decimal comma without quotes",
                        text=extra,
                    ),
                    number,
                )
