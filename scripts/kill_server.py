"""Kills a trading server at random, 200 times, and audits the bank. CI does the same 10 times."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.faults.kills import kill_at_random
from tests.postgres import Cluster


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--postgres", action="store_true", help="on a throwaway cluster")
    options = parser.parse_args()
    with TemporaryDirectory() as folder, ExitStack() as running:
        url = f"sqlite:///{folder}/bex.db"
        if options.postgres:
            url = running.enter_context(Cluster(durable=True)).url
        audit = kill_at_random(url, Path(folder), options.kills, options.seed)
    print(f"After {options.kills} kills nothing is lost or repeated: {audit}")


if __name__ == "__main__":
    main()
