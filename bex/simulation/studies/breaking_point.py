"""Reverse stress: how large a run on the bank each rulebook bears."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from bex.circuit.orders import Reason
from bex.circuit.rulebook import Rulebook
from bex.conventions.calendars import TARGET
from bex.conventions.errors import InputError, Message, Problem
from bex.conventions.money import ZERO, to_cents
from bex.files.rulebooks import read_rulebook
from bex.simulation.results.catalogue import Figure
from bex.simulation.results.promise import service_of
from bex.simulation.results.ranges import Range, ranges_of
from bex.simulation.results.tables import Table
from bex.simulation.run import run_in
from bex.simulation.scenario import MAX_FLOW_ORDERS, Scenario
from bex.simulation.scenario_file import MAX_RUN_MULTIPLE, Run
from bex.simulation.studies.variants import Variant
from bex.simulation.studies.workers import results_of
from bex.simulation.world import SeededMarket, World

USUAL_MISSED_PCT = Decimal(5)

_ADDED_RUN_DAYS = 20
_GROWTH = 3
_STEP = Decimal("0.1")
_CLOSE_ENOUGH = Decimal("1.05")
_FIGURES = ("orders_multiple", "missed_sales_pct", "sales_wanted_eur")


class Trial(NamedTuple):
    """One run at one size, and how the clients who came to sell fared."""

    orders_multiple: Decimal
    missed_sales_pct: Decimal
    sales_wanted_eur: Decimal
    main_reason: Reason | None = None  # why most of the sales that stayed unfilled did


class BreakingPoint(NamedTuple):
    """The two neighbouring sizes between which one rulebook broke, on one seed."""

    borne: Trial | None  # None if it breaks with no more orders than usual
    broken: Trial | None  # None if it bears the largest run that is tried
    trials: list[Trial]  # by size

    @property
    def figures(self) -> dict[str, Figure]:
        figures: dict[str, Figure] = {
            f"{side}.{name}": getattr(trial, name) if trial else None
            for side, trial in (("bears", self.borne), ("breaks", self.broken))
            for name in _FIGURES
        }
        return figures if self.borne else figures | {"bears.orders_multiple": ZERO}


@dataclass(frozen=True)
class ReverseStress:
    """The breaking point of every variant on every seed of one scenario."""

    scenario: Scenario
    variants: Sequence[Variant]
    seeds: Sequence[int]
    missed_pct: Decimal
    points: Sequence[Sequence[BreakingPoint]]  # by variant, then seed
    warnings: list[Problem]

    @property
    def ranges(self) -> list[dict[str, Range]]:
        return [ranges_of([point.figures for point in own]) for own in self.points]

    def table(self) -> Table:
        rows = [
            (str(variant.label), seed, *point.figures.values())
            for variant, own in zip(self.variants, self.points, strict=True)
            for seed, point in zip(self.seeds, own, strict=True)
        ]
        return Table(("rulebook", "seed", *self.points[0][0].figures), rows)

    def document(self) -> dict[str, object]:
        return {
            "scenario": self.scenario.name,
            "seeds": list(self.seeds),
            "missed_pct": self.missed_pct,
            "rulebooks": [
                {
                    "rulebook": str(variant.label),
                    "breaking_point": {key: each._asdict() for key, each in ranges.items()},
                    "runs": [
                        {
                            "seed": seed,
                            "breaking_point": point.figures,
                            "trials": [trial._asdict() for trial in point.trials],
                        }
                        for seed, point in zip(self.seeds, own, strict=True)
                    ],
                }
                for variant, ranges, own in zip(
                    self.variants, self.ranges, self.points, strict=True
                )
            ],
        }


def reverse_stress(
    scenario: Scenario,
    variants: Sequence[Variant],
    seeds: Sequence[int],
    missed_pct: Decimal,
    jobs: int,
    on_search: Callable[[], None] = lambda: None,
) -> ReverseStress:
    """A rulebook breaks when more than `missed_pct` of the sale orders are not filled in time."""
    if scenario.spec.flow is None:
        raise InputError(Message("a breaking point needs a scenario with a [flow] of orders"))
    warnings = []
    if not all(World(scenario, seed).run_days for seed in seeds):
        scenario = with_a_run_at_the_start(scenario)
        added = Message(
            "the scenario has no run on the bank, so one fills its first {count} business days",
            count=_ADDED_RUN_DAYS,
        )
        warnings.append(Problem(added))
    study = partial(_searches, scenario, missed_pct)
    points = results_of(study, [each.rules for each in variants], seeds, jobs, on_search)
    return ReverseStress(scenario, variants, seeds, missed_pct, points, warnings)


def with_a_run_at_the_start(scenario: Scenario) -> Scenario:
    start = scenario.spec.start
    period = {"start": start, "end": TARGET.add(TARGET.following(start), _ADDED_RUN_DAYS - 1)}
    return with_run(scenario, periods=[period])


def with_run(scenario: Scenario, **changes: object) -> Scenario:
    """The scenario, with those settings of `[flow.run]` changed."""
    flow = scenario.spec.flow
    assert flow is not None
    run = Run.model_validate((flow.run or Run()).model_dump() | changes)
    spec = scenario.spec.model_copy(update={"flow": flow.model_copy(update={"run": run})})
    return replace(
        scenario, spec=spec, run_judge=scenario.run_judge or read_rulebook(run.judged_by)
    )


def _searches(
    scenario: Scenario, missed_pct: Decimal, seed: int, rulebooks: Sequence[Rulebook]
) -> Iterator[BreakingPoint]:
    spec, market = scenario.spec, SeededMarket(scenario, seed)
    assert spec.flow is not None
    usual_orders = spec.flow.orders_per_day * max(spec.business_days, 1)
    largest = Decimal(max(1, min(MAX_RUN_MULTIPLE, int(MAX_FLOW_ORDERS / usual_orders))))

    def trial(rules: Rulebook, multiple: Decimal) -> Trial:
        world = World(with_run(scenario, orders_multiple=multiple), seed, market)
        service = service_of(run_in(world, rules))
        reason = max(service.missed_for, key=service.missed_for.__getitem__, default=None)
        missed, wanted = service.missed_sales_pct or ZERO, to_cents(service.sales_eur)
        return Trial(multiple, missed, wanted, reason)

    for rules in rulebooks:
        yield search(partial(trial, rules), missed_pct, largest)


def search(
    trial: Callable[[Decimal], Trial], missed_pct: Decimal, largest: Decimal
) -> BreakingPoint:
    """Triples the run until the promise breaks, and then closes in from both sides."""
    borne = broken = None
    trials, multiple = [], Decimal(1)
    while True:
        trials.append(tried := trial(multiple.quantize(_STEP)))
        if tried.missed_sales_pct > missed_pct:
            broken = tried
        else:
            borne = tried
        if borne is None or borne.orders_multiple >= largest:
            break
        low = borne.orders_multiple
        if broken is None:
            multiple = min(low * _GROWTH, largest)
        elif broken.orders_multiple > max(low * _CLOSE_ENOUGH, low + _STEP):
            multiple = (low * broken.orders_multiple).sqrt()
        else:
            break
    return BreakingPoint(borne, broken, sorted(trials))
