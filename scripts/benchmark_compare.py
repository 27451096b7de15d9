"""`bex compare sovereign-crisis --seeds N`, beside the same command in the first release.

The two take turns, so that a change in the machine's load reaches both. Each is timed whole, with
its start-up and its worker processes. Further arguments go to both commands. Exits 1 if this one
takes over a third of the release's CPU time.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

RELEASE = "cc39321"
LEAST_TIMES_FASTER = 3

_ROOT = Path(__file__).resolve().parents[1]


def timed(source: Path, arguments: list[str]) -> tuple[float, float]:
    """Seconds of CPU, and on the clock."""

    def cpu_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    command = [sys.executable, "-m", "bex", "compare", *arguments]
    environment = os.environ | {"PYTHONPATH": str(source)}
    cpu, began = cpu_seconds(), time.perf_counter()
    subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
    return cpu_seconds() - cpu, time.perf_counter() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--rounds", type=int, default=3)
    options, more = parser.parse_known_args()
    arguments = ["sovereign-crisis", "--seeds", str(options.seeds), *more]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sources = {RELEASE: Path(folder), "this": _ROOT}
        for source in sources.values():  # or the first round would pay for compiling it
            timed(source, ["--help"])
        rounds = [[timed(s, arguments) for s in sources.values()] for _ in range(options.rounds)]
    cpu, wall = ([median(r[side][kind] for r in rounds) for side in (0, 1)] for kind in (0, 1))
    for side, name in enumerate(sources):
        print(f"{name}: {cpu[side]:.1f} s of CPU, {wall[side]:.1f} s on the clock")
    faster = cpu[0] / cpu[1]
    print(f"{faster:.2f} times faster by CPU, and {wall[0] / wall[1]:.2f} on the clock")
    return int(faster < LEAST_TIMES_FASTER)


if __name__ == "__main__":
    sys.exit(main())
