"""Several rulebooks on the same markets and the same flow, over many seeds."""

import os
import re
import signal
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from itertools import product
from multiprocessing import get_context
from typing import Any, NamedTuple

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import InputError, Message, Problem
from bex.files.toml.document import TomlDocument
from bex.simulation.metrics import METRICS, Figure, metrics_of
from bex.simulation.run import DayEnd, run_scenario
from bex.simulation.scenario import Scenario
from bex.simulation.summary import Range, ranges_of
from bex.simulation.tables import Table

MAX_RUNS = 10_000

_BETWEEN_VALUES = re.compile(r",(?![^\[]*\])")  # not the commas within [1, 2]


class Variant(NamedTuple):
    """One column of a comparison: a rulebook, and the label that it is shown under."""

    label: str
    rules: Rulebook


class RunResult(NamedTuple):
    """What a worker sends back from one run of one rulebook on one seed."""

    figures: dict[str, Figure]
    days: list[DayEnd]  # kept for the first seed only
    warnings: list[str]


@dataclass(frozen=True)
class Comparison:
    """The results of every variant on every seed of one scenario."""

    scenario: Scenario
    variants: Sequence[Variant]
    seeds: Sequence[int]
    results: Sequence[Sequence[RunResult]]  # by variant, then seed

    @property
    def ranges(self) -> list[dict[str, Range]]:
        return [ranges_of([run.figures for run in runs]) for runs in self.results]

    @property
    def warnings(self) -> list[str]:
        pairs = zip(self.variants, self.results, strict=True)
        found = (f"{v.label}: {text}" for v, runs in pairs for run in runs for text in run.warnings)
        return list(dict.fromkeys(found))

    def runs_table(self) -> Table:
        rows = [
            (variant.label, seed, *run.figures.values())
            for variant, runs in zip(self.variants, self.results, strict=True)
            for seed, run in zip(self.seeds, runs, strict=True)
        ]
        return Table(("rulebook", "seed", *(metric.key for metric in METRICS)), rows)

    def ranges_table(self) -> Table:
        rows = [
            (variant.label, key, *figures)
            for variant, ranges in zip(self.variants, self.ranges, strict=True)
            for key, figures in ranges.items()
        ]
        return Table(("rulebook", "metric", *Range._fields), rows)

    def document(self) -> dict[str, object]:
        return {
            "scenario": self.scenario.name,
            "seeds": list(self.seeds),
            "rulebooks": [
                {
                    "rulebook": variant.label,
                    "metrics": {key: figures._asdict() for key, figures in ranges.items()},
                    "runs": [
                        {"seed": seed, "metrics": run.figures}
                        for seed, run in zip(self.seeds, runs, strict=True)
                    ],
                }
                for variant, ranges, runs in zip(
                    self.variants, self.ranges, self.results, strict=True
                )
            ],
        }


def variants_of(rulebooks: Sequence[Rulebook], sweep: str | None) -> list[Variant]:
    """Labels each rulebook, and makes a copy of it for each value of the sweep.

    `sweep` is `KEY=VALUE,VALUE,...`, with a rulebook's dotted key and values as in TOML.
    """
    seen = Counter[str]()
    named = []
    for rules in rulebooks:  # an edited copy of a preset often keeps its name
        seen[rules.name] += 1
        label = rules.name if seen[rules.name] == 1 else f"{rules.name} ({seen[rules.name]})"
        named.append(Variant(label, rules))
    if sweep is None:
        return named
    key, _, listed = (part.strip() for part in sweep.partition("="))
    values = list(dict.fromkeys(value.strip() for value in _BETWEEN_VALUES.split(listed)))
    if not (key and all(values)):
        raise InputError(Message("write --sweep as in spreads.normal_bp=25,50,100"))
    setting = key.rpartition(".")[2]
    return [
        Variant(
            f"{label} {setting}={value}" if len(named) > 1 else f"{setting}={value}",
            _with(rules, key, value),
        )
        for (label, rules), value in product(named, values)
    ]


def _with(rules: Rulebook, key: str, text: str) -> Rulebook:
    place = f"--sweep {key}={text}"
    try:
        value = TomlDocument(f"value = {text}", place).table["value"]
    except InputError:
        value = text  # a word needs no quotes here
    table = rules.model_dump(exclude_unset=True)
    *path, last = key.split(".")
    inner: Any = table
    try:
        for step in path:
            if isinstance(inner, dict):
                inner = inner.setdefault(step, {})
            else:
                inner = dict(enumerate(inner, start=1))[int(step)]
        inner[last] = value
    except (KeyError, TypeError, ValueError):
        raise InputError(Problem(Message("a rulebook has no such setting"), place)) from None
    return TomlDocument("", place).validated(Rulebook, table)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compare(
    scenario: Scenario,
    variants: Sequence[Variant],
    seeds: Sequence[int],
    jobs: int,
    on_run: Callable[[], None] = lambda: None,
) -> Comparison:
    """Runs each variant on each seed. The result does not depend on the number of jobs."""
    if len(variants) * len(seeds) > MAX_RUNS:
        raise InputError(Message("a comparison makes at most {limit} runs", limit=MAX_RUNS))
    tasks = [(variant.rules, seed, seed == seeds[0]) for variant in variants for seed in seeds]
    finished = {}
    for position, result in _finished(scenario, tasks, min(jobs, len(tasks))):
        finished[position] = result
        on_run()
    results = [
        [finished[first + offset] for offset in range(len(seeds))]
        for first in range(0, len(tasks), len(seeds))
    ]
    return Comparison(scenario, variants, seeds, results)


def _finished(
    scenario: Scenario, tasks: Sequence[tuple[Rulebook, int, bool]], jobs: int
) -> Iterator[tuple[int, RunResult]]:
    if jobs == 1:
        yield from enumerate(_run(scenario, *task) for task in tasks)
        return
    # Spawned, because a fork would inherit the progress bar's thread. Ctrl-C is the parent's.
    pool = ProcessPoolExecutor(
        jobs, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        futures = {pool.submit(_run, scenario, *task): at for at, task in enumerate(tasks)}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _run(scenario: Scenario, rules: Rulebook, seed: int, keep_days: bool) -> RunResult:
    outcome = run_scenario(scenario, rules, seed)
    days = outcome.days if keep_days else []
    return RunResult(metrics_of(outcome), days, list(map(str, outcome.warnings)))
