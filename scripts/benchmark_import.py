"""Times `bex import market` on synthetic files of growing size, and reports its peak memory.

Exits 1 if the time per row grows by half from the smallest file to the largest, or if an import
needs 1 GB. Usage: python scripts/benchmark_import.py [--rows 1000000]
"""

import argparse
import os
import platform
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

LAST_DAY = date(2025, 12, 31)
SERIES = [f"zero.senior{grade}.{years}y" for grade in range(1, 6) for years in range(1, 41)]
MEMORY_LIMIT_MB = 1000
GROWTH_LIMIT = 1.5


class Usage(NamedTuple):
    wall_seconds: float
    cpu_seconds: float
    peak_mb: float


def write_market(path, rows, last_day=LAST_DAY):
    """Random walks to six decimals, so that hardly any two cells are alike."""
    random, levels = Random(2026), dict.fromkeys(SERIES, 3.0)
    with path.open("w") as file:
        file.write("date,series,value\n")
        for back in range(rows // len(SERIES), 0, -1):
            day = last_day - timedelta(back)
            for series, level in levels.items():
                levels[series] += (3 - level) / 100 + random.gauss(0, 0.02)
                file.write(f"{day},{series},{levels[series]:.6f}\n")


def bex(database, *arguments):
    started = perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "bex", *arguments],
        env=os.environ | {"BEX_DATABASE_URL": f"sqlite:///{database}"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"bex {' '.join(map(str, arguments))} failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    largest = parser.parse_args().rows
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, SQLite")
    print(f"{'rows':>16} {'wall s':>8} {'CPU s':>8} {'CPU us/row':>11} {'peak MB':>8}")
    costs_us, peaks_mb = [], []

    def measure(label, rows, database, file):
        start_up = bex(database, "import", "--help").cpu_seconds
        wall, cpu, peak_mb = bex(database, "import", "market", file)
        cost_us = 1e6 * (cpu - start_up) / rows
        print(f"{label:>16} {wall:8.1f} {cpu:8.1f} {cost_us:11.1f} {peak_mb:8.0f}", flush=True)
        peaks_mb.append(peak_mb)
        return cost_us

    with TemporaryDirectory() as folder:
        for rows in (largest // 4, largest // 2, largest):
            file, database = Path(folder, f"{rows}.csv"), Path(folder, f"{rows}.db")
            write_market(file, rows)
            bex(database, "init")
            costs_us.append(measure(f"{rows:,}", rows, database, file))
        measure("the same again", largest, database, file)
    growth = costs_us[-1] / costs_us[0]
    print(f"Time per row, largest file over smallest: {growth:.2f}")
    sys.exit(growth > GROWTH_LIMIT or max(peaks_mb) >= MEMORY_LIMIT_MB)


if __name__ == "__main__":
    main()
