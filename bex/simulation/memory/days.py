"""The rows that each day adds whether or not anyone trades: runs, states and fair values."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal

from bex.circuit.state.conditions import Conditions
from bex.conventions.errors import Message
from bex.events.valuation import StateAssessed
from bex.store import assessments, days, fair_values
from bex.store.assessments import Assessment
from bex.store.engine.database import Connection
from bex.store.engine.stand_ins import StandIns
from bex.store.fair_values import StoredFairValue


class MemoryDays:
    """Stands in for `store.days` and `store.assessments`. The daily reports are dropped."""

    def __init__(self, stand_ins: StandIns) -> None:
        self._last_runs: dict[days.Job, date] = {}
        self._assessments: list[Assessment] = []
        stand_ins.replace(days.last_run, self.last_run)
        stand_ins.replace(days.add_run, self.add_run)
        stand_ins.replace(days.add_report, lambda connection, report: None)
        stand_ins.replace(assessments.last_assessment, self.last_assessment)
        stand_ins.replace(assessments.add_assessment, self.add_assessment)

    def last_run(self, connection: Connection, job: days.Job) -> date | None:
        return self._last_runs.get(job)

    def add_run(self, connection: Connection, job: days.Job, day: date, at: datetime) -> None:
        self._last_runs[job] = day

    def last_assessment(self, connection: Connection, up_to: date = date.max) -> Assessment | None:
        for assessment in reversed(self._assessments):
            if assessment.conditions.day <= up_to:
                return assessment
        return None

    def add_assessment(
        self,
        connection: Connection,
        assessed: Conditions,
        rulebook_version: int,
        market_version: int,
        at: datetime,
    ) -> StateAssessed:
        """The event has no detail, since it goes into no journal."""
        number, versions = len(self._assessments) + 1, (rulebook_version, market_version)
        self._assessments.append(Assessment(number, *versions, assessed))
        return StateAssessed(number, assessed.day, assessed.state, *versions, "", at)


class MemoryFairValues:
    """Stands in for `store.fair_values`."""

    def __init__(self, stand_ins: StandIns) -> None:
        self._all: list[StoredFairValue] = []
        self._by_day: dict[date, list[StoredFairValue]] = defaultdict(list)
        self._failures: dict[date, dict[str, Message]] = {}
        stand_ins.replace(fair_values.on_day, self.on_day)
        stand_ins.replace(fair_values.latest, self.latest)
        stand_ins.replace(fair_values.last_id, lambda connection: len(self._all))
        stand_ins.replace(fair_values.days_valued_after, self.days_valued_after)
        stand_ins.replace(fair_values.by_bond_and_day, self.by_bond_and_day)
        stand_ins.replace(fair_values.add, self.add)
        stand_ins.replace(fair_values.replace_failures, self.replace_failures)
        stand_ins.replace(fair_values.failed_since, self.failed_since)
        stand_ins.replace(fair_values.failures_on, self.failures_on)

    def on_day(
        self, connection: Connection, day: date, last_id: int | None = None
    ) -> dict[str, StoredFairValue]:
        values = self._by_day.get(day, ())
        return {each.isin: each for each in values if last_id is None or each.id <= last_id}

    def latest(
        self, connection: Connection, isin: str, up_to: date = date.max
    ) -> StoredFairValue | None:
        for day in sorted(self._by_day, reverse=True):
            stands = day <= up_to and isin not in self._failures.get(day, ())
            if stands and (found := self.on_day(connection, day).get(isin)):
                return found
        return None

    def days_valued_after(self, connection: Connection, fair_value_id: int) -> set[date]:
        return {each.day for each in self._all[fair_value_id:]}

    def by_bond_and_day(
        self, connection: Connection
    ) -> dict[str, dict[date, tuple[Decimal, Decimal]]]:
        found: dict[str, dict[date, tuple[Decimal, Decimal]]] = defaultdict(dict)
        for day in sorted(self._by_day):
            for each in self._by_day[day]:
                found[each.isin][day] = (each.clean, each.accrued)
        return dict(found)

    def add(self, connection: Connection, values: Iterable[StoredFairValue]) -> None:
        for value in values:
            self._all.append(value)
            self._by_day[value.day].append(value)

    def replace_failures(
        self, connection: Connection, day: date, failures: Mapping[str, Message]
    ) -> bool:
        old = self._failures.pop(day, {})
        if failures:
            self._failures[day] = dict(sorted(failures.items()))
        return _worded(old) != _worded(failures)

    def failed_since(self, connection: Connection, first: date) -> set[tuple[date, str]]:
        recent = (day for day in self._failures if day >= first)
        return {(day, isin) for day in recent for isin in self._failures[day]}

    def failures_on(self, connection: Connection, day: date) -> dict[str, Message]:
        return dict(self._failures.get(day, {}))


def _worded(failures: Mapping[str, Message]) -> dict[str, str]:
    return {isin: str(message) for isin, message in failures.items()}
