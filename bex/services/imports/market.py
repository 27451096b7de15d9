"""Market data and baskets: compared with what is stored, and screened for bad ticks."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from bex.conventions.errors import InputError, Message, Problem
from bex.files.market.ticks import COMPARABLE_SPAN, doubtful_values
from bex.files.tabular.records import Parsed, Problems
from bex.market.data import Observation
from bex.market.subordinated import BasketYield, subordinated_curves
from bex.services.imports.plans import Decisions, Plan, Table
from bex.services.kernel.bank import View, Work
from bex.services.kernel.batches import Stored
from bex.services.valuation.market_data import MarketChanges, compare_with_stored, store_market
from bex.store.intake.imports import series_between


class CheckedMarket(NamedTuple):
    """A file beside what is stored. Making this writes nothing, and so needs no lock."""

    file: str
    changes: MarketChanges
    corrections: tuple[Problem, ...]
    doubts: tuple[Problem, ...]
    summary: Table

    def plan(self, decisions: Decisions, store_for_reason: Callable[[str], Stored]) -> Plan:
        # A preview runs without the reason that the import itself will need.
        reason = decisions.correction_reason or "preview"
        return Plan(lambda: (store_for_reason(reason), self.summary), self.corrections, self.doubts)


def check_market(view: View, parsed: Parsed[Observation]) -> CheckedMarket:
    _refuse_future(view, parsed)
    changes = compare_with_stored(view, parsed.records)
    # What is stored already was accepted once, so that a file never needs confirming twice.
    changed = _only(parsed, changes) if changes.unchanged else parsed
    corrections, doubts = _corrections(changed, changes), _doubts(view, changed, changes)
    return CheckedMarket(parsed.file, changes, corrections, doubts, _summary(parsed))


def plan_market(work: Work, parsed: Parsed[Observation], decisions: Decisions) -> Plan:
    checked = check_market(work, parsed)
    return checked.plan(decisions, partial(store_market, work, checked.changes, parsed.file))


def plan_basket(work: Work, parsed: Parsed[BasketYield], decisions: Decisions) -> Plan:
    """The fitted curves are stored as market data."""
    try:
        nodes = subordinated_curves(parsed.records, work.market, decisions.senior_class)
    except InputError as error:
        raise InputError(*(replace(p, file=parsed.file) for p in error.problems)) from None
    first_rows = {quote.day: row for row, quote in reversed(list(parsed.numbered()))}
    rows = [first_rows[node.day] for node in nodes]
    return plan_market(work, Parsed(parsed.file, nodes, rows), decisions)


def _refuse_future(view: View, parsed: Parsed[Observation]) -> None:
    today = view.calendar_date
    problems = Problems(parsed.file)
    for row, day in sorted({(row, day) for row, (day, _, _) in parsed.numbered() if day > today}):
        problems.add(Message("{day} is in the future, and has no close yet", day=day), row)
    problems.raise_any()


def _only(parsed: Parsed[Observation], changes: MarketChanges) -> Parsed[Observation]:
    days: dict[str, set[date]] = defaultdict(set)
    for day, series, _ in changes.observations:
        days[series].add(day)
    kept = [at for at, (day, series, _) in enumerate(parsed.records) if day in days[series]]
    records, rows = [parsed.records[at] for at in kept], [parsed.rows[at] for at in kept]
    return replace(parsed, records=records, rows=rows)


def _corrections(changed: Parsed[Observation], changes: MarketChanges) -> tuple[Problem, ...]:
    problems = Problems(changed.file)
    for row, (day, series, value) in changed.numbered() if changes.corrected else ():
        if (stored := changes.corrected.get((day, series))) is not None:
            message = Message(
                "{series} on {day} is stored as {stored}, and here is {value}",
                series=series,
                day=day,
                stored=stored,
                value=value,
            )
            problems.add(message, row, changed.columns.get(series))
    return problems.listed()


def _doubts(
    view: View, changed: Parsed[Observation], changes: MarketChanges
) -> tuple[Problem, ...]:
    if not changes.observations:
        return ()
    first = changes.observations[0].day - COMPARABLE_SPAN
    last = changes.observations[-1].day + COMPARABLE_SPAN
    return doubtful_values(changed, lambda s: series_between(view.connection, s, first, last))


def _summary(parsed: Parsed[Observation]) -> Table:
    by_series: dict[str, list[Observation]] = defaultdict(list)
    for observation in parsed.records:
        by_series[observation.series].append(observation)
    rows = []
    for series, found in by_series.items():
        first, last = (pick(found, key=attrgetter("day")) for pick in (min, max))
        rows.append(
            (series, parsed.columns.get(series), len(found), first.day, last.day, last.value)
        )
    return Table(("series", "column", "values", "first_date", "last_date", "last_value"), rows)
