"""Imports the files that arrive in a folder, and keeps the reason for each refusal."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from bex.conventions.errors import BexError, InputError, Message, NotFound, Problem, Refusal
from bex.files.inbox import IMPORTED, REFUSED, Claimed, InboxFolder
from bex.files.source import Source
from bex.files.tabular.options import ReadOptions
from bex.services.imports.plans import FileKind
from bex.services.imports.run import read_file, store_file
from bex.services.kernel.actors import SCHEDULER, Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Stored
from bex.services.trading.day_cycle import change
from bex.store.engine.database import DatabaseUnavailable
from bex.store.engine.documents import message_from_json, message_to_json, to_json
from bex.store.imports import newest_entries

_log = logging.getLogger("bex.inbox")

_SUBJECT = "inbox"
_KEPT_PROBLEMS = 50
_MOST_ARRIVALS = 30
_REFUSAL_SHOWN_FOR = timedelta(days=7)


@dataclass(frozen=True, slots=True)
class Arrival:
    name: str
    at: datetime
    kept_as: str  # its path within the inbox
    sha256: str | None  # None if it could not be opened
    stored: Stored | None  # None if it was refused
    code: str | None
    problems: Sequence[Problem]  # the first fifty


def process_inbox(bank: Bank, folder: Path) -> None:
    """Safe to run in several workers at once, and again after a crash at any point.

    Nothing that needs a person's decision goes in. If the database is down, files wait.
    """
    inbox = InboxFolder(folder)
    try:
        for file in inbox.claim(bank.clock.now()):
            if subfolder := _settle(bank, inbox, file):
                inbox.put_away(file, subfolder)
    except OSError as error:
        raise InputError(
            Message(
                "The inbox {folder} cannot be used: {cause}", folder=folder, cause=error.strerror
            )
        ) from None


def recent_arrivals(bank: Bank, actor: Actor) -> list[Arrival]:
    """Newest first."""
    actor.require(Role.TREASURY, Role.COMPLIANCE)
    with bank.read() as view:
        return _arrivals(view)


def outstanding_refusals(view: View) -> list[Arrival]:
    """The last week's, less those imported since by hand or replaced by a file of their name."""

    def is_outstanding(refusal: Arrival) -> bool:
        [latest] = _arrivals(view, 1, containing=f'"name":{to_json(refusal.name)},')
        imported = newest_entries(view.connection, f"file:{refusal.sha256}", 1)
        return latest.kept_as == refusal.kept_as and not any(at >= refusal.at for at, _ in imported)

    refused = _arrivals(view, kind=f"inbox.{REFUSED}")
    return [r for r in refused if view.now - r.at < _REFUSAL_SHOWN_FOR and is_outstanding(r)]


def refused_file(
    bank: Bank, actor: Actor, folder: Path | None, kept_as: str
) -> tuple[FileKind, Source, ReadOptions]:
    """A file that was set aside, and how the inbox reads it, for a person to decide on."""
    actor.require(Role.TREASURY)
    with bank.read() as view:
        refused = _arrivals(view, kind=f"inbox.{REFUSED}")
    arrival = next((each for each in refused if each.kept_as == kept_as), None)
    if arrival is None or folder is None:
        raise NotFound(Message("That file is no longer in the inbox"))
    rule = InboxFolder(folder).rule_for(arrival.name)
    return FileKind(rule.kind), Source.from_path(folder / kept_as, arrival.name), rule.options


def _settle(bank: Bank, inbox: InboxFolder, file: Claimed) -> str | None:
    """Where the file belongs, once the journal has its outcome; None if it has gone already."""
    sha256 = None
    try:
        source = Source.from_path(file.path, file.name)
        sha256 = source.sha256
        rule = inbox.rule_for(file.name)
        read = read_file(FileKind(rule.kind), source, rule.options)
        with change(bank, SCHEDULER) as work:
            return _recorded(work, file) or _record(
                work, file, sha256, store_file(work, read).stored
            )
    except DatabaseUnavailable:
        raise
    except Exception as error:
        if not file.path.exists():
            return None
        refusal = error if isinstance(error, BexError) else _unexpected(file)
        with change(bank, SCHEDULER) as work:
            return _recorded(work, file) or _record(work, file, sha256, refusal)


def _unexpected(file: Claimed) -> BexError:
    """A file that trips a bug is set aside too, or it would hold up those behind it for ever."""
    _log.exception("an inbox file could not be imported")
    message = Message("an unexpected error stopped the import, and has been logged")
    return Refusal("internal_error", Problem(message, file.name))


def _recorded(view: View, file: Claimed) -> str | None:
    for arrival in _arrivals(view, 1, containing=file.ticket):
        return REFUSED if arrival.stored is None else IMPORTED
    return None


def _record(work: Work, file: Claimed, sha256: str | None, outcome: Stored | BexError) -> str:
    refusal = outcome if isinstance(outcome, BexError) else None
    subfolder = REFUSED if refusal else IMPORTED
    problems = refusal.problems[:_KEPT_PROBLEMS] if refusal else ()
    entry = {
        "name": file.name,
        "kept_as": f"{subfolder}/{file.path.name}",
        "sha256": sha256,
        "stored": None if refusal else outcome,
        "code": refusal and refusal.code,
        "problems": [[message_to_json(p.message), p.file, p.row, p.column] for p in problems],
    }
    work.record(f"inbox.{subfolder}", _SUBJECT, entry)
    return subfolder


def _arrivals(view: View, limit: int = _MOST_ARRIVALS, **filters: str) -> list[Arrival]:
    return [_arrival(*each) for each in newest_entries(view.connection, _SUBJECT, limit, **filters)]


def _arrival(at: datetime, entry: dict[str, Any]) -> Arrival:
    stored = entry["stored"] and Stored(*entry["stored"])
    problems = [
        Problem(message_from_json(message), *place) for message, *place in entry["problems"]
    ]
    return Arrival(
        entry["name"], at, entry["kept_as"], entry["sha256"], stored, entry["code"], problems
    )
