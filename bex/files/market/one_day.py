"""Market files of one day, whose date is in the title or comes from `--set date=...`."""

import re
from collections.abc import Iterator, Sequence

from bex.conventions.errors import Message
from bex.files.market.context import name_bare_tenors
from bex.files.market.series_names import Named, Naming, bare_tenor, usual_series
from bex.files.market.strands import (
    CLOSE_KEYS,
    SERIES_KEYS,
    UNIT_KEYS,
    Layout,
    Run,
    Strand,
    check_width,
    column_of,
    layout_from,
    stated_unit,
)
from bex.files.tabular.cells import Cell, Row, cell_at, key_of, shown, text_of, used_width, words_of
from bex.files.tabular.dates import contradicted_day, looks_like_date, stated_days
from bex.files.tabular.grid import HEAD_ROWS, Grid
from bex.files.tabular.meanings import FOREIGN_CURRENCY
from bex.files.tabular.numbers import is_number

_FAMILIES = {"euribor": "euribor", "eurirs": "irs", "irs": "irs", "btp": "btp", "bot": "bot"}
# A title with one of these is about some other curve, or about more than one.
_QUALIFIER = re.compile(
    rf"{FOREIGN_CURRENCY}|ois|estr|eonia|spreads?|forwards?|fra|futures?|prezzi|prices"
    r"|indicizzat[io]|inflazione|inflation|ei|reali|real|netti|cds|volatilit\w+"
)
_MID_KEYS = [key_of(name) for name in ("fixing", "mid", "rendimento", "yield", "quotazione")]


def one_day_layout(grid: Grid, naming: Naming) -> Layout | None:
    """Reads series down the side with a value each, or series across the top with one row."""
    head = grid.rows[:HEAD_ROWS]
    for position, row in enumerate(head):
        names = [at for at, cell in enumerate(row) if _is_name(cell, naming)]
        if not names:
            continue
        if any(map(is_number, row[names[0] + 1 :])):
            return _down(grid, naming, position, names[0])
        below = head[position + 1] if position + 1 < len(head) else ()
        has_values = any(is_number(cell_at(below, at)) for at in names)
        if has_values and not any(_is_name(cell, naming) for cell in below):
            return _along(grid, naming, position)
    return None


def _is_name(cell: Cell, naming: Naming) -> bool:
    return bool(cell and (naming.of(cell) or bare_tenor(cell)))


def _titles(grid: Grid, above: int) -> Iterator[tuple[int, Row]]:
    return zip(grid.row_numbers, grid.rows[:above], strict=False)


def _check_set_day(layout: Layout, naming: Naming, above: int) -> None:
    if naming.day and (found := contradicted_day(naming.day, _titles(layout.grid, above))):
        layout.problems.doubt(*found)


def _day(grid: Grid, naming: Naming, above: int) -> tuple[Cell, int]:
    """The day, and the row that gives it."""
    stated = stated_days(_titles(grid, above))
    if naming.day:
        return naming.take_day(), grid.row_numbers[0]
    if len(stated) != 1:
        raise grid.no_table(
            Message(
                "the values have no date, and the title does not give just one: "
                "add a column date, or give --set date=YYYY-MM-DD"
            ),
            at=above,
        )
    return stated.popitem()


def _down(grid: Grid, naming: Naming, first: int, name_at: int) -> Layout | None:
    # Earlier rows with a figure are data too, of series that are not known.
    while first and any(map(is_number, grid.rows[first - 1][name_at + 1 :])):
        first -= 1
    has_header = first > 0 and any(grid.rows[first - 1][name_at + 1 :])
    header = grid.rows[first - 1] if has_header else ()
    if any(map(looks_like_date, grid.rows[first])):
        return None  # each row has its own date, in some layout that is not known
    day, day_row = _day(grid, naming, first)
    layout = layout_from(
        grid,
        first - 1 if has_header else None,
        first,
        lambda row: _is_name(cell_at(row, name_at), naming) and any(map(is_number, row)),
    )
    _check_set_day(layout, naming, first)
    body = layout.body
    width = used_width(header) or used_width(grid.rows[first])
    check_width(layout, body.numbered(), width)
    numeric = [at for at in range(name_at + 1, width) if any(map(is_number, body.column(at)))]
    value_at = column_of(header, [*CLOSE_KEYS, *_MID_KEYS])
    if value_at is None and len(numeric) != 1:
        message = Message(
            "which of {columns} holds the close? Give --map 'COLUMN=value'",
            columns=", ".join(repr(shown(cell_at(header, at)) or at + 1) for at in numeric),
        )
        raise grid.no_table(message, at=max(0, first - 1))
    value_at = numeric[0] if value_at is None else value_at
    value_label, unit_at = text_of(cell_at(header, value_at)), column_of(header, UNIT_KEYS)
    family = _family(grid.rows[:first])
    layout.series_column = shown(cell_at(header, name_at)) or str(name_at + 1)
    layout.columns_read = {name_at: layout.series_column, value_at: shown(value_label)}
    for number, row in body.numbered():
        label = cell_at(row, name_at)
        values = Run([cell_at(row, value_at)], [number], shown(value_label) or str(value_at + 1))
        unit = stated_unit("" if unit_at is None else cell_at(row, unit_at), value_label)
        named = naming.of(label) or _in_family(family, label)
        dates = Run([day], [day_row], "date")
        layout.strands.append(Strand(shown(label), named, dates, values, unit, (value_label,)))
    used = (name_at, value_at, unit_at)
    layout.other_columns = [shown(c) for at, c in enumerate(header) if c and at not in used]
    return layout


def _along(grid: Grid, naming: Naming, position: int) -> Layout | None:
    header, family = grid.rows[position], _family(grid.rows[:position])
    if column_of(header, SERIES_KEYS) is not None:
        return None
    layout = layout_from(grid, position, position + 1, lambda row: any(map(is_number, row)))
    if len(layout.body.rows) != 1:
        return None
    day, day_row = _day(grid, naming, position)
    _check_set_day(layout, naming, position)
    check_width(layout, layout.body.numbered(), used_width(header))
    for at, label in enumerate(header):
        if label:
            values = Run(layout.body.column(at), layout.body.row_numbers, shown(label))
            named = naming.of(label) or _in_family(family, label)
            layout.columns_read[at] = shown(label)
            layout.strands.append(
                Strand(shown(label), named, Run([day], [day_row], "date"), values)
            )
    name_bare_tenors(layout, (), is_emmi_layout=False)
    return layout


def _family(titles: Sequence[Row]) -> str | None:
    """The one family of series that the titles name."""
    words = {word for row in titles for cell in row for word in words_of(text_of(cell)).split()}
    families = {_FAMILIES[word] for word in words & _FAMILIES.keys()}
    is_plain = len(families) == 1 and not any(map(_QUALIFIER.fullmatch, words))
    return families.pop() if is_plain else None


def _in_family(family: str | None, label: Cell) -> Named | None:
    tenor = bare_tenor(label)
    series = usual_series(f"{family} {tenor}") if family and tenor else None
    return Named(series) if series else None
