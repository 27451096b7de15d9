"""The simulator's speed: a year of 100 bonds and 50,000 orders, against the bare HTTP baseline.

Each run is timed from its scenario file to its metrics, in a fresh process with its imports done.
Exits 1 if a target is missed.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import scipy.optimize  # noqa: F401 (pricing would import it during the run)
from http_baseline import measure_baseline

from bex.simulation.results.metrics import metrics_of
from bex.simulation.run import finished_run
from bex.simulation.scenario import load_scenario
from bex.simulation.world import World

ORDERS = 50_000
LEAST_TIMES_BASELINE = 4
MOST_TIMES_LONGER = 12

_ROUNDS = 3  # of which the median counts
_BUSINESS_DAYS = 253
_SCENARIO = """
start = 2027-01-04
end = 2027-12-31

[synthetic_bonds]
count = 100
amount_issued = {amount_issued}

[synthetic_market]

[flow]
clients = {clients}
orders_per_day = {orders_per_day:.1f}
sell_share_pct = 55
"""


def scenario_text(orders: int) -> str:
    """The bank grows with its orders. It asks for a few more, since some are never placed."""
    return _SCENARIO.format(
        amount_issued=400 * orders,
        clients=orders // 25,
        orders_per_day=orders * 1.04 / _BUSINESS_DAYS,
    )


def _timed_run(orders: int, keep: bool) -> tuple[int, int, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "year.toml"
        path.write_text(scenario_text(orders))
        began = time.perf_counter()
        scenario = load_scenario(str(path))
        with finished_run(World(scenario, 1), scenario.rules, keep=keep) as (outcome, _):
            figures = metrics_of(outcome)
        seconds = time.perf_counter() - began
    if figures["profit_eur"] != figures["ledger.profit_eur"]:
        raise SystemExit("the profit does not add up to the ledger")
    return len(outcome.books.orders), len(outcome.books.trades), seconds


def measure(orders: int, *, keep: bool = False) -> tuple[int, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        placed, trades, seconds = fresh.submit(_timed_run, orders, keep).result()
    print(
        f"{placed:,} orders, {trades:,} trades: {seconds:.1f} s, {placed / seconds:,.0f} a second"
    )
    return placed, seconds


def main() -> int:
    baselines, runs = [], []
    for _ in range(_ROUNDS):  # in turn, so that a change in the machine's load reaches both
        baselines.append(measure_baseline().per_second)
        runs.append(measure(ORDERS))
    placed, seconds = sorted(runs)[_ROUNDS // 2]
    more_placed, more_seconds = measure(10 * ORDERS)
    print("With every row and journal entry written, as for --database (no target):")
    measure(ORDERS, keep=True)
    times_baseline = placed / seconds / median(baselines)
    times_longer = more_seconds / seconds * (10 * placed / more_placed)
    print(f"Bare HTTP baseline, a second: {', '.join(f'{each:,.0f}' for each in baselines)}")
    print(f"Order rate: {times_baseline:.1f} times the baseline (at least {LEAST_TIMES_BASELINE})")
    print(f"Ten times the orders: {times_longer:.1f} times as long (at most {MOST_TIMES_LONGER})")
    return int(times_baseline < LEAST_TIMES_BASELINE or times_longer > MOST_TIMES_LONGER)


if __name__ == "__main__":
    sys.exit(main())
