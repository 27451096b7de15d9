"""A file's columns and what each is taken for, even if the file is refused: for mapping them."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from bex.conventions.errors import Message
from bex.files.market.layouts import locate_market
from bex.files.market.series_names import Naming
from bex.files.source import Source
from bex.files.tabular.cells import Cell, cell_at, shown
from bex.files.tabular.fields import Field
from bex.files.tabular.grid import HEAD_ROWS, Grid, find_table
from bex.files.tabular.headers import likeliest_header
from bex.files.tabular.options import ReadOptions


class Column(NamedTuple):
    """One column of a file, as the page that maps columns shows it."""

    label: str
    sample: str
    name: str | None  # the field or series that it is taken for when nothing is mapped


def _sample(cells: Iterable[Cell]) -> str:
    return shown(next(filter(None, cells), ""))


def market_columns(source: Source, options: ReadOptions) -> list[Column]:
    """A market file's columns. For a long file, they are the names in its series column."""
    given_day = ReadOptions(settings=options.settings)
    layout = find_table(source, options, partial(locate_market, Naming(given_day))).layout
    columns = {
        each.label: Column(
            each.label, _sample(each.values.cells), each.named.series if each.named else None
        )
        for each in layout.strands
    }
    return list(columns.values())


def table_columns(fields: Sequence[Field], source: Source, options: ReadOptions) -> list[Column]:
    def columns(grid: Grid) -> list[Column]:
        header = likeliest_header(fields, (), grid)
        below = grid.rows[header.position + 1 : header.position + HEAD_ROWS]
        found = [
            Column(shown(cell), _sample(cell_at(row, index) for row in below), header.names[index])
            for index, cell in enumerate(header.cells)
            if cell
        ]
        if len(found) < 2:  # a cover sheet
            raise grid.no_table(Message("the file has no values"))
        return found

    return find_table(source, options, columns).layout
