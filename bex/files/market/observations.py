"""Pairs a market file's values with their dates, and finds second values for a date."""

from array import array
from collections.abc import Iterable, Mapping
from datetime import date

from bex.conventions.errors import Message
from bex.files.market.strands import Run, Strand
from bex.files.tabular.cells import Cell
from bex.files.tabular.records import Problems
from bex.market.data import Observation, Value


class Observations:
    """Collects one value for each series and date, and reports any second that differs."""

    def __init__(self, days: Mapping[Cell, date | None], problems: Problems) -> None:
        self.observations: list[Observation] = []
        self.rows = array("l")
        self._days = days
        self._problems = problems
        self._clashing_rows: set[tuple[int, int]] = set()

    @property
    def has_clashes(self) -> bool:
        return bool(self._clashing_rows)

    def add(
        self, series: str, strands: Iterable[tuple[Strand, Mapping[Cell, Value | None]]]
    ) -> None:
        """Adds one series, from all its strands and the values of their cells."""
        seen: dict[date, tuple[Value, Run, int]] = {}
        for strand, values in strands:
            run = strand.values
            for at, (date_cell, cell) in enumerate(zip(strand.dates.cells, run.cells, strict=True)):
                day, value = self._days.get(date_cell), values.get(cell)
                if value is None:
                    continue
                if not date_cell:
                    self._problems.add(Message("this value has no date"), *run.place(at))
                elif day in seen:
                    self._compare(Observation(day, series, value), run.place(at), *seen[day])
                elif day:
                    seen[day] = value, run, at
                    self.observations.append(Observation(day, series, value))
                    self.rows.append(run.rows[at])

    def _compare(
        self, second: Observation, place: tuple[int, str], first: Value, run: Run, at: int
    ) -> None:
        """Reports two rows that disagree: once, however many of their columns differ."""
        row, column = run.place(at)
        if second.value != first and (place[0], row) not in self._clashing_rows:
            self._clashing_rows.add((place[0], row))
            message = Message(
                "two values of {series} for {day}: {value} here, and {other} in row {row}, "
                "column {column}",
                series=second.series,
                day=second.day,
                value=second.value,
                other=first,
                row=row,
                column=column,
            )
            self._problems.add(message, *place)
