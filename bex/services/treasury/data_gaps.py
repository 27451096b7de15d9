"""Market data that is stale or missing, and the valuations that have failed."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from bex.circuit.sections.values import ANY_TENOR
from bex.conventions.errors import Message
from bex.market.gaps import NOT_DAILY, WATCHED_BUSINESS_DAYS, Gap
from bex.market.provider import has_close, is_price
from bex.services.kernel.bank import View
from bex.services.valuation.partial_closes import retired_gaps
from bex.store import fair_values, swaps
from bex.store.engine.documents import message_from_json


@dataclass(frozen=True, slots=True)
class StaleSeries:
    series: list[str]
    last_date: date | None  # None if there has never been a value


@dataclass(frozen=True, slots=True)
class FailedValuations:
    day: date
    ids: list[str]  # of bonds and swaps
    cause: Message


@dataclass(frozen=True, slots=True)
class DataGaps:
    expected_close: date
    close_is_in: bool  # at least some of it
    stale: list[StaleSeries]  # newest first
    failures: list[FailedValuations]


def data_gaps(view: View) -> DataGaps:
    """What is missing up to the previous close. Today's is not due until tomorrow."""
    expected = view.day.rules.last_close_before(view.calendar_date)
    failures = [*_failures(view, view.calendar_date), *_failures(view, expected)]
    return DataGaps(expected, has_close(view.market, expected), _stale(view, expected), failures)


def _stale(view: View, expected: date) -> list[StaleSeries]:
    market, rules = view.market, view.day.rules
    watched = rules.market_calendar.add(expected, -WATCHED_BUSINESS_DAYS)
    last_dates: dict[str, date | None] = {**market.last_days(watched, expected)}
    for indicator in rules.state.indicators:
        for series in filter(None, (indicator.series, indicator.minus)):
            if series.endswith(ANY_TENOR):
                if not any(name.startswith(series.rstrip("*")) for name in last_dates):
                    last_dates[series] = None
            elif series not in last_dates:
                found = market.latest(series, expected)
                last_dates[series] = found.day if found else None
    retired = retired_gaps(view)
    by_date: dict[date | None, list[str]] = defaultdict(list)
    for series, last in sorted(last_dates.items()):
        stands_days = max(
            (each.days_at_most for each in rules.state.standing if each.covers(series)), default=0
        )
        if last is None or (
            (expected - last).days > stands_days
            and not series.startswith(NOT_DAILY)
            and not is_price(series)  # a bond that needs its price is among the failures
            and Gap(series, last) not in retired
        ):
            by_date[last].append(series)
    newest_first = sorted(by_date, key=lambda last: last or date.min, reverse=True)
    return [StaleSeries(by_date[last], last) for last in newest_first]


def _failures(view: View, day: date) -> list[FailedValuations]:
    """Products that failed for one cause are listed together."""
    failures = fair_values.failures_on(view.connection, day) | {
        name: message_from_json(figures.failure)
        for name, figures in swaps.values_on(view.connection, day).items()
        if figures.failure
    }
    by_cause: dict[str, FailedValuations] = {}
    for name, message in failures.items():
        # Pricing puts the product's name in front of the cause.
        inner = message.values.get("cause")
        cause = inner if isinstance(inner, Message) and name in message.values.values() else message
        by_cause.setdefault(str(cause), FailedValuations(day, [], cause)).ids.append(name)
    return list(by_cause.values())
