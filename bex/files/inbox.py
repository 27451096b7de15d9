"""The inbox folder: which files are ready, who has them, and where they end up.

A file is claimed by renaming it into `working/` under a name of its own, so that a newer file of
the same name is safe, and a file left there by a crash is picked up again.
"""

import re
from contextlib import suppress
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path
from secrets import token_hex
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from bex.conventions.clock import ROME
from bex.files.tabular.written_options import WrittenOptions
from bex.files.toml.document import read_toml

SETTLE_SECONDS = 60
OPTIONS_FILE = "inbox.toml"
WORKING, IMPORTED, REFUSED = "working", "imported", "refused"

_NOT_FOR_IMPORT = re.compile(
    rf"[.~].*|.*\.(tmp|part|partial|filepart|crdownload)|thumbs\.db|desktop\.ini|{OPTIONS_FILE}",
    re.I,
)
_CLAIMED = re.compile(r"(\d{8}-\d{6}-[0-9a-f]{8})-(.+)", re.S)
_LONGEST_NAME_BYTES = 200


class Rule(WrittenOptions):
    """How to read the files whose names match."""

    pattern: str
    kind: Literal["market", "basket", "prices", "clients", "movements", "reconciliation"] = "market"


class _Rules(BaseModel):
    model_config = ConfigDict(extra="forbid")

    files: tuple[Rule, ...] = ()


class Claimed(NamedTuple):
    """A file that this process has moved into `working/`, and must now import."""

    path: Path
    ticket: str  # unique to this arrival of the file
    name: str


class InboxFolder:
    """The folder into which other systems drop files for import."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def claim(self, now: datetime) -> list[Claimed]:
        """Takes the files that have not been written to for a minute. Oldest first."""
        working = self._folder / WORKING
        for path in list(self._folder.iterdir()):
            # Another worker may take it first.
            with suppress(FileNotFoundError):
                if self._is_ready(path, now):
                    working.mkdir(exist_ok=True)
                    name = path.name.encode(errors="replace")[-_LONGEST_NAME_BYTES:]
                    ticket = f"{now.astimezone(ROME):%Y%m%d-%H%M%S}-{token_hex(4)}"
                    path.rename(working / f"{ticket}-{name.decode(errors='ignore')}")
        claimed = []
        for path in working.glob("*"):
            with suppress(FileNotFoundError):
                if parts := _CLAIMED.fullmatch(path.name):
                    claimed.append((path.stat().st_mtime, Claimed(path, parts[1], parts[2])))
        return [file for _, file in sorted(claimed)]

    @staticmethod
    def _is_ready(path: Path, now: datetime) -> bool:
        if _NOT_FOR_IMPORT.fullmatch(path.name) or path.is_symlink() or not path.is_file():
            return False
        # A sender whose clock runs ahead must not leave its file waiting for that time to come.
        return abs(now.timestamp() - path.stat().st_mtime) >= SETTLE_SECONDS

    def rule_for(self, name: str) -> Rule:
        """The first rule in `inbox.toml` whose pattern matches the name, or else the default."""
        path = self._folder / OPTIONS_FILE
        for rule in read_toml(path, _Rules).files if path.exists() else ():
            if fnmatchcase(name.lower(), rule.pattern.lower()):
                return rule
        return Rule(pattern="*")

    def put_away(self, file: Claimed, subfolder: str) -> None:
        (self._folder / subfolder).mkdir(exist_ok=True)
        with suppress(FileNotFoundError):
            file.path.rename(self._folder / subfolder / file.path.name)
