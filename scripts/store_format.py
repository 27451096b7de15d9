"""Stores a backup in today's format, which the tests then make every later release open.

Run `python scripts/store_format.py` at each release that changes the schema or the journal. Beside
the backup goes what must never change about it: its closing hash and its cash files.
"""

import argparse
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--name", help="of the files; by default the schema's revision")
    arguments = parser.parse_args()
    sys.path.insert(0, str(ROOT))
    from tests.store.old_banks import FORMATS, newest_revision, store_backup

    name = arguments.name or newest_revision()
    if (FORMATS / f"{name}.db.gz").exists():
        print(f"{name} is stored already, and must stay: give another --name.", file=sys.stderr)
        return 1
    store_backup(FORMATS, name)
    print(f"Stored {name}.db.gz and {name}.json in {FORMATS.relative_to(ROOT)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
