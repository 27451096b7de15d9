"""Market data files, in our own formats and the vendors'."""

import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache, partial
from itertools import chain
from pathlib import Path

from bex.conventions.errors import InputError, Message, Problem
from bex.files.market.context import as_long_file, doubt_meanings
from bex.files.market.layouts import locate_market
from bex.files.market.observations import Observations
from bex.files.market.series_names import Naming
from bex.files.market.strands import Layout, Strand
from bex.files.market.ticks import doubtful_values
from bex.files.market.volatility_quotes import by_convention
from bex.files.outside_prices import as_market_data, has_price_columns, read_outside_prices
from bex.files.source import MAX_ROWS, Source, as_source
from bex.files.tabular.body import check_shown
from bex.files.tabular.cells import INVISIBLE, UNCALCULATED, Cell, check_computed, shown, text_of
from bex.files.tabular.dates import date_in, half_swapped, proven_order, wholly_swapped
from bex.files.tabular.fields import rating_in
from bex.files.tabular.grid import find_table
from bex.files.tabular.numbers import (
    Measure,
    column_sign,
    is_number,
    number_in,
    only_sign,
    readings_of,
)
from bex.files.tabular.options import (
    AUTOMATIC,
    IGNORE,
    DateOrder,
    DecimalSign,
    FileUnit,
    ReadOptions,
    shared,
)
from bex.files.tabular.records import MAX_PROBLEMS, Parsed, Reading
from bex.market.data import MarketHistory, Observation, Value
from bex.market.series import Unit, unit_of

File = Source | Path

_NO_VALUE = re.compile(r"|[.\-\u2013\u2014]|--|#n/[ad]\b.*|n[/.]?[ad]\.?|null", re.I)
_SDMX_MONTH = re.compile(r"\d{4}-(0[1-9]|1[0-2])")
_BP_PER = {
    FileUnit.PERCENT: Decimal(100),
    FileUnit.BASIS_POINTS: Decimal(1),
    FileUnit.FRACTION: Decimal(10_000),
}
_BELOW = {Unit.PERCENT: Decimal(1000), Unit.BASIS_POINTS: Decimal(20_000)}
_LEVEL = Measure(Decimal(10**9), {"": Decimal(1), "€": Decimal(1)})
_LABELS_IN_A_MESSAGE = 12


def _measure(unit: Unit, written_in: FileUnit | None) -> Measure:
    if unit not in _BELOW:
        return _LEVEL
    own = FileUnit(unit.value)
    units = {"": written_in or own, "%": FileUnit.PERCENT, "bp": FileUnit.BASIS_POINTS}
    return Measure(_BELOW[unit], {mark: _BP_PER[u] / _BP_PER[own] for mark, u in units.items()})


def _day(order: DateOrder | None, is_sdmx: bool, cell: Cell) -> date | None:
    if not cell:
        return None
    check_computed(cell)
    if is_sdmx and _SDMX_MONTH.fullmatch(text_of(cell)):  # dated as the ECB's portal dates it
        first = date_in(f"{cell}-01", order)
        return first.replace(day=monthrange(first.year, first.month)[1])
    if re.fullmatch(r"\d{4}-?(\d\d|[A-Za-z]{3}|Q\d)", text_of(cell)):
        raise InputError(
            Message("{text!r} is a period, not a day: export the daily series", text=shown(cell))
        )
    return date_in(cell, order)


def _days(
    layout: Layout, strands: Sequence[Strand], options: ReadOptions
) -> dict[Cell, date | None]:
    runs = list({id(strand.dates): strand.dates for strand in strands}.values())
    distinct = {cell: None for run in runs for cell in run.cells}
    order = options.date_order or proven_order(distinct)
    if swapped := half_swapped(distinct) or wholly_swapped(distinct):
        cell, message = swapped
        run = next(run for run in runs if cell in run.cells)
        layout.problems.doubt(message, *run.place(run.cells.index(cell)))
    days: dict[Cell, date | None] = {}
    for run in runs:
        layout.problems.parse_column(
            run.cells, partial(_day, order, layout.is_sdmx), run.place, days
        )
    return days


def _written_in(strand: Strand, options: ReadOptions) -> FileUnit | None:
    """The unit of a column, as its mapping or its own header gives it, or else as `--unit` does."""
    assert strand.named
    return strand.named.unit or strand.unit or options.unit


