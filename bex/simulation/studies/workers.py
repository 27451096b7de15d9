"""Shares a study's seeds and rulebooks among processes."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from itertools import product
from multiprocessing import get_context
from typing import TypeVar

from bex.circuit.rulebook import Rulebook
from bex.conventions.errors import InputError, Message
from bex.simulation.run import rare_collections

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
        with rare_collections():
            yield from enumerate(study(*task) for task in tasks)
        return
    # A fork need not import bex again, but is unsafe beside a thread, such as a progress bar's.
    may_fork = sys.platform == "linux" and threading.active_count() == 1
    context = get_context("fork" if may_fork else "spawn")
    ignore_ctrl_c = signal.signal, (signal.SIGINT, signal.SIG_IGN)  # it is the parent's
    pool = ProcessPoolExecutor(jobs, context, *ignore_ctrl_c)
    try:
        futures = {pool.submit(partial(_listed, study, *task)): n for n, task in enumerate(tasks)}
        for future in as_completed(futures):
            yield futures[future], iter(future.result())
    finally:
        pool.shutdown(cancel_futures=True)


def _listed(study: Study[Result], seed: int, rulebooks: Sequence[Rulebook]) -> list[Result]:
    with rare_collections():
        return list(study(seed, rulebooks))
