"""Importing a file, and previewing that. A preview is the same work, rolled back."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple, TypeVar

from bex.conventions.errors import InputError, Message, Problem
from bex.events.files import FileImported
from bex.files.basket import read_basket
from bex.files.bonds import read_bonds
from bex.files.clients import read_clients, read_holdings
from bex.files.market.reader import read_market
from bex.files.movements import read_movements
from bex.files.orders import read_orders
from bex.files.outside_prices import read_outside_prices
from bex.files.source import Source
from bex.files.tabular.options import AUTOMATIC, ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.terms import is_terms_file
from bex.services.approvals.proposing import submit_in
from bex.services.imports.bonds import plan_bonds
from bex.services.imports.holdings import plan_holdings, plan_movements, plan_reconciliation
from bex.services.imports.large_market import (
    MOST_VALUES_AT_ONCE,
    Planner,
    import_in_slices,
    settle_abandoned_draft,
)
from bex.services.imports.market import plan_basket, plan_market
from bex.services.imports.orders import plan_orders
from bex.services.imports.plans import (
    Decisions,
    FileKind,
    ImportReport,
    Plan,
    Progress,
    Table,
)
from bex.services.imports.prices import plan_prices
from bex.services.imports.registers import plan_clients
from bex.services.imports.sharing import sharing_the_process
from bex.services.imports.structured import plan_structured, read_structured
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, Work
from bex.services.kernel.batches import Stored
from bex.services.kernel.clock_doubts import clock_doubt
from bex.services.kernel.text import checked_reason
from bex.services.trading.day_cycle import change, rehearsal
from bex.services.treasury.cautions import cautions_about_bonds
from bex.services.treasury.price_doubts import warnings_after_import
from bex.store.intake.imports import last_import_of

T = TypeVar("T")

UNDECIDED = Decisions()


class _Importer(NamedTuple):
    read: Callable[[Source, ReadOptions], Parsed[Any]]
    plan: Callable[[Work, Parsed[Any], Decisions], Plan]
    role: Role = Role.TREASURY


_IMPORTERS = {
    FileKind.MARKET: _Importer(read_market, plan_market),
    FileKind.BASKET: _Importer(read_basket, plan_basket),
    FileKind.PRICES: _Importer(read_outside_prices, plan_prices),
    FileKind.BONDS: _Importer(read_bonds, plan_bonds),
    FileKind.CLIENTS: _Importer(read_clients, plan_clients),
    FileKind.HOLDINGS: _Importer(read_holdings, plan_holdings),
    FileKind.MOVEMENTS: _Importer(read_movements, plan_movements),
    FileKind.RECONCILIATION: _Importer(read_holdings, plan_reconciliation),
    FileKind.ORDERS: _Importer(partial(read_orders, require_time=False), plan_orders, Role.BRANCH),
}
_STRUCTURED = _Importer(read_structured, plan_structured)


class ReadFile(NamedTuple):
    kind: FileKind
    sha256: str
    parsed: Parsed[Any]
    importer: _Importer


def _quiet(_: Message) -> None:
    pass


@sharing_the_process
def import_file(
    bank: Bank,
    actor: Actor,
    kind: FileKind,
    source: Source,
    options: ReadOptions = AUTOMATIC,
    decisions: Decisions = UNDECIDED,
    *,
    preview: bool = False,
    progress: Progress = _quiet,
) -> ImportReport:
    """Stores all of the file, or raises with every problem and stores none of it.

    A preview raises on faults too, but returns the corrections and doubts that await a decision.
    """
    actor.require(_IMPORTERS[kind].role)
    if decisions.correction_reason is not None:
        decisions = replace(
            decisions, correction_reason=checked_reason(decisions.correction_reason)
        )
    progress(Message("Reading {file}", file=source.name))
    file = read_file(kind, source, options)
    store = partial(store_file, decisions=decisions, preview=preview, progress=progress)
    return in_transaction(bank, actor, file, store, decisions, preview=preview)


def in_transaction(
    bank: Bank,
    actor: Actor,
    file: ReadFile,
    store: Callable[[Work, ReadFile], T],
    decisions: Decisions = UNDECIDED,
    *,
    preview: bool = False,
) -> T:
    """Gives `store` the import's transaction. A large market file does its slow work outside it."""
    transaction = rehearsal if preview else change

    def finish(ready: ReadFile) -> T:
        with transaction(bank, actor, despite_clock=file.kind is not FileKind.ORDERS) as work:
            return store(work, ready)

    def finish_as_planned(planner: Planner) -> T:
        importer = file.importer._replace(plan=lambda work, *_: planner(work))
        return finish(file._replace(importer=importer))

    if file.kind is not FileKind.MARKET:
        return finish(file)
    if not preview:
        settle_abandoned_draft(bank)
    if len(file.parsed.records) <= MOST_VALUES_AT_ONCE or bank.database.in_memory:
        return finish(file)
    return import_in_slices(bank, file.parsed, decisions, finish_as_planned)


