"""Charts as inline SVG. No script and no inline style: `static/bex.css` colours them.

Positions are percentages, so a chart fills any width while its text keeps its size.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Literal, NamedTuple

from markupsafe import Markup, escape

from bex.circuit.state.conditions import State
from bex.display.chart_axes import Axis, date_axis, number_axis
from bex.display.formats import Formats, Number

Tone = Literal["neutral", "stress", "crisis"]

_COLOURS = 6


@dataclass(frozen=True, slots=True)
class Line:
    """One series of points on a chart, with its name in the legend."""

    label: str
    points: Sequence[tuple[date | Number, Number | None]]  # by rising x; None is a gap
    style: Literal["solid", "dashed", "steps", "dots"] = "solid"


class Threshold(NamedTuple):
    """A labelled horizontal line, such as a limit."""

    label: str
    value: Number
    tone: Tone = "neutral"


class Band(NamedTuple):
    """A shaded run of days, such as a crisis."""

    label: str
    first: date
    last: date
    tone: Tone


class Point(NamedTuple):
    """One named dot, with a line from it up or down to `reach` if that is given."""

    label: str
    x: Number
    y: Number
    reach: Number | None = None


def state_bands(days: Iterable[tuple[date, State]], labels: Mapping[State, str]) -> list[Band]:
    """One band for each run of days in stress or in crisis."""
    bands = []
    for state, run in groupby(days, key=itemgetter(1)):
        if state is not State.NORMAL:
            dates = [day for day, _ in run]
            tone: Tone = "crisis" if state is State.CRISIS else "stress"
            bands.append(Band(labels[state], dates[0], dates[-1], tone))
    return bands


def line_chart(
    title: str,
    lines: Sequence[Line],
    *,
    thresholds: Sequence[Threshold] = (),
    bands: Sequence[Band] = (),
    language: str = "en",
    from_zero: bool = False,
    height_px: int = 220,
) -> Markup:
    """A captioned figure with its legend; empty if there is no point to draw."""
    known = [(x, y) for line in lines for x, y in line.points if y is not None]
    if not known:
        return Markup()
    formats = Formats(language)
    xs = [_position(x) for x, _ in known]
    if isinstance(known[0][0], date):
        first, last = (date.fromordinal(int(end)) for end in (min(xs), max(xs)))
        across = date_axis(first, last, formats)
    else:
        across = number_axis(min(xs), max(xs), formats)
    ys = [y for _, y in known] + [each.value for each in thresholds] + [0] * from_zero
    whole = all(isinstance(y, int) for y in ys)
    up = number_axis(float(min(ys)), float(max(ys)), formats, whole=whole)
    shown = [
        band
        for band in bands
        if band.last.toordinal() > across.low and band.first.toordinal() < across.high
    ]
    parts = [
        f'<figure class="chart"><figcaption>{escape(title)}</figcaption>',
        _plot_start(title, height_px),
        *(_band(band, across) for band in shown),
        *_grid(across, up),
        *(_rule(f"threshold {each.tone}", up, float(each.value)) for each in thresholds),
        '<svg viewBox="0 0 100 100" preserveAspectRatio="none">',
        *(
            f'<path class="{_line_class(number, line)}" d="{_path(line, across, up)}"/>'
            for number, line in enumerate(lines)
        ),
        "</svg></svg></div>",
        _legend(lines, thresholds, shown),
        "</figure>",
    ]
    return Markup("".join(parts))


def point_chart(
    title: str,
    points: Sequence[Point],
    *,
    across_title: str,
    up_title: str,
    language: str = "en",
    height_px: int = 300,
) -> Markup:
    """Numbered dots, which the legend names; empty if there is none."""
    if not points:
        return Markup()
    formats, xs = Formats(language), [float(point.x) for point in points]
    ys = [float(y) for point in points for y in (point.y, point.reach) if y is not None]
    across, up = number_axis(min(xs), max(xs), formats), number_axis(min(ys), max(ys), formats)
    marks = []
    for number, point in enumerate(points):
        colour, x = f"colour-{number % _COLOURS}", f"{across.share_pct(float(point.x)):.2f}%"
        y, end = (
            f"{100 - up.share_pct(float(point.y if each is None else each)):.2f}%"
            for each in (point.y, point.reach)
        )
        marks.append(
            f'<line class="reach {colour}" x1="{x}" x2="{x}" y1="{y}" y2="{end}"/>'
            f'<circle class="point {colour}" cx="{x}" cy="{y}" r="10"/>'
            f'<text class="point-number" x="{x}" y="{y}" dy="4" text-anchor="middle">'
            f"{number + 1}</text>"
        )
    names = [Line(f"{n}: {point.label}", ()) for n, point in enumerate(points, start=1)]
    parts = [
        f'<figure class="chart"><figcaption>{escape(title)}</figcaption>',
        f'<p class="axis-title">{escape(up_title)}</p>',
        _plot_start(title, height_px),
        *_grid(across, up),
        *marks,
        f'</svg></div><p class="axis-title">{escape(across_title)}</p>',
        _legend(names, (), ()),
        "</figure>",
    ]
    return Markup("".join(parts))


def _plot_start(title: str, height_px: int) -> str:
    size = f'width="100%" height="{height_px}"'
    return f'<div class="plot"><svg {size} role="img" aria-label="{escape(title)}">'


def _position(x: date | Number) -> float:
    return x.toordinal() if isinstance(x, date) else float(x)


def _line_class(number: int, line: Line) -> str:
    return f"line colour-{number % _COLOURS} {line.style}"


def _band(band: Band, across: Axis) -> str:
    left = max(0, across.share_pct(band.first.toordinal() - 0.5))
    right = min(100, across.share_pct(band.last.toordinal() + 0.5))
    return (
        f'<rect class="band {band.tone}" x="{left:.2f}%" width="{right - left:.2f}%" '
        'height="100%"/>'
    )


def _rule(css_class: str, up: Axis, value: float) -> str:
    y = f"{100 - up.share_pct(value):.2f}%"
    return f'<line class="{css_class}" x2="100%" y1="{y}" y2="{y}"/>'


def _grid(across: Axis, up: Axis) -> Iterator[str]:
    for value, label in up.ticks:
        y = 100 - up.share_pct(value)
        yield _rule("rule", up, value)
        yield f'<text x="-8" y="{y:.2f}%" dy="4" text-anchor="end">{label}</text>'
    for value, label in across.ticks:
        x = across.share_pct(value)
        yield f'<text x="{x:.2f}%" y="100%" dy="18" text-anchor="middle">{label}</text>'


def _path(line: Line, across: Axis, up: Axis) -> str:
    moves = []
    joined = False
    for x, y in line.points:
        if y is not None:
            left, top = across.share_pct(_position(x)), 100 - up.share_pct(float(y))
            if not joined:
                moves.append(f"M{left:.2f} {top:.2f}h.001")  # a lone point shows as a dot
            elif line.style == "steps":
                moves.append(f"H{left:.2f}V{top:.2f}")
            else:
                moves.append(f"L{left:.2f} {top:.2f}")
        joined = y is not None and line.style != "dots"
    return "".join(moves)


def _legend(lines: Sequence[Line], thresholds: Sequence[Threshold], bands: Sequence[Band]) -> str:
    keys = [(_line_class(number, line), line.label) for number, line in enumerate(lines)]
    keys += [(f"threshold {each.tone}", each.label) for each in thresholds]
    keys += dict.fromkeys((f"band {band.tone}", band.label) for band in bands)
    items = "".join(
        f'<li><span class="key {css_class}"></span>{escape(label)}</li>'
        for css_class, label in keys
        if label
    )
    return f'<ul class="legend">{items}</ul>' if items else ""
