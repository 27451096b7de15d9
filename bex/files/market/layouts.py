"""Finds a market file's shape, and reads the two that are grids: wide, and dates across."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from bex.conventions.errors import Message
from bex.conventions.tenors import Tenor
from bex.files.market.long import long_layout
from bex.files.market.series_names import Naming, bare_tenor, ecb_key, unit_named
from bex.files.market.strands import (
    CLOSE_KEYS,
    DATE_KEYS,
    Layout,
    Run,
    Strand,
    after_units,
    check_width,
    column_of,
    layout_from,
    used_width,
)
from bex.files.tabular.cells import Cell, Row, cell_at, key_of, shown, text_of
from bex.files.tabular.dates import looks_like_date
from bex.files.tabular.grid import HEAD_ROWS, Grid
from bex.files.tabular.numbers import is_number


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
    if position is not None and below and column_of(below[-1], CLOSE_KEYS) is not None:
        header = above[position] = _tickers_on_closes(header, below[-1])
    layout = layout_from(grid, header, first)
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
    for index in range(max(map(len, body.rows), default=0)):
        label, values = cell_at(header, index), run(index)
        if index == date_at or not (label or any(values.cells)):
            continue
        if index > date_at and looks_like_date(cell_at(sample, index)) and _heads_dates(label):
            # Side by side, they are one date written twice; apart, each series has its own.
            dates, last_date_at = dates if index == last_date_at + 1 else values, index
            continue
        labels = [label, *(cell_at(row, index) for row in above)] if label else [str(index + 1)]
        unit = next(filter(None, (unit_named(cell_at(row, index)) for row in below)), None)
        named = naming.mapped(labels) or naming.of(label)
        layout.strands.append(Strand(str(values.columns), named, dates, values, unit))
    _name_euribor_tenors(layout, titles=above)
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
    layout = layout_from(grid, (), first)
    dates, start = Run((), (), ()), 0
    for number, row in layout.body.numbered():
        may_be_dates = not start or any(map(looks_like_date, row[: start + 2]))
        if may_be_dates and (found := _first_date_across(row)):
            start, cells = found, row[found : used_width(row)]
            dates = Run(cells, [number] * len(cells), list(map(shown, cells)))
            continue
        width = start + len(dates.cells)
        check_width(layout, [(number, row)], width)
        _check_short_rows(layout, [(number, row)], width)
        label = next(filter(None, row[:start]), "")
        figures = [cell_at(row, index) for index in range(start, width)]
        values = Run(figures, [number] * len(figures), dates.columns)
        layout.strands.append(Strand(shown(label), naming.of(label), dates, values))
    _name_euribor_tenors(layout, titles=None)
    return layout


def _name_euribor_tenors(layout: Layout, titles: Sequence[Row] | None) -> None:
    """Takes bare tenors for Euribor: in EMMI's layout, under its name, or with weeks."""
    tenors = {
        index: tenor
        for index, strand in enumerate(layout.strands)
        if (tenor := bare_tenor(strand.label))
    }
    if not tenors or any(Tenor.parse(tenor).years > 1 for tenor in tenors.values()):
        return
    titled = titles is None or any("euribor" in key_of(cell) for row in titles for cell in row)
    if titled or any(tenor.endswith("w") for tenor in tenors.values()):
        for index, tenor in tenors.items():
            strand = layout.strands[index]
            named = strand.named or Naming(()).of(f"euribor {tenor}")
            layout.strands[index] = Strand(
                strand.label, named, strand.dates, strand.values, strand.unit
            )


def locate_market(naming: Naming, grid: Grid) -> Layout:
    head = [naming.with_roles(row) for row in grid.rows[:HEAD_ROWS]]
    grid = replace(grid, rows=head + grid.rows[HEAD_ROWS:])
    layout = long_layout(grid, naming) or _wide(grid, naming) or _across(grid, naming)
    if layout is None:
        raise grid.no_table(
            Message(
                "no dated values were found: give the columns date, series and value, "
                "or date and a column for each series"
            )
        )
    return layout