def read_file(kind: FileKind, source: Source, options: ReadOptions) -> ReadFile:
    """Parses the file. This is the slow part of an import, and needs no transaction."""
    importer = _STRUCTURED if kind is FileKind.BONDS and is_terms_file(source) else _IMPORTERS[kind]
    return ReadFile(kind, source.sha256, importer.read(source, options), importer)


def store_file(
    work: Work,
    file: ReadFile,
    decisions: Decisions = UNDECIDED,
    *,
    preview: bool = False,
    progress: Progress = _quiet,
) -> ImportReport:
    parsed, state_before = file.parsed, work.day.conditions.state
    progress(Message("Checking {count} records", count=len(parsed.records)))
    try:
        plan = _plan(work, file, decisions)
    except InputError as error:
        raise _as_in_file(error, parsed) from None
    # A file that was accepted before needs no second confirmation, if it now changes nothing.
    is_repeat = bool(parsed.doubts and last_import_of(work.connection, file.sha256))
    doubted = replace(plan, doubts=(*parsed.doubts, *plan.doubts))
    objection = (plan if is_repeat else doubted).objection(decisions)
    if objection and not preview:
        raise objection
    progress(Message("Storing {count} records", count=len(parsed.records)))
    try:
        stored, table = plan.store()
    except InputError as error:
        raise _as_in_file(error, parsed) from None
    proposed, proposal = 0, None
    if plan.pending:
        operation, added, updated = plan.pending
        why = decisions.correction_reason or f"File {PurePath(parsed.file).name}"
        if proposal := submit_in(work, operation, why):
            proposed = added + updated
        else:
            stored = Stored(stored.added + added, stored.updated + updated, stored.unchanged)
    if stored.added or stored.updated or proposed:
        if (objection := doubted.objection(decisions)) and not preview:
            raise objection
        reason = decisions.correction_reason if plan.corrections else None
        confirmed, columns = [str(doubt) for doubt in doubted.doubts], dict(parsed.columns)
        work.record(
            FileImported(file.kind, parsed.file, file.sha256, columns, *stored, reason, confirmed)
        )
    return ImportReport(
        file.kind,
        parsed.reading,
        stored,
        table,
        plan.corrections,
        doubted.doubts,
        state_before,
        work.day.conditions.state,
        objection,
        proposed,
        proposal.id if proposal and not preview else None,
        [*plan.warnings, *map(Problem, _left_to_settle(work, file))],
    )


def _left_to_settle(work: Work, file: ReadFile) -> list[Message]:
    if file.kind is FileKind.MARKET:
        return list(warnings_after_import(work, {each.day for each in file.parsed.records}))
    cautions = cautions_about_bonds(work) if file.kind is FileKind.BONDS else []
    return [each.message for each in cautions]


def _as_in_file(error: InputError, parsed: Parsed[Any]) -> InputError:
    """Names the columns as the file spells them, and adds its doubts, which may be the cause."""
    labelled = (
        replace(p, column=parsed.columns.get(p.column or "", p.column)) for p in error.problems
    )
    return InputError(*labelled, *parsed.doubts)


def _plan(work: Work, file: ReadFile, decisions: Decisions) -> Plan:
    # An order's key is its operator's own, and would not stop a colleague sending the same file.
    if file.kind is FileKind.ORDERS and last_import_of(work.connection, file.sha256):
        return Plan(lambda: (Stored(0, 0, len(file.parsed.records)), Table((), ())))
    plan = file.importer.plan(work, file.parsed, decisions)
    if (in_doubt := clock_doubt(work)) is None:
        return plan
    if file.kind is not FileKind.MOVEMENTS:
        return replace(plan, warnings=(*plan.warnings, Problem(in_doubt.message)))
    # A movement's date decides which statement shows it, and cannot be changed.
    dated = Message(
        "The clock is in doubt, and these movements would be dated {day}", day=work.calendar_date
    )
    return replace(plan, doubts=(*plan.doubts, Problem(dated, file.parsed.file)))