def _values(
    layout: Layout,
    strand: Strand,
    options: ReadOptions,
    file_sign: Callable[[], DecimalSign | None],
) -> dict[Cell, Value | None]:
    """The value of each distinct cell; None where the cell says that there is none."""
    assert strand.named
    unit = unit_of(strand.named.series)
    measure = _measure(unit, _written_in(strand, options))
    readings = {cell: readings_of(cell) for cell in dict.fromkeys(strand.values.cells)}
    sign = options.decimal or column_sign(readings.values(), measure, file_sign)

    def parse(cell: Cell) -> Value | None:
        if isinstance(cell, str) and (
            _NO_VALUE.fullmatch(cell) or (layout.is_sdmx and cell == "NaN")
        ):
            return None
        if cell in (UNCALCULATED, INVISIBLE):
            check_computed(cell)
        if unit is Unit.RATING:
            return rating_in(text_of(cell))
        return number_in(cell, readings[cell], sign, measure)

    return layout.problems.parse_column(strand.values.cells, parse, strand.values.place)


def _with_sole_series(layout: Layout, naming: Naming) -> list[Strand]:
    """Applies `--map SERIES` to the only column of values, or to the close among several."""
    if naming.sole is None:
        return layout.strands
    unmapped = [strand for strand in layout.strands if not naming.mapped([strand.label])]
    valued = [s for s in unmapped if any(map(is_number, s.values.cells))] or unmapped
    chosen = valued if len(valued) == 1 else [strand for strand in valued if strand.is_close]
    if len(chosen) != 1:
        chosen = [s for s in valued if s.named and s.named.series == naming.sole.series]
    if len(chosen) != 1:
        layout.problems.add(
            Message(
                "--map {series} needs a file of one series: give --map 'COLUMN={series}' "
                "with one of {columns}",
                series=naming.sole.series,
                columns=_listed(valued),
            )
        )
        layout.problems.raise_any()
    layout.unnamed_because = None
    return [replace(s, named=naming.sole) if s is chosen[0] else s for s in layout.strands]


def _listed(strands: Sequence[Strand]) -> str:
    labels = [repr(shown(strand.label)) for strand in strands[:_LABELS_IN_A_MESSAGE]]
    return ", ".join(labels + ["..."] * (len(strands) > _LABELS_IN_A_MESSAGE))


def _refuse_unnamed(layout: Layout, options: ReadOptions) -> None:
    """Refuses a file with no known series, and lists its other faults to save a second try."""
    problems = layout.problems
    if not layout.strands:
        problems.add(Message("the file has no values"))
    elif advice := as_long_file(layout, fewest_names=1):
        problems.add(advice, layout.header_row)
    problems.raise_any()
    problems.add(
        Message(
            "no series is recognised in {columns}: name each with --map 'COLUMN=SERIES', "
            "or the only one with --map SERIES",
            columns=_listed(layout.strands),
        )
    )
    found = Observations(_days(layout, layout.strands, options), problems)
    for strand in layout.strands:
        found.add(strand.label, [(strand, {c: text_of(c) or None for c in strand.values.cells})])
    problems.raise_any()


def _by_series(layout: Layout, strands: Sequence[Strand]) -> dict[str, list[Strand]]:
    found: dict[str, list[Strand]] = defaultdict(list)
    for strand in strands:
        if strand.named and strand.named.series != IGNORE:
            found[strand.named.series].append(strand)
        elif not strand.named and layout.series_column and not strand.label:
            for row in strand.values.rows:
                layout.problems.add(Message("a value is needed here"), row, layout.series_column)
        elif not strand.named and layout.series_column:
            message = Message(
                "{name!r} is not a known series, such as euribor.3m or irs.5y: correct it, or "
                "give --map '{name}=SERIES' or --map '{name}=ignore'",
                name=shown(strand.label),
            )
            layout.problems.add(message, strand.values.rows[0], layout.series_column)
    return found


def _names_a_series(layout: Layout) -> bool:
    return any(strand.named for strand in layout.strands)


