"""Shares a study's seeds and rulebooks among processes."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from itertools import product
from multiprocessing import get_context
from typing import TypeVar

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import InputError, Message

Result = TypeVar("Result")
# Gives one result for each rulebook, on one seed. It must be picklable.
Study = Callable[[int, Sequence[Rulebook]], Iterator[Result]]

MAX_RUNS = 10_000


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def results_of(
    study: Study[Result],
    rulebooks: Sequence[Rulebook],
    seeds: Sequence[int],
    jobs: int,
    on_result: Callable[[], None],
) -> list[list[Result]]:
    """By rulebook, then seed. The results do not depend on the number of jobs.

    One process takes all the rulebooks of a seed, since they share its market, unless that would
    leave another idle.
    """
    if len(rulebooks) * len(seeds) > MAX_RUNS:
        raise InputError(Message("a comparison makes at most {limit} runs", limit=MAX_RUNS))
    shares = min(len(rulebooks), max(1, jobs // len(seeds)))
    places = [range(first, len(rulebooks), shares) for first in range(shares)]
    tasks = list(product(seeds, places))
    arguments = [(seed, [rulebooks[place] for place in own]) for seed, own in tasks]
    found = {}
    for task, results in _finished(study, arguments, min(jobs, len(tasks))):
        seed, own = tasks[task]
        for place, result in zip(own, results, strict=True):
            found[place, seed] = result
            on_result()
    return [[found[place, seed] for seed in seeds] for place in range(len(rulebooks))]


def _finished(
    study: Study[Result], tasks: Sequence[tuple[int, list[Rulebook]]], jobs: int
) -> Iterator[tuple[int, Iterator[Result]]]:
    if jobs == 1:
        yield from enumerate(study(*task) for task in tasks)
        return
    # Spawned, because a fork would inherit the progress bar's thread. Ctrl-C is the parent's.
    pool = ProcessPoolExecutor(
        jobs, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        futures = {pool.submit(partial(_listed, study, *task)): n for n, task in enumerate(tasks)}
        for future in as_completed(futures):
            yield futures[future], iter(future.result())
    finally:
        pool.shutdown(cancel_futures=True)


def _listed(study: Study[Result], seed: int, rulebooks: Sequence[Rulebook]) -> list[Result]:
    return list(study(seed, rulebooks))
