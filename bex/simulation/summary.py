"""The metrics in words and rounded figures, for a terminal or a report."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from bex.display.formats import Formats
from bex.simulation.metrics import METRICS, Figure, Metric

_FORMATS = Formats("en")
_DECIMALS = {"": 0, "EUR": 0, "bp": 0, "%": 1}
_ONLY_IF_ANY = (
    "not_placed",
    "still_open",
    "days_with_missing_data",
    "crossed_eur",
    "profit.fees_eur",
)


class Range(NamedTuple):
    """The median, lowest and highest value of one metric over the seeds."""

    median: Figure
    low: Figure
    high: Figure

    @classmethod
    def of(cls, figures: Sequence[Figure]) -> "Range":
        known = [figure for figure in figures if figure is not None]
        if not known:
            return cls(None, None, None)
        middle = median(map(Decimal, known))
        is_whole = isinstance(known[0], int) and middle == int(middle)
        return cls(int(middle) if is_whole else middle, min(known), max(known))


class Cell(NamedTuple):
    """One metric under one rulebook, as text: its median, and its range over the seeds."""

    figure: str
    spread: str  # empty if every seed agrees


class Row(NamedTuple):
    """One line of the summary: a metric under each rulebook."""

    section: str
    label: str
    is_part: bool  # of the row above
    cells: list[Cell]


def ranges_of(runs: Sequence[dict[str, Figure]]) -> dict[str, Range]:
    return {metric.key: Range.of([run[metric.key] for run in runs]) for metric in METRICS}


def summary_rows(columns: Sequence[dict[str, Range]], *, with_ledger: bool) -> list[Row]:
    """The summary's lines, without those for reasons that never arose."""
    rows = []
    for metric in METRICS:
        ranges = [column[metric.key] for column in columns]
        optional = metric.key in _ONLY_IF_ANY or metric.key.startswith(("expired.", "rejected."))
        if optional and not any(each.low or each.high for each in ranges):
            continue
        if metric.section == "Ledger" and not with_ledger:
            continue
        is_part = metric.key.startswith(("expired.", "rejected.", "profit."))
        label = metric.label + (f", {metric.unit}" if metric.unit else "")
        rows.append(Row(metric.section, label, is_part, [_cell(metric, each) for each in ranges]))
    return rows


def _cell(metric: Metric, figures: Range) -> Cell:
    middle, low, high = (_FORMATS.number(each, _DECIMALS[metric.unit]) for each in figures)
    return Cell(middle, "" if low == high else f"{low} to {high}")
