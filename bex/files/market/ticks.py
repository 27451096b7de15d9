"""Values that look like bad ticks or wrong units, judged against their neighbours in time.

Markets do jump, so size alone is a poor test. Most faults have a signature instead: an exact
zero, a slipped decimal point, a lost minus sign, or a leap that the next day undoes.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from math import sqrt
from operator import attrgetter
from typing import NamedTuple

from bex.conventions.errors import Message, Problem
from bex.files.market.volatility_quotes import implausible_volatilities
from bex.files.tabular.records import Parsed, Problems
from bex.market.data import Observation
from bex.market.provider import is_price, isin_of
from bex.market.series import Unit, unit_of

COMPARABLE_SPAN = timedelta(days=366)  # a value further away says nothing about this one

_RATE_FAMILIES = ("overnight", "euribor", "irs", "btp", "bot", "zero")
_HIGHEST_RATE_PCT = 30
_LOWEST_SPREAD_BP = 10  # of iTraxx and credit spreads: below it they were written in percent
_LEAP_PCT = 1.0
_OVERNIGHT_LEAP_PCT = 2.0  # it spikes at the end of reserve periods
_LEAP_BP = 50.0
_LEAP_OF_PRICE = 5.0  # per 100
_USUAL_PRICES = 20, 200
_LEAP_SHARE = 0.5  # spreads and levels move in proportion to their size
_SLIPS = (10_000, 100, 0.01, 0.0001)


class _Point(NamedTuple):
    day: date
    value: float
    shown: Decimal
    row: int | None  # None for a stored value, which is trusted


def _out_of_range(series: str, value: float) -> bool:
    family = series.partition(".")[0]
    if family in _RATE_FAMILIES:
        return abs(value) > _HIGHEST_RATE_PCT
    if is_price(series):
        return not _USUAL_PRICES[0] <= value <= _USUAL_PRICES[1]
    return family in ("itraxx", "credit") and value < _LOWEST_SPREAD_BP


def _is_known_to_be_unusual(series: str, trusted: _Point) -> bool:
    """A warrant is worth a few cents every day, and needs confirming only once."""
    return is_price(series) and trusted.row is None and _out_of_range(series, trusted.value)


def _leap(series: str, level: float) -> float:
    """The size of a one-day move in this series that is hardly ever real."""
    if series.partition(".")[0] in _RATE_FAMILIES:
        return _OVERNIGHT_LEAP_PCT if series == "overnight" else _LEAP_PCT
    if is_price(series):
        return _LEAP_OF_PRICE
    floor = {Unit.PERCENT: _LEAP_PCT, Unit.BASIS_POINTS: _LEAP_BP}.get(unit_of(series), 1e-9)
    return max(floor, abs(level) * _LEAP_SHARE)


def _is_odd(
    series: str, point: _Point, trusted: _Point, following: _Point | None, with_shocks: bool
) -> bool:
    value, reference = point.value, trusted.value
    move, leap = abs(value - reference), _leap(series, reference)
    days = abs((point.day - trusted.day).days)
    if days > COMPARABLE_SPAN.days:
        return False
    if value == 0:
        if following and reference * following.value < 0:  # a rate on its way through zero
            return abs(following.value - reference) >= leap / 2
        return move >= leap / 10 or (move >= 1 and unit_of(series) is Unit.BASIS_POINTS)
    if move < leap / 20:
        return False
    slips = _SLIPS * (move >= leap / 4) + (-1,) * (move >= leap / 2) + (10, 0.1) * (move >= leap)
    if any(abs(value * slip - reference) <= abs(reference) / 5 for slip in slips):
        return True
    if with_shocks:
        return False
    leap *= sqrt(max(1, days / 7))
    if following is None:
        return move >= leap
    undone = abs(following.value - reference) <= move / 4
    return move >= leap * (0.6 if undone else 2.5)


def _doubts(
    series: str, points: Sequence[_Point], with_shocks: bool
) -> Iterator[tuple[int, _Point | None]]:
    """The position of each doubtful point, with the value it was judged against, if any."""
    opening = [p for p in points[:5] if not _out_of_range(series, p.value)] or [points[0]]
    stored = [point for point in opening if point.row is None]
    trusted = (stored or [sorted(opening, key=attrgetter("value"))[len(opening) // 2]])[0]
    for at, point in enumerate(points):
        following = points[at + 1] if at + 1 < len(points) else None
        if point.row is None:
            trusted = point
        elif _is_odd(series, point, trusted, following, with_shocks):
            yield at, trusted
        elif _out_of_range(series, point.value) and not _is_known_to_be_unusual(series, trusted):
            yield at, None
        elif (
            following
            and following.row is None
            and _is_odd(series, point, following, point, with_shocks)
        ):
            yield at, following  # history loaded behind what is stored must meet it
        else:
            trusted = point


def _message(series: str, point: _Point, against: _Point | None, more: int) -> Message:
    if against is None and is_price(series):
        doubt = Message(
            "{value} on {day} is not a likely price per 100 for {isin}",
            value=point.shown,
            day=point.day,
            isin=isin_of(series),
        )
    elif against is None:
        doubt = Message(
            "{value} on {day} is not a likely value of {series}, whose unit is {unit}",
            value=point.shown,
            day=point.day,
            series=series,
            unit=unit_of(series),
        )
    else:
        doubt = Message(
            "{value} on {day} looks like a bad tick or a wrong unit: "
            "{series} was {other} on {other_day}",
            value=point.shown,
            day=point.day,
            series=isin_of(series) if is_price(series) else series,
            other=against.shown,
            other_day=against.day,
        )
    if not more:
        return doubt
    return Message("{doubt} (likewise the next {count})", doubt=doubt, count=more)


def doubtful_values(
    parsed: Parsed[Observation],
    stored: Callable[[str], Iterable[Observation]] = lambda _: (),
    *,
    with_shocks: bool = False,
) -> tuple[Problem, ...]:
    """One problem for each run of doubtful values. `stored` gives a series' known history.

    In a file `with_shocks`, such as a scenario's, the size of a move is no ground for doubt.
    """
    positions: dict[str, list[int]] = defaultdict(list)
    for position, observation in enumerate(parsed.records):
        positions[observation.series].append(position)
    problems = Problems(parsed.file)
    for series, members in positions.items():
        values = {day: (value, None) for day, _, value in stored(series)} | {
            parsed.records[at].day: (parsed.records[at].value, parsed.rows[at]) for at in members
        }
        points = [
            _Point(day, float(value), value, row)
            for day, (value, row) in values.items()
            if isinstance(value, Decimal)
        ]
        points.sort(key=attrgetter("day"))
        doubts = dict(_doubts(series, points, with_shocks)) if points else {}
        for at, against in doubts.items():
            if at - 1 not in doubts:
                more = next(n for n in range(len(points)) if at + n + 1 not in doubts)
                message = _message(series, points[at], against, more)
                problems.add(message, points[at].row, parsed.columns.get(series, series))
    for at, message in implausible_volatilities(parsed.records, stored):
        series = parsed.records[at].series
        problems.add(message, parsed.rows[at], parsed.columns.get(series, series))
    return problems.listed()