def read_market(file: File, options: ReadOptions = AUTOMATIC) -> Parsed[Observation]:
    """A file's values, series by series, in each one's unit. A repeated value counts once."""
    source, naming = as_source(file), Naming(options)
    table = find_table(source, options, partial(locate_market, naming), _names_a_series)
    layout = table.layout
    named = _with_sole_series(layout, naming)
    strands = list(by_convention(named, lambda strand: _written_in(strand, options)))
    if layout.unnamed_because:
        layout.problems.add(layout.unnamed_because, layout.header_row)
    by_series = _by_series(layout, strands)
    if not by_series:
        layout.problems.raise_any()
        _refuse_unnamed(layout, options)
    if len(by_series) == 1 and (advice := as_long_file(layout, fewest_names=2)):
        layout.problems.doubt(advice, layout.header_row)
    used = [strand for group in by_series.values() for strand in group]
    if sum(len(strand.values.cells) for strand in used) > MAX_ROWS:
        raise source.error(Message("there are more than {limit} values", limit=MAX_ROWS))

    @cache
    def file_sign() -> DecimalSign | None:
        proven = only_sign(cell for strand in strands for cell in strand.values.cells)
        return proven or (DecimalSign.POINT if layout.grid.is_plain else None)

    check_shown(layout.grid, layout.body, layout.columns_read, (), layout.problems)
    days = _days(layout, used, options)
    found = Observations(days, layout.problems)
    for series, group in by_series.items():
        found.add(series, ((s, _values(layout, s, options, file_sign)) for s in group))
        dated = filter(None, map(days.get, group[0].dates.cells))
        doubt_meanings(layout, series, group[0], dated, _written_in(group[0], options))
    ignored = [s.label for s in strands if not s.named or s.named.series == IGNORE]
    parsed = Parsed(
        source.name,
        found.observations,
        found.rows,
        {series: group[0].label for series, group in by_series.items()},
        tuple(dict.fromkeys(ignored + layout.other_columns)),
        note_rows=layout.body.note_rows,
        hidden_rows=layout.body.hidden_rows,
        valueless_rows=_rows_without(layout.body.row_numbers, chain(found.rows, layout.date_rows)),
        unread_sheets=table.unread_sheets(layout.is_record, layout.problems),
        doubts=tuple(layout.problems.doubts),
    )
    if found.has_clashes:  # such a file needs mending by hand: say all that is wrong with it
        raise InputError(*layout.problems.listed(), *parsed.doubts, *doubtful_values(parsed))
    layout.problems.raise_any()
    if not parsed.records:
        raise InputError(Problem(Message("the file has no values"), source.name), *parsed.doubts)
    takes_unit = any(
        unit_of(series) in _BELOW and _written_in(strand, options) is options.unit
        for series, group in by_series.items()
        for strand in group
    )
    options.account(source.name, [*table.used_options, *naming.used, *["unit"] * takes_unit])
    return parsed


def _rows_without(rows: Sequence[int], with_values: Iterable[int]) -> list[int]:
    has_value = bytearray(max(rows, default=0) + 1)  # far smaller than a set
    for row in with_values:
        has_value[row] = True
    return [row for row in rows if not has_value[row]]


def screened(parsed: Parsed[Observation], *, with_shocks: bool = False) -> Reading:
    """How a file was read, with its likely bad ticks among the doubts."""
    return parsed.doubting(doubtful_values(parsed, with_shocks=with_shocks)).reading


def read_market_history(
    files: Iterable[File | tuple[File, ReadOptions]],
    options: ReadOptions = AUTOMATIC,
    report: Callable[[Reading], None] | None = None,
    *,
    with_shocks: bool = False,
) -> MarketHistory:
    """Several files as one history, a provider's prices among them.

    They may overlap, but not disagree. `report` is told what was left out of each file, and what
    is doubtful in it.
    """
    with shared(options) as for_each:
        optioned = (file if isinstance(file, tuple) else (file, for_each) for file in files)
        return _history(optioned, report, with_shocks)


def _market_or_prices(source: Source, options: ReadOptions) -> Parsed[Observation]:
    try:
        return read_market(source, options)
    except InputError:
        if not has_price_columns(source, options):
            raise
    return as_market_data(read_outside_prices(source, options))


def _history(
    files: Iterable[tuple[File, ReadOptions]],
    report: Callable[[Reading], None] | None,
    with_shocks: bool,
) -> MarketHistory:
    problems: list[Problem] = []
    seen: dict[tuple[date, str], tuple[Value, str, int]] = {}
    for file, options in files:
        try:
            parsed = _market_or_prices(as_source(file), options)
        except InputError as error:
            problems += error.problems
            continue
        if report:
            report(screened(parsed, with_shocks=with_shocks))
        for row, (day, series, value) in parsed.numbered():
            other, other_file, other_row = seen.setdefault((day, series), (value, parsed.file, row))
            if other != value and len(problems) < MAX_PROBLEMS:
                message = Message(
                    "two values of {series} for {day}: {value} here, and {other} in {file}, "
                    "row {row}",
                    series=series,
                    day=day,
                    value=value,
                    other=other,
                    file=other_file,
                    row=other_row,
                )
                problems.append(parsed.problem(row, message, series))
    InputError.raise_any(problems)
    return MarketHistory(Observation(*key, value) for key, (value, _, _) in seen.items())
