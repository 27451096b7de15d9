"""Several rulebooks on the same markets and the same flow, over many seeds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import Message, Problem
from bex.simulation.results.catalogue import KEYS, Figure
from bex.simulation.results.metrics import metrics_of
from bex.simulation.results.ranges import Percentile, Range, ranges_of
from bex.simulation.results.tables import Table
from bex.simulation.run import DayEnd, run_in
from bex.simulation.scenario import Scenario
from bex.simulation.studies.tails import Tails, tails_of
from bex.simulation.studies.variants import Variant
from bex.simulation.studies.workers import results_of
from bex.simulation.world import World


class RunResult(NamedTuple):
    """What a worker sends back from one run of one rulebook on one seed."""

    figures: dict[str, Figure]
    days: list[DayEnd]  # kept for the first seed only
    warnings: list[Problem]


@dataclass(frozen=True)
class Comparison:
    """The results of every variant on every seed of one scenario."""

    scenario: Scenario
    variants: Sequence[Variant]
    seeds: Sequence[int]
    results: Sequence[Sequence[RunResult]]  # by variant, then seed

    @cached_property
    def figures(self) -> list[list[dict[str, Figure]]]:
        return [[run.figures for run in runs] for runs in self.results]

    @cached_property
    def ranges(self) -> list[dict[str, Range]]:
        return list(map(ranges_of, self.figures))

    @cached_property
    def tails(self) -> list[Tails]:
        return list(map(tails_of, self.figures))

    @property
    def warnings(self) -> list[Problem]:
        found = (
            Problem(Message("{name}: {cause}", name=variant.label, cause=warning.message))
            for variant, runs in zip(self.variants, self.results, strict=True)
            for run in runs
            for warning in run.warnings
        )
        return list({str(warning): warning for warning in found}.values())

    def tables(self) -> dict[str, Table]:
        labels = [str(variant.label) for variant in self.variants]
        ranges = [
            (label, key, *figures)
            for label, own in zip(labels, self.ranges, strict=True)
            for key, figures in own.items()
        ]
        runs = [
            (label, seed, *figures.values())
            for label, own in zip(labels, self.figures, strict=True)
            for seed, figures in zip(self.seeds, own, strict=True)
        ]
        tails = [
            (label, key, percentile, *figures)
            for label, own in zip(labels, self.tails, strict=True)
            for key, tail in own.items()
            for percentile, figures in tail.items()
        ]
        tables = {
            "ranges": Table(("rulebook", "metric", *Range._fields), ranges),
            "runs": Table(("rulebook", "seed", *KEYS), runs),
        }
        if tails:
            tables["tails"] = Table(("rulebook", "risk", "percentile", *Percentile._fields), tails)
        return tables

    def document(self) -> dict[str, object]:
        return {
            "scenario": self.scenario.name,
            "seeds": list(self.seeds),
            "rulebooks": [
                {
                    "rulebook": str(variant.label),
                    "metrics": {key: figures._asdict() for key, figures in ranges.items()},
                    "runs": [
                        {"seed": seed, "metrics": figures}
                        for seed, figures in zip(self.seeds, runs, strict=True)
                    ],
                    "tails": {
                        key: {f"p{percentile}": each._asdict() for percentile, each in tail.items()}
                        for key, tail in tails.items()
                    },
                }
                for variant, ranges, runs, tails in zip(
                    self.variants, self.ranges, self.figures, self.tails, strict=True
                )
            ],
        }


def compare(
    scenario: Scenario,
    variants: Sequence[Variant],
    seeds: Sequence[int],
    jobs: int,
    on_run: Callable[[], None] = lambda: None,
) -> Comparison:
    """Runs each variant on each seed."""
    study = partial(_runs, scenario, seeds[0])
    results = results_of(study, [each.rules for each in variants], seeds, jobs, on_run)
    return Comparison(scenario, variants, seeds, results)


def _runs(
    scenario: Scenario, first_seed: int, seed: int, rulebooks: Sequence[Rulebook]
) -> Iterator[RunResult]:
    world = World(scenario, seed)
    for rules in rulebooks:
        outcome = run_in(world, rules)
        days = outcome.days if seed == first_seed else []
        yield RunResult(metrics_of(outcome), days, outcome.warnings)
