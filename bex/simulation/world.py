"""All of a run that follows from its scenario and seed alone, whatever the rulebook."""

from collections import defaultdict
from datetime import date
from functools import cached_property
from itertools import chain

from bex.conventions.calendars import ONE_DAY, trading_calendar
from bex.market.data import MarketHistory, Observation
from bex.simulation.credit_curve import CreditValues
from bex.simulation.flow import Crowd, Intention, run_days
from bex.simulation.markets import earliest_close_needed, observations_of, scenario_closes
from bex.simulation.memory.closes import KnownCloses
from bex.simulation.scenario import Scenario


class SeededMarket:
    """A scenario's closes under one seed, with the bonds' values on its credit curve."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._spec, self._listings = scenario.spec, scenario.registers.listings.records
        earliest = earliest_close_needed(self._spec.start, self._listings)
        self.closes = scenario_closes(self._spec, scenario.history, earliest, seed)
        # What each import brings, by the day after whose close it is made. The first is history.
        self.imports: dict[date, list[Observation]] = defaultdict(list)
        eve = self._spec.start - ONE_DAY
        for day, close in self.closes.items():
            if close:
                self.imports[max(day, eve)] += observations_of({day: close})
        self.data = MarketHistory(chain.from_iterable(self.imports.values()))
        days = enumerate([date.min, *self.imports])
        self.versions = [KnownCloses(self.data, day, version) for version, day in days]

    @cached_property
    def credit_values(self) -> CreditValues:
        bonds = (listing.bond for listing in self._listings)
        return CreditValues(bonds, self.data, self._spec.credit.margin_bp)


class World:
    """The market, the clients and their intentions. Every rulebook on trial meets the same one."""

    def __init__(self, scenario: Scenario, seed: int, market: SeededMarket | None = None) -> None:
        spec, flow = scenario.spec, scenario.spec.flow
        self.scenario, self.seed = scenario, seed
        self.market = market or SeededMarket(scenario, seed)
        self.crowd = Crowd(flow, scenario.registers, spec.start, seed) if flow else None
        self.registers = self.crowd.registers if self.crowd else scenario.registers
        self.calling_days = list(trading_calendar().business_days(spec.start, spec.end))
        self.run_days: set[date] = set()
        if flow and flow.run and scenario.run_judge:
            judge = scenario.run_judge
            self.run_days = run_days(flow.run, judge, self.market.data, self.calling_days)

    @cached_property
    def intentions(self) -> dict[date, list[Intention]]:
        """What clients plan for each day on which they call."""
        crowd, running = self.crowd, self.run_days
        if crowd is None:
            return {}
        return {day: crowd.intentions(day, running=day in running) for day in self.calling_days}
