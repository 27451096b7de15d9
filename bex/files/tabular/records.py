"""What every reader returns, and how it gathers a file's problems."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from bex.conventions.errors import InputError, Message, Problem
from bex.files.tabular.cells import Ambiguous, Cell, Row, shown

MAX_PROBLEMS = 1000

Record = TypeVar("Record")


class Reading(NamedTuple):
    """How a file was understood, without its records."""

    file: str
    record_count: int
    columns: Mapping[str, str]
    ignored_columns: Sequence[str]
    footnote_rows: Sequence[int]


@dataclass(frozen=True, slots=True)
class Parsed(Generic[Record]):
    """A file's records, each with the number of its row, and what was made of its columns."""

    file: str
    records: list[Record]
    rows: Sequence[int]
    columns: Mapping[str, str] = field(default_factory=dict)  # field or series -> its label
    ignored_columns: tuple[str, ...] = ()
    footnote_rows: tuple[int, ...] = ()

    @property
    def reading(self) -> Reading:
        count = len(self.records)
        return Reading(self.file, count, self.columns, self.ignored_columns, self.footnote_rows)

    def numbered(self) -> Iterator[tuple[int, Record]]:
        return zip(self.rows, self.records, strict=True)

    def problem(self, row: int, message: Message, column: str | None = None) -> Problem:
        """A problem at that row, with the field or series named as the file spells it."""
        return Problem(message, self.file, row, column and self.columns.get(column, column))


class Problems:
    """Gathers faults, so that a user can mend them all before trying again."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._found: list[Problem] = []
        self._unlisted = 0
        self._asked: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, message: Message, row: int | None = None, column: str | None = None) -> None:
        if len(self._found) < MAX_PROBLEMS:
            self._found.append(Problem(message, self._file, row, column))
        else:
            self._unlisted += 1

    def listed(self) -> tuple[Problem, ...]:
        found = sorted(self._found, key=lambda problem: problem.row or 0)
        if self._unlisted:
            more = Message("and {count} more like these", count=self._unlisted)
            found.append(Problem(more, self._file))
        return tuple(found)

    def raise_any(self) -> None:
        InputError.raise_any(self.listed())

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
