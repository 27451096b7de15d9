"""Results as rows of words and rounded figures, for a terminal, a page or a report."""

from collections.abc import Iterator, Sequence
from statistics import mode
from typing import NamedTuple

from bex.conventions.errors import Message
from bex.simulation.results.catalogue import SECTIONS, Metric, Shown
from bex.simulation.results.ranges import (
    CONFIDENCE_PCT,
    PERCENTILES,
    Percentile,
    Range,
    seeds_to_bound,
)
from bex.simulation.studies.breaking_point import ReverseStress
from bex.simulation.studies.compare import Comparison
from bex.simulation.studies.tails import RISKS
from bex.web.i18n import Language

_DECIMALS = {"": 0, "EUR": 0, "bp": 0, "%": 1}
_HEADLINES = (
    *("clients_served_pct", "missed_sales_pct", "unserved_sales_eur"),
    *("traded_with_bank_eur", "peak_cash_need_eur", "profit_eur", "credit.profit_eur"),
    "credit.peak_shortfall_eur",  # a crisis that has passed leaves no mark on either profit
)


class Cell(NamedTuple):
    """One figure under one rulebook, as text."""

    figure: str
    spread: str  # its range over the seeds, or its interval; empty if every seed agrees


class Row(NamedTuple):
    """One line of a table: a figure under each rulebook."""

    label: str
    is_part: bool  # of the row above
    cells: list[Cell]


class Block(NamedTuple):
    """Some rows under a heading, and what a reader must know about them."""

    title: str
    rows: list[Row]
    notes: Sequence[str] = ()


def metric_blocks(
    language: Language, columns: Sequence[dict[str, Range]], *, of_one_run: bool = False
) -> list[Block]:
    def is_shown(metric: Metric) -> bool:
        ranges = [column[metric.key] for column in columns]
        return {
            Shown.ALWAYS: True,
            Shown.IF_ANY: any(each.low or each.high for each in ranges),
            Shown.IF_KNOWN: any(each.median is not None for each in ranges),
            Shown.FOR_ONE_RUN: of_one_run,
        }[metric.shown]

    blocks = [
        Block(language.say(title), [_row(language, m, columns) for m in metrics if is_shown(m)])
        for title, metrics in SECTIONS.items()
    ]
    return [block for block in blocks if block.rows]


def headline_block(language: Language, comparison: Comparison) -> Block:
    """The few figures that someone who approves a change should see first."""
    metrics = {metric.key: metric for section in SECTIONS.values() for metric in section}
    rows = [_row(language, metrics[key], comparison.ranges) for key in _HEADLINES]
    return Block(language.say(Message("In brief")), rows)


def tail_blocks(language: Language, comparison: Comparison) -> Iterator[Block]:
    tails, count = comparison.tails, len(comparison.seeds)
    for percentile in PERCENTILES:
        rows = [
            Row(
                f"{language.say(risk.label)}, EUR",
                False,
                [_tail_cell(language, own.get(risk.key, {}).get(percentile)) for own in tails],
            )
            for risk in RISKS
            if any(risk.key in own for own in tails)
        ]
        notes = []
        if count < (needed := seeds_to_bound(percentile)):
            notes.append(
                Message(
                    "{count} seeds cannot bound percentile {percentile} from above, and its "
                    "standard error is too small: that takes {needed}.",
                    count=count,
                    percentile=percentile,
                    needed=needed,
                )
            )
        if percentile == PERCENTILES[-1]:
            notes.append(
                Message(
                    "A percentile has its standard error beside it, and its {confidence}% "
                    "confidence interval below. A negative loss is a profit.",
                    confidence=CONFIDENCE_PCT,
                )
            )
        if rows:
            title = Message("Percentile {percentile}", percentile=percentile)
            yield Block(language.say(title), rows, list(map(language.say, notes)))


def breaking_block(language: Language, stress: ReverseStress) -> Block:
    ranges = stress.ranges
    wanted, missed = Message("clients came to sell, EUR"), Message("sale orders missed, %")
    lines = (
        ("bears.orders_multiple", Message("Bears, times the usual orders"), 1),
        ("bears.sales_wanted_eur", wanted, 0),
        ("bears.missed_sales_pct", missed, 1),
        ("breaks.orders_multiple", Message("Breaks at, times the usual orders"), 1),
        ("breaks.sales_wanted_eur", wanted, 0),
        ("breaks.missed_sales_pct", missed, 1),
    )
    rows = [
        Row(
            language.say(label),
            not key.endswith("multiple"),
            [_cell(language, own[key], decimals) for own in ranges],
        )
        for key, label, decimals in lines
    ]
    notes = [
        Message(
            "A rulebook breaks when over {share}% of the scenario's sale orders are not filled "
            "within three business days.",
            share=stress.missed_pct,
        )
    ]
    for variant, points in zip(stress.variants, stress.points, strict=True):
        name = variant.label
        if all(point.borne is None for point in points):
            notes.append(Message("{name} breaks with no more orders than usual.", name=name))
        if all(point.broken is None for point in points):
            notes.append(Message("{name} bears the largest run that was tried.", name=name))
        reasons = [p.broken.main_reason for p in points if p.broken and p.broken.main_reason]
        if reasons:
            why = language.say(mode(reasons))
            notes.append(Message("Why {name} misses most sales: {why}.", name=name, why=why))
    if (flow := stress.scenario.spec.flow) and flow.reservation_bp is not None:
        notes.append(
            Message(
                "Clients who walk away from a quote place no order, and are not counted as "
                "missed. So a rulebook can bear a run by quoting wide."
            )
        )
    return Block(language.say(Message("Breaking point")), rows, list(map(language.say, notes)))


def _row(language: Language, metric: Metric, columns: Sequence[dict[str, Range]]) -> Row:
    unit = language.say(Message("bp")) if metric.unit == "bp" else metric.unit
    label = language.say(metric.label) + (f", {unit}" if unit else "")
    cells = [_cell(language, column[metric.key], _DECIMALS[metric.unit]) for column in columns]
    return Row(label, metric.is_part, cells)


def _cell(language: Language, figures: Range, decimals: int) -> Cell:
    middle, low, high = (language.formats.number(each, decimals) for each in figures)
    between = Message("{low} to {high}", low=low, high=high)
    return Cell(middle, "" if low == high else language.say(between))


def _tail_cell(language: Language, tail: Percentile | None) -> Cell:
    if tail is None:
        return Cell(language.formats.number(None), "")
    value, error, low, high = (language.formats.number(each, 0) for each in tail)
    interval = Message("{low} to {high}", low=low, high=high)
    if tail.high is None:
        interval = Message("{low} or more", low=low)
    return Cell(f"{value} \N{PLUS-MINUS SIGN}\xa0{error}", language.say(interval))
