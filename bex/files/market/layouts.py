"""Finds a market file's shape, and reads the two that are grids: wide, and dates across."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from bex.conventions.errors import Message
from bex.files.market.context import name_bare_tenors
from bex.files.market.long import long_layout
from bex.files.market.one_day import one_day_layout
from bex.files.market.series_names import Naming, bare_tenor, ecb_key, unit_named, usual_series
from bex.files.market.strands import (
    CLOSE_KEYS,
    DATE_KEYS,
    Layout,
    Run,
    Strand,
    after_units,
    check_width,
    column_of,
    is_dated,
    layout_from,
    stated_unit,
)
from bex.files.tabular.cells import Cell, Row, cell_at, key_of, shown, text_of, used_width
from bex.files.tabular.dates import looks_like_date
from bex.files.tabular.grid import HEAD_ROWS, Grid, NoTable
from bex.files.tabular.numbers import is_number
from bex.files.tabular.options import IGNORE

_MONTH = re.compile(
    r"\d{4}[-/ ]?(0[1-9]|1[0-2]|[QT][1-4]|[a-z]{3})|(0?[1-9]|1[0-2])/\d{4}"
    r"|(gen|jan|feb|mar|apr|ma[gy]|giu|ju[nl]|lug|ago|aug|se[pt]|o[ct]t|nov|d[ei]c)"
    r"[a-z]*[-/ ]\d{2,4}",
    re.I,
)
_MID_KEYS = ("fixing", "mid", "pxmid")


def _first_dated_row(grid: Grid) -> tuple[int, int] | None:
    """The position of the first row of data in a wide file, and its date column."""
    headed: int | None = None
    for position, row in enumerate(grid.rows[:HEAD_ROWS]):
        leading = next(index for index, cell in enumerate(row) if cell)
        if headed is not None and looks_like_date(cell_at(row, headed), serial=True):
            return position, headed
        others = [cell for cell in row[leading + 1 :] if cell]
        if looks_like_date(row[leading], serial=True) and not all(map(looks_like_date, others)):
            return position, leading
        if (found := column_of(row, DATE_KEYS)) is not None and len(row) > 1:
            headed = found
    return None


def _header_position(above: Sequence[Row], naming: Naming) -> int | None:
    """Which row is the header: the one naming most series, else dates, else the fullest."""

    def merit(position: int) -> tuple[object, ...]:
        row = above[position]
        return (
            sum(naming.of(cell) is not None for cell in row if cell) if len(row) > 1 else 0,
            column_of(row, DATE_KEYS) is not None,
            any(ecb_key(text_of(cell)) for cell in row[1:]),
            sum(bool(cell) and not is_number(cell) for cell in row[1:]),
            position,
        )

    return max((p for p, row in enumerate(above) if any(row[1:])), key=merit, default=None)


def _wide(grid: Grid, naming: Naming) -> Layout | None:
    """Reads a wide file: a row a date and a column a series, under any number of headers."""
    if not (dated := _first_dated_row(grid)):
        return None
    first, date_at = dated
    position = _header_position(grid.rows[:first], naming)
    header = () if position is None else grid.rows[position]
    if position is not None:  # a row with a mistyped date is data, to be refused, not a title
        first = after_units(grid, position + 1, date_at)
    above, below = grid.rows[:first], grid.rows[(position or 0) + 1 : first]
    undecided: list[list[str]] = []
    if position is not None and below and column_of(below[-1], CLOSE_KEYS) is not None:
        header = above[position] = _tickers_on_closes(header, below[-1])
    elif position is not None and below:
        header, undecided = _with_subheadings(header, below[-1], date_at, naming)
        above[position] = header
    if position:
        header = above[position] = _with_groups(header, above[position - 1], date_at, naming)
    layout = layout_from(grid, position, first, partial(is_dated, date_at))
    for choices in undecided:
        message = Message(
            "which of {columns} holds the close? Give --map 'COLUMN=SERIES'",
            columns=", ".join(map(repr, choices)),
        )
        layout.unnamed_because = message
    body, sample = layout.body, grid.rows[dated[0]]
    width = max(used_width(header), used_width(sample) if not header else 0)
    check_width(layout, body.numbered(), width)
    _check_short_rows(layout, body.numbered(), width)

    def run(index: int) -> Run:
        label = text_of(cell_at(header, index))
        return Run(
            body.column(index), body.row_numbers, shown(ecb_key(label) or label) or str(index + 1)
        )

    dates, last_date_at = run(date_at), date_at
    layout.columns_read[date_at] = str(dates.columns)
    for index in range(max(map(len, body.rows), default=0)):
        label, values = cell_at(header, index), run(index)
        if index == date_at or not (label or any(values.cells)):
            continue
        if index > date_at and looks_like_date(cell_at(sample, index)) and _heads_dates(label):
            # Side by side, they are one date written twice; apart, each series has its own.
            dates, last_date_at = dates if index == last_date_at + 1 else values, index
            continue
        if index == date_at + 1 and label and _heads_dates(label):
            layout.period = cell_at(sample, index)
        labels = [label, *(cell_at(row, index) for row in above)] if label else [str(index + 1)]
        unit = next(filter(None, (unit_named(cell_at(row, index)) for row in below)), None)
        named = naming.mapped(labels) or naming.of(label)
        if named and named.series != IGNORE:
            layout.columns_read[index] = str(values.columns)
        unit, remarks = unit or stated_unit(label), list(map(text_of, filter(None, labels)))
        layout.strands.append(Strand(str(values.columns), named, dates, values, unit, remarks))
    name_bare_tenors(layout, header[: date_at + 1], is_emmi_layout=False)
    return layout


def _tickers_on_closes(tickers: Row, fields: Row) -> Row:
    """Bloomberg writes a ticker once, above its first field or its dates: move it to its close."""
    header = [cell_at(fields, index) for index in range(max(len(tickers), len(fields)))]
    starts = [index for index, cell in enumerate(tickers) if cell]
    for start, stop in pairwise([*starts, len(header)]):
        close = column_of(fields[start:stop], CLOSE_KEYS)
        if close is not None or key_of(header[start]) not in DATE_KEYS:
            header[start + (close or 0)] = tickers[start]
    return tuple(header)


def _with_subheadings(
    header: Row, subheadings: Row, date_at: int, naming: Naming
) -> tuple[Row, list[list[str]]]:
    """A series written once over several columns, such as Base 365 and Base 360, or Bid and Ask.

    Each column is labelled with both rows. Also gives the sets in which no close can be told.
    """
    labels = [cell_at(header, index) for index in range(max(len(header), len(subheadings)))]
    undecided = []
    starts = [index for index, cell in enumerate(header) if cell and index != date_at]
    for start, stop in pairwise([*starts, len(labels)]):
        name, parts = text_of(header[start]), subheadings[start:stop]
        span = [start + at for at, cell in enumerate(parts) if cell and not _heads_dates(cell)]
        if len(span) < 2 or all(unit_named(subheadings[at]) for at in span):
            continue
        for at in span:
            labels[at] = f"{name} {text_of(subheadings[at])}"
        if any(naming.of(labels[at]) for at in span):
            continue
        mids = [at for at in span if key_of(subheadings[at]) in _MID_KEYS]
        if mids:
            labels[mids[0]] = name
        elif naming.of(name):
            undecided.append([shown(labels[at]) for at in span])
    return tuple(labels), undecided


def _with_groups(header: Row, groups: Row, date_at: int, naming: Naming) -> Row:
    """Bare tenors under the name of their curve, which is written once above the first."""
    labels, group = list(header), ""
    for at in range(date_at + 1, len(header)):
        group = text_of(cell_at(groups, at)) or group
        is_bare = group and bare_tenor(header[at]) and not naming.mapped([header[at]])
        if is_bare and usual_series(label := f"{group} {text_of(header[at])}"):
            labels[at] = label
    return tuple(labels)


def _heads_dates(label: Cell) -> bool:
    return not label or key_of(label).rstrip("0123456789") in DATE_KEYS


def _check_short_rows(layout: Layout, numbered: Iterable[tuple[int, Row]], width: int) -> None:
    """Refuses a row that lacks a cell, since the rest would fall under the wrong series."""
    for number, row in numbered:
        if layout.grid.separator and 1 < len(row) < width:
            message = Message(
                "the row has {count} cells, not {width}: it may have been cut short",
                count=len(row),
                width=width,
            )
            layout.problems.add(message, number)


def _first_date_across(row: Row) -> int | None:
    """Where the dates start, in a row that has little else after its label."""
    dated = [index for index, cell in enumerate(row) if looks_like_date(cell)]
    if not dated or not dated[0] or len(dated) * 2 <= sum(map(bool, row[dated[0] :])):
        return None
    mistyped = (index for index in range(1, dated[0]) if shown(row[index])[:1].isdigit())
    return next(mistyped, dated[0])


def _across(grid: Grid, naming: Naming) -> Layout | None:
    """A column for each date and a row for each series, as EMMI publishes Euribor.

    A further row of dates starts another block, as when two years are pasted into one file.
    """
    first = None
    for position, row in enumerate(grid.rows[: min(HEAD_ROWS, len(grid.rows) - 1)]):
        if _first_date_across(row):
            first = position  # any earlier one had no values under it, and was a title
        elif first is not None and any(map(is_number, row[1:])):
            break
    if first is None:
        return None
    header = grid.rows[first]
    layout = layout_from(grid, None, first, partial(_is_series_across, naming))
    dates, start = Run((), (), ()), 0
    corners: list[Cell] = []
    for number, row in layout.body.numbered():
        may_be_dates = not start or any(map(looks_like_date, row[: start + 2]))
        if may_be_dates and (found := _first_date_across(row)):
            start, cells = found, row[found : used_width(row)]
            corners += row[:found]
            layout.date_rows.append(number)
            layout.columns_read |= {found + at: shown(cell) for at, cell in enumerate(cells)}
            dates = Run(cells, [number] * len(cells), list(map(shown, cells)))
            continue
        width = start + len(dates.cells)
        check_width(layout, [(number, row)], width)
        _check_short_rows(layout, [(number, row)], width)
        label = next(filter(None, row[:start]), "")
        figures = [cell_at(row, index) for index in range(start, width)]
        values = Run(figures, [number] * len(figures), dates.columns)
        unit = stated_unit(*filter(unit_named, row[:start]), label)
        remarks = list(map(text_of, filter(None, [*row[:start], *header[:start]])))
        layout.strands.append(Strand(shown(label), naming.of(label), dates, values, unit, remarks))
    name_bare_tenors(layout, tuple(corners), is_emmi_layout=True)
    return layout


def _is_series_across(naming: Naming, row: Row) -> bool:
    label = next(filter(None, row))
    return bool(bare_tenor(label) or naming.of(label)) and any(map(is_number, row))


def locate_market(naming: Naming, grid: Grid) -> Layout:
    head = [naming.with_roles(row) for row in grid.rows[:HEAD_ROWS]]
    grid = replace(grid, rows=head + grid.rows[HEAD_ROWS:])
    layout = long_layout(grid, naming) or _wide(grid, naming) or _across(grid, naming)
    if layout is None:
        _refuse_months(grid)
    if layout is None or not any(strand.named for strand in layout.strands):
        layout = _one_day(grid, naming, layout)
    if layout is None:
        raise grid.no_table(
            Message(
                "no dated values were found: give the columns date, series and value, "
                "or date and a column for each series"
            )
        )
    return layout


def _refuse_months(grid: Grid) -> None:
    """A figure for each month or quarter has no day, and none may be suggested for it."""
    for position, row in enumerate(grid.rows[:HEAD_ROWS]):
        if _MONTH.fullmatch(text_of(row[0])) and any(map(is_number, row[1:])):
            message = Message(
                "{text!r} is a period, not a day: export the daily series", text=shown(row[0])
            )
            raise grid.no_table(message, at=position)


def _one_day(grid: Grid, naming: Naming, otherwise: Layout | None) -> Layout | None:
    """A date in the title can make a day's table look like the start of some other layout."""
    if otherwise is None:
        return one_day_layout(grid, naming)
    if otherwise.unnamed_because or naming.sole or otherwise.series_column:
        return otherwise
    try:
        return one_day_layout(grid, naming) or otherwise
    except NoTable:
        return otherwise
