"""Imports the files that arrive in a folder, and keeps the reason for each refusal."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice, takewhile
from pathlib import Path

from bex.conventions.errors import BexError, InputError, Message, NotFound, Problem, Refusal
from bex.events.files import InboxArrival, InboxImported, InboxRefused
from bex.files.inbox import IMPORTED, REFUSED, Claimed, InboxFolder, Rule
from bex.files.outside_prices import has_price_columns
from bex.files.source import Source
from bex.files.tabular.options import ReadOptions
from bex.services.imports.plans import FileKind, ImportReport
from bex.services.imports.run import ReadFile, in_transaction, read_file, store_file
from bex.services.imports.sharing import sharing_the_process
from bex.services.kernel.actors import SCHEDULER, Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.batches import Stored
from bex.services.trading.day_cycle import change
from bex.store.engine.database import DatabaseUnavailable
from bex.store.engine.documents import message_from_json, message_to_json
from bex.store.intake.imports import last_import_of
from bex.store.journal import newest_first

_log = logging.getLogger("bex.inbox")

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
    problems: Sequence[Problem]  # the first fifty; of an imported file, what was left out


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
        return list(islice(_arrivals(view), _MOST_ARRIVALS))


def outstanding_refusals(view: View) -> list[Arrival]:
    """The last week's, less those imported since by hand or replaced by a file of their name."""

    def is_outstanding(arrival: Arrival) -> bool:
        if arrival.stored is not None:
            return False
        imported_at = last_import_of(view.connection, arrival.sha256)
        return imported_at is None or imported_at < arrival.at

    latest: dict[str, Arrival] = {}
    for arrival in takewhile(lambda each: view.now - each.at < _REFUSAL_SHOWN_FOR, _arrivals(view)):
        latest.setdefault(arrival.name, arrival)
    return list(islice(filter(is_outstanding, latest.values()), _MOST_ARRIVALS))


def refused_file(
    bank: Bank, actor: Actor, folder: Path | None, kept_as: str
) -> tuple[FileKind, Source, ReadOptions]:
    """A file that was set aside, and how the inbox reads it, for a person to decide on."""
    actor.require(Role.TREASURY)
    with bank.read() as view:
        refused = _arrivals(view, InboxRefused)
        arrival = next((each for each in refused if each.kept_as == kept_as), None)
    if arrival is None or folder is None:
        raise NotFound(Message("That file is no longer in the inbox"))
    rule = InboxFolder(folder).rule_for(arrival.name)
    source = Source.from_path(folder / kept_as, arrival.name)
    return (
        FileKind.PRICES if _has_prices(rule, source) else FileKind(rule.kind),
        source,
        rule.options,
    )


def _has_prices(rule: Rule, source: Source) -> bool:
    return "kind" not in rule.model_fields_set and has_price_columns(source, rule.options)


def _read(rule: Rule, source: Source) -> ReadFile:
    """A file of no stated kind is market data, or failing that, a provider's prices."""
    try:
        return read_file(FileKind(rule.kind), source, rule.options)
    except InputError:
        if not _has_prices(rule, source):
            raise
    return read_file(FileKind.PRICES, source, rule.options)


@sharing_the_process
def _settle(bank: Bank, inbox: InboxFolder, file: Claimed) -> str | None:
    """Where the file belongs, once the journal has its outcome; None if it has gone already."""
    sha256 = None
    try:
        source = Source.from_path(file.path, file.name)
        sha256 = source.sha256
        read = _read(inbox.rule_for(file.name), source)

        def store(work: Work, ready: ReadFile) -> str:
            return _recorded(work, file) or _record(work, file, sha256, store_file(work, ready))

        return in_transaction(bank, SCHEDULER, read, store)
    except DatabaseUnavailable:
        raise
    except Exception as error:
        if not file.path.exists():
            return None
        refusal = error if isinstance(error, BexError) else _unexpected(file)
        with change(bank, SCHEDULER, despite_clock=True) as work:
            return _recorded(work, file) or _record(work, file, sha256, refusal)


def _unexpected(file: Claimed) -> BexError:
    """A file that trips a bug is set aside too, or it would hold up those behind it for ever."""
    _log.exception("an inbox file could not be imported")
    message = Message("an unexpected error stopped the import, and has been logged")
    return Refusal("internal_error", Problem(message, file.name))


def _recorded(view: View, file: Claimed) -> str | None:
    """The subfolder that the journal already gives this arrival, if it has been dealt with."""
    subfolders = {f"{subfolder}/{file.path.name}": subfolder for subfolder in (IMPORTED, REFUSED)}
    kept = (arrival.kept_as for arrival in _arrivals(view))
    return next((subfolders[path] for path in kept if path in subfolders), None)


def _record(work: Work, file: Claimed, sha256: str | None, outcome: ImportReport | BexError) -> str:
    subfolder = REFUSED if isinstance(outcome, BexError) else IMPORTED
    arrived = (file.name, f"{subfolder}/{file.path.name}", sha256)
    found = outcome.problems if isinstance(outcome, BexError) else outcome.reading.notices
    kept = [(message_to_json(p.message), p.file, p.row, p.column) for p in found[:_KEPT_PROBLEMS]]
    if isinstance(outcome, BexError):
        work.record(InboxRefused(*arrived, None, outcome.code, kept))
    else:
        work.record(InboxImported(*arrived, outcome.stored, None, kept))
    return subfolder


def _arrivals(view: View, outcome: type[InboxArrival] = InboxArrival) -> Iterator[Arrival]:
    """Newest first."""
    for _, at, _, event in newest_first(view.connection, outcome, InboxArrival.SUBJECT):
        stored = Stored(*event.stored) if event.stored else None
        problems = [
            Problem(message_from_json(text), file, row, column)
            for text, file, row, column in event.problems
        ]
        yield Arrival(event.name, at, event.kept_as, event.sha256, stored, event.code, problems)
