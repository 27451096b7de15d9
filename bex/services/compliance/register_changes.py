"""Exceptions about clients and their holdings: whatever moved bonds or redirected money."""

from collections.abc import Iterator
from datetime import date
from itertools import chain, pairwise, takewhile
from typing import TypeVar

from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.conventions.money import ZERO
from bex.events.base import Event
from bex.events.holdings import (
    BlockSet,
    ClientBlocked,
    HoldingMoved,
    HoldingsReconciled,
    SecondPersonSet,
)
from bex.events.registers import ClientSaved, ClientUpdated, HoldingsLoaded
from bex.services.approvals.proposing import authored
from bex.services.compliance.findings import Finding, FindingKind, Period
from bex.services.kernel.bank import View
from bex.services.registers.movements import described
from bex.store.journal import Recorded, newest_first
from bex.store.reports.holdings import sales_unpaid_at

E = TypeVar("E", bound=Event)

_MOST_HOLDERS_NAMED = 20  # a larger load, as when a bank starts, is one exception for the bond


def register_changes(view: View, period: Period) -> Iterator[Finding]:
    finders = (_movements, _openings, _ibans, _blocks, _reconciliations, _settings)
    return chain.from_iterable(find(view, period) for find in finders)


def entries_in(view: View, period: Period, event_type: type[E]) -> list[tuple[date, Recorded[E]]]:
    """The period's entries of a type, oldest first, each with its day."""
    dated = ((rome_date(entry.at), entry) for entry in newest_first(view.connection, event_type))
    recent = takewhile(lambda each: each[0] >= period.first_day, dated)
    return [each for each in recent if period.covers(each[0])][::-1]


def _movements(view: View, period: Period) -> Iterator[Finding]:
    for day, (_, _, actor, event) in entries_in(view, period, HoldingMoved):
        moved = event.movement
        detail, author = authored(view, described(moved, *moved.changes), actor, event.proposal_id)
        yield Finding(
            FindingKind.MOVEMENT,
            day,
            detail,
            moved.isin,
            moved.client,
            author,
            quantity=moved.nominal,
            reason=moved.reason,
        )


def _openings(view: View, period: Period) -> Iterator[Finding]:
    for day, (_, _, actor, event) in entries_in(view, period, HoldingsLoaded):
        loaded: list[tuple[str | None, int]] = list(event.holders.items())
        what = Message("An opening holding was loaded")
        if len(loaded) > _MOST_HOLDERS_NAMED:
            what = Message("Opening holdings were loaded for {count} clients", count=len(loaded))
            loaded = [(None, sum(event.holders.values()))]
        detail, author = authored(view, what, actor, event.proposal_id)
        for client, nominal in loaded:
            kind = FindingKind.OPENING_HOLDING
            yield Finding(kind, day, detail, event.isin, client, author, quantity=nominal)


def _ibans(view: View, period: Period) -> Iterator[Finding]:
    updated = dict.fromkeys(
        entry.event.code for _, entry in entries_in(view, period, ClientUpdated)
    )
    for code in updated:
        versions = list(newest_first(view.connection, ClientSaved, ClientSaved.about(code)))
        for earlier, (_, at, actor, event) in pairwise(reversed(versions)):
            before, day = earlier.event.iban, rome_date(at)
            if not (
                isinstance(event, ClientUpdated) and event.iban != before and period.covers(day)
            ):
                continue
            unset = Message("not set")
            what = Message(
                "The IBAN went from {before} to {after}",
                before=before or unset,
                after=event.iban or unset,
            )
            if unpaid := sales_unpaid_at(view.connection, code, at):
                total = sum((sale.total for sale in unpaid), ZERO)
                what = Message(
                    "{what}, while sales of {total} euros were still to be paid",
                    what=what,
                    total=total,
                )
            detail, author = authored(view, what, actor, event.proposal_id)
            yield Finding(
                FindingKind.IBAN_CHANGE,
                day,
                detail,
                client=code,
                actor=author,
                trade_ids=tuple(sale.id for sale in unpaid),
                reason=event.reason,
            )


def _blocks(view: View, period: Period) -> Iterator[Finding]:
    for day, (_, _, actor, event) in entries_in(view, period, BlockSet):
        blocked = isinstance(event, ClientBlocked)
        what = Message("The client was blocked") if blocked else Message("The block was lifted")
        detail, author = authored(view, what, actor, event.proposal_id)
        kind = FindingKind.CLIENT_BLOCK
        yield Finding(kind, day, detail, client=event.code, actor=author, reason=event.reason)


def _reconciliations(view: View, period: Period) -> Iterator[Finding]:
    for day, (_, _, actor, event) in entries_in(view, period, HoldingsReconciled):
        if event.differences:
            detail = Message(
                "Holdings that differ from {file}: {count} of {compared}",
                file=event.file,
                count=len(event.differences),
                compared=event.compared,
            )
            yield Finding(FindingKind.RECONCILIATION, day, detail, actor=actor)


def _settings(view: View, period: Period) -> Iterator[Finding]:
    for day, (_, _, actor, event) in entries_in(view, period, SecondPersonSet):
        if event.required:
            what = Message("Changes of IBAN and opening holdings now need a second person")
        else:
            what = Message("Changes of IBAN and opening holdings no longer need a second person")
        detail, author = authored(view, what, actor, event.proposal_id)
        yield Finding(FindingKind.OVERRIDE, day, detail, actor=author, reason=event.reason)
