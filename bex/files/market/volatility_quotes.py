"""Cap and swaption volatilities in a file: which convention each is in, and whether it fits it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from bex.conventions.errors import Message
from bex.files.market.strands import Run, Strand
from bex.files.tabular.numbers import readings_of
from bex.files.tabular.options import FileUnit
from bex.market.data import Observation
from bex.market.volatilities import MAX_SHIFT_PCT, NORMAL, SHIFT, normal_twin

# A shifted lognormal volatility, times the rate plus the shift, is about the normal one.
_USUAL_RATE_PCT = 2
_USUAL_SHIFT_PCT = Decimal(3)  # for volatilities that come before any shift
_LEAST_SHIFT_PCT = Decimal("0.1")  # below it, 0.03 was probably meant as 3%
_LOWEST_BP, _HIGHEST_BP = 5, 200  # of a year's move in the rate
_MORE_FOR_EACH_PCT_OF_STRIKE_BP, _HIGHEST_IN_THE_WINGS_BP = 10, 300  # far strikes are quoted higher


def by_convention(
    strands: Iterable[Strand], unit_of: Callable[[Strand], FileUnit | None]
) -> Iterator[Strand]:
    """Renames the volatilities that are written in basis points: those are normal ones."""
    for strand in strands:
        if not (strand.named and (twin := normal_twin(strand.named.series))):
            yield strand
            continue
        usual_mark = "bp" if unit_of(strand) is FileUnit.BASIS_POINTS else "%"
        marks = [readings_of(cell).mark or usual_mark for cell in strand.values.cells]
        for series, is_normal in (strand.named.series, False), (twin, True):
            if kept := [at for at, mark in enumerate(marks) if (mark == "bp") == is_normal]:
                dates, values = _part(strand.dates, kept), _part(strand.values, kept)
                named = strand.named._replace(series=series)
                yield replace(strand, named=named, dates=dates, values=values)


def _part(run: Run, kept: Sequence[int]) -> Run:
    if len(kept) == len(run.cells):
        return run
    columns = run.columns if isinstance(run.columns, str) else [run.columns[at] for at in kept]
    return Run([run.cells[at] for at in kept], [run.rows[at] for at in kept], columns)


def implausible_volatilities(
    observations: Sequence[Observation], stored: Callable[[str], Iterable[Observation]]
) -> Iterator[tuple[int, Message]]:
    """The position of the first implausible value of each series, and why it is so."""
    shifts: dict[date, Decimal] | None = None
    reported = set()
    for position, (day, series, value) in enumerate(observations):
        if not series.startswith("vol.") or series in reported:
            continue
        doubt = None
        if series == SHIFT:
            doubt = _doubt_as_shift(day, Decimal(value))
        elif series.startswith(NORMAL):
            doubt = _doubt_as_normal(series, day, Decimal(value))
        elif twin := normal_twin(series):
            if shifts is None:
                known = (*stored(SHIFT), *observations)
                shifts = {each.day: Decimal(each.value) for each in known if each.series == SHIFT}
            if day not in shifts:
                nearest = min(shifts, key=lambda other: abs(other - day), default=day)
                shifts[day] = shifts.get(nearest, _USUAL_SHIFT_PCT)
            doubt = _doubt_as_shifted(series, twin, day, Decimal(value), shifts[day])
        if doubt:
            reported.add(series)
            yield position, doubt


def _highest_bp(series: str) -> float:
    column = series.rpartition(".")[2]
    strike_pct = abs(int(column.removesuffix("bp"))) / 100 if column.endswith("bp") else 0
    return min(_HIGHEST_BP + _MORE_FOR_EACH_PCT_OF_STRIKE_BP * strike_pct, _HIGHEST_IN_THE_WINGS_BP)


def _doubt_as_shift(day: date, value_pct: Decimal) -> Message | None:
    if not value_pct or _LEAST_SHIFT_PCT <= value_pct <= MAX_SHIFT_PCT:
        return None
    return Message(
        "{value} on {day} is not a likely value of {series}, which is in percent: 3 for 3%",
        value=value_pct,
        day=day,
        series=SHIFT,
    )


def _doubt_as_normal(series: str, day: date, value_bp: Decimal) -> Message | None:
    if _LOWEST_BP <= value_bp <= _highest_bp(series):
        return None
    return Message(
        "{value} on {day} is not a likely value of {series}, a normal volatility in basis points",
        value=value_bp,
        day=day,
        series=series,
    )


def _doubt_as_shifted(
    series: str, twin: str, day: date, value_pct: Decimal, shift_pct: Decimal
) -> Message | None:
    move_bp = value_pct * (shift_pct + _USUAL_RATE_PCT)
    if _LOWEST_BP <= move_bp <= _highest_bp(series):
        return None
    return Message(
        "{series} is {value}% on {day}, which on a shift of {shift}% is a move of about {move} bp "
        "a year: if it is a normal volatility, write it in basis points, as {twin}",
        series=series,
        value=value_pct,
        day=day,
        shift=shift_pct,
        move=round(move_bp),
        twin=twin,
    )
