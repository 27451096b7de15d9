"""Progress of a long command, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_shown(unit: str, *, log_ends: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to tell how many are done, of how many.

    A terminal gets a bar. A log gets a line every ten seconds, and so none from a short run;
    with `log_ends`, it also gets the first and the last.
    """
    console, last_line_at = Console(stderr=True), time.monotonic()

    calls = count()

    def log(done: int, total: int) -> None:
        nonlocal last_line_at
        is_an_end = log_ends and (next(calls) == 0 or done == total)
        if is_an_end or time.monotonic() - last_line_at >= _SECONDS_BETWEEN_LINES:
            print(f"{done:,} of {total:,} {unit}", file=sys.stderr)
            last_line_at = time.monotonic()

    if not console.is_terminal:
        yield log
        return
    columns = (BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(unit, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def steps_shown(unit: str, total: int) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each of so many steps."""
    done = count(1)
    with progress_shown(unit) as report:
        yield lambda: report(next(done), total)
