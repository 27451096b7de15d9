"""Holds bex to its released interface, which a later release may only add to.

`python scripts/interface.py` lists what would break a program written for a release, and exits 1
if there is any. `--release` then adds today's interface to the snapshot: run it at each release.

The snapshot is a tree of facts, indented. Most are things that bex offers, and must stay. Those in
`DEMANDS` ask something of the caller: they may go, but may not be added to what was released.
"""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SNAPSHOT = ROOT / "tests/interface/released.txt"

Fact = tuple[str, ...]  # the path from the tree's root

# With each, how far above it stands the thing that it changes for a caller. A required field
# changes the request that holds it, even if the field is new; a null changes the field alone.
DEMANDS = {"required": 2, "may be null": 1}


def with_parents(facts: Iterable[Fact]) -> set[Fact]:
    return {fact[:length] for fact in facts for length in range(1, len(fact) + 1)}


def breaks(released: set[Fact], today: set[Fact]) -> list[str]:
    gone = {fact for fact in released - today if fact[-1] not in DEMANDS}
    demanded = {
        fact
        for fact in today - released
        if fact[-1] in DEMANDS and fact[: -DEMANDS[fact[-1]]] in released
    }
    return [
        *(f"gone: {' > '.join(fact)}" for fact in sorted(gone) if fact[:-1] not in gone),
        *(f"new demand: {' > '.join(fact)}" for fact in sorted(demanded)),
    ]


def read(path: Path) -> set[Fact]:
    facts: set[Fact] = set()
    last: Fact = ()
    for line in path.read_text(encoding="utf-8").splitlines():
        name, _, leaves = line.strip().partition(" :: ")
        last = (*last[: len(line) - len(line.lstrip())], name)
        facts |= {last, *((*last, leaf) for leaf in leaves.split("; ") if leaf)}
    return facts


def write(path: Path, facts: set[Fact]) -> None:
    """One space for each level. A fact with nothing under it shares its parent's line."""
    branches = {fact[:-1] for fact in facts} - {()}
    leaves: dict[Fact, list[str]] = {branch: [] for branch in branches}
    for fact in sorted(facts - branches):
        leaves[fact[:-1]].append(fact[-1])
    lines = (
        " " * (len(branch) - 1) + branch[-1] + (f" :: {'; '.join(own)}" if own else "")
        for branch, own in sorted(leaves.items())
    )
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", action="store_true", help="extend the snapshot")
    arguments = parser.parse_args()
    sys.path.insert(0, str(ROOT))
    from tests.interface.survey import survey

    released, today = read(SNAPSHOT), with_parents(survey())
    if found := breaks(released, today):
        print("\n".join(found))
        return 1
    print(f"Nothing breaks, and {len(today - released)} facts are new.")
    if arguments.release:
        write(SNAPSHOT, today)
    return 0


if __name__ == "__main__":
    sys.exit(main())
