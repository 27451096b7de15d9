"""Where a chart's ticks fall, and what they say."""

import math
from datetime import date, timedelta
from typing import NamedTuple

from bex.conventions.tenors import month_number
from bex.display.formats import Formats

_STEPS = 4
_MOST_DATE_TICKS = 5  # what fits across a phone


class Axis(NamedTuple):
    """The range that one side of a chart covers, with the place and label of each tick."""

    low: float
    high: float
    ticks: list[tuple[float, str]]

    def share_pct(self, value: float) -> float:
        return 100 * (value - self.low) / (self.high - self.low)


def number_axis(low: float, high: float, formats: Formats, *, whole: bool = False) -> Axis:
    """An axis from `low` to `high`, widened so that its ticks are round numbers."""
    if math.isclose(low, high):
        margin = abs(low) / 100 or 1
        low, high = low - margin if low else 0, high + margin
    rough = max((high - low) / _STEPS, 1 if whole else 0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 1.25 >= rough)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    largest = max(abs(low), abs(high))
    unit, suffix = (1e6, "M") if largest >= 1e6 else (1e3, "k") if largest >= 1e4 else (1, "")
    decimals = max(0, -math.floor(math.log10(step / unit) + 1e-9))
    ticks = [
        (n * step, formats.number(n * step / unit, decimals) + suffix if n else "0")
        for n in range(first, last + 1)
    ]
    return Axis(first * step, last * step, ticks)


def date_axis(first: date, last: date, formats: Formats) -> Axis:
    """An axis on which each day has a width, so that a band of one day can be seen."""
    span_days = (last - first).days
    if span_days <= 70:
        step = next(days for days in (1, 2, 7, 14, 21) if span_days // days < _MOST_DATE_TICKS)
        days = [first + timedelta(offset) for offset in range(0, span_days + 1, step)]
        labels = [f"{day.day} {formats.month_name(day)}" for day in days]
    else:
        months = range(month_number(first - timedelta(1)) + 1, month_number(last) + 1)
        steps = (1, 2, 3, 6, 12, 24, 60, 120, 600, 12_000)
        step = next(step for step in steps if len(months) <= step * _MOST_DATE_TICKS)
        days = [date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        labels = [
            str(day.year) if step >= 12 else f"{formats.month_name(day)} '{day:%y}" for day in days
        ]
    ticks = [(float(day.toordinal()), label) for day, label in zip(days, labels, strict=True)]
    return Axis(first.toordinal() - 0.5, last.toordinal() + 0.5, ticks)
