"""`bex export statements` for 1,000 and for 10,000 clients: its time and its peak memory.

Each client has ten trades over 100 days. Exits 1 if the larger run takes a minute, or needs a
fifth more memory than the smaller.
"""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmark_server import StoredBank

MOST_SECONDS = 60
MOST_TIMES_THE_MEMORY = 1.2

_CLIENTS = (1000, 10_000)
_TRADES_EACH = 10
_BONDS = 50
# A child's peak starts from its parent's size, so a small process starts the command.
_MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss // 1024)
"""


def measure(bank: StoredBank, output: Path) -> tuple[float, float, int]:
    """Returns the seconds elapsed, the CPU seconds and the peak megabytes."""
    command = ["-m", "bex", "export", "statements", "--date", "2027-05-31", "-o", str(output)]
    started = time.perf_counter()
    ran = subprocess.run(
        [sys.executable, "-c", _MEASURED, sys.executable, *command],
        env=bank.environment,
        capture_output=True,
        check=True,
    )
    cpu_seconds, megabytes = ran.stdout.split()
    return time.perf_counter() - started, float(cpu_seconds), int(megabytes)


def main() -> int:
    missed = False
    with TemporaryDirectory() as name:
        folder = Path(name)
        banks = [
            StoredBank(f"sqlite:///{folder}/{count}.db", _TRADES_EACH * count, _BONDS, count)
            for count in _CLIENTS
        ]
        for suffix in ("csv", "html"):
            runs = [measure(bank, folder / f"statements.{suffix}") for bank in banks]
            for count, (seconds, cpu_seconds, megabytes) in zip(_CLIENTS, runs, strict=True):
                used = f"{seconds:5.1f} s, CPU {cpu_seconds:4.1f} s, {megabytes} MB"
                print(f"{suffix:4} {count:6,} clients {used}")
            (*_, small_megabytes), (seconds, _, megabytes) = runs
            missed |= seconds >= MOST_SECONDS or megabytes > MOST_TIMES_THE_MEMORY * small_megabytes
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
