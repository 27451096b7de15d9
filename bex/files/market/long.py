"""Market files with a row for each date and series."""

import re
from array import array
from collections import defaultdict
from functools import partial

from bex.files.market.series_names import Naming, unit_named
from bex.files.market.strands import (
    CLOSE_KEYS,
    DATE_KEYS,
    SERIES_KEYS,
    UNIT_KEYS,
    Layout,
    Run,
    Strand,
    after_units,
    check_width,
    column_of,
    is_dated,
    layout_from,
    remarks_among,
    stated_unit,
)
from bex.files.tabular.cells import Cell, Row, cell_at, shown, text_of, used_width
from bex.files.tabular.grid import HEAD_ROWS, Grid

# SDMX-CSV 2 puts a word before the dataflow, and a letter for the action after it.
_SDMX_DATAFLOW = re.compile(r"^(?:dataflow\.)?ECB:(\w+)\(.*?\)(?:\.[IMR](?=\.[A-Z]\.))?")


def long_layout(grid: Grid, naming: Naming) -> Layout | None:
    """Reads a file with a row for each date and series: our own format, or the ECB's CSV."""
    for position, header in enumerate(grid.rows[:HEAD_ROWS]):
        date_at, value_at = column_of(header, DATE_KEYS), column_of(header, CLOSE_KEYS)
        if date_at is None or value_at is None:
            continue
        if column_of(header, SERIES_KEYS) is not None or (date_at and _is_sdmx(header)):
            return _below_header(grid, naming, position, date_at, value_at)
    return None


def _is_sdmx(header: Row) -> bool:
    return column_of(header, ["obsvalue"]) is not None


def _below_header(grid: Grid, naming: Naming, position: int, date_at: int, value_at: int) -> Layout:
    header = grid.rows[position]
    series_at, sdmx = column_of(header, SERIES_KEYS), _is_sdmx(header)
    # SDMX without a KEY column spells the key out, a column for each dimension.
    key_columns = slice(0, date_at) if series_at is None else slice(series_at, series_at + 1)
    unit_at = column_of(header, UNIT_KEYS)
    first = after_units(grid, position + 1, date_at)
    layout = layout_from(grid, position, first, partial(is_dated, date_at))
    layout.is_sdmx = sdmx
    layout.series_column = None if sdmx else shown(header[key_columns.start])
    check_width(layout, layout.body.numbered(), used_width(header))
    above_values = [cell_at(row, value_at) for row in grid.rows[position:first]]
    used = {date_at, value_at, unit_at, *range(len(header))[key_columns]}
    described = [at for at in range(len(header)) if at not in used]
    groups: dict[tuple[Row, Cell], list[int]] = defaultdict(list)
    for index, row in enumerate(layout.body.rows):
        groups[row[key_columns], "" if unit_at is None else cell_at(row, unit_at)].append(index)
    for (key, unit), members in groups.items():
        label = _SDMX_DATAFLOW.sub(r"\1", ".".join(map(text_of, key)))
        numbers = array("l", (layout.body.row_numbers[index] for index in members))
        dates, values = (
            Run([cell_at(layout.body.rows[i], at) for i in members], numbers, shown(header[at]))
            for at in (date_at, value_at)
        )
        named = (len(groups) == 1 and naming.mapped([header[value_at]])) or naming.of(label)
        written_in = unit_named(unit) or stated_unit(*above_values)
        remarks = list(map(text_of, above_values))
        for at in described:
            remarks += remarks_among(cell_at(layout.body.rows[i], at) for i in members)
        layout.strands.append(Strand(label, named, dates, values, written_in, remarks))
    layout.columns_read = {at: shown(header[at]) for at in used if at is not None}
    layout.other_columns = [shown(c) for i, c in enumerate(header) if c and i not in used]
    return layout
