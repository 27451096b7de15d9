"""Times `bex --help` and `bex --version`, beside a checkout of the first release.

Exits 1 unless both are four times faster. Usage: python scripts/benchmark_start.py CHECKOUT
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

LEAST_TIMES_FASTER = 4

_ROUNDS = 7


def seconds_to_run(checkout: Path, option: str) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-m", "bex", option]
    started = perf_counter()
    subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    checkouts = parser.parse_args().checkout.resolve(), Path(__file__).resolve().parent.parent
    ratios = []
    for option in ("--help", "--version"):
        rounds = [[seconds_to_run(each, option) for each in checkouts] for _ in range(_ROUNDS)]
        before, now = map(median, zip(*rounds, strict=True))
        ratios.append(before / now)
        print(f"{option:9} {now:.2f} s, against {before:.2f} s: {before / now:.1f} times faster")
    return int(min(ratios) < LEAST_TIMES_FASTER)


if __name__ == "__main__":
    sys.exit(main())
