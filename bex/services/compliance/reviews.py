"""Marking exceptions as reviewed, and taking that back. The journal is their only record."""

from collections.abc import Collection
from datetime import date

from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.events.compliance import ExceptionReopened, ExceptionReviewed
from bex.services.compliance.exceptions import exceptions_report
from bex.services.compliance.findings import Finding, day_in_id
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank
from bex.services.kernel.text import REASON_LENGTH, checked_text
from bex.services.trading.day_cycle import change


def review_exceptions(
    bank: Bank,
    actor: Actor,
    ids: Collection[str],
    note: str,
    period: tuple[date | None, date | None] = (None, None),
    *,
    reopen: bool = False,
) -> list[Finding]:
    """Marks all of them or none. A second review of one replaces the first in the report.

    They are looked for in `period`, by default the days that their ids name.
    """
    actor.require(Role.COMPLIANCE)
    if not ids:
        raise InputError(Message("Tick at least one exception"))
    note = checked_text(note, "note", REASON_LENGTH)
    chosen = _found(bank, actor, ids, *period)
    if reopen and not all(finding.review for finding in chosen):
        raise Refusal("not_reviewed", Message("Only a reviewed exception can be reopened"))
    event = ExceptionReopened if reopen else ExceptionReviewed
    with change(bank, actor) as work:
        for each in chosen:
            found = (each.id, each.kind, each.day, str(each.detail))
            work.record(event(*found, note, each.client, each.isin))
    return chosen


def _found(
    bank: Bank, actor: Actor, ids: Collection[str], first_day: date | None, last_day: date | None
) -> list[Finding]:
    known = {}
    if days := [day for each in ids if (day := day_in_id(each))]:
        report = exceptions_report(bank, actor, first_day or min(days), last_day or max(days))
        known = {finding.id: finding for finding in report.all_findings}
    if unknown := [each for each in ids if each not in known]:
        gone = Message("There is no exception {id}. Reload the report.", id=unknown[0][:40])
        raise NotFound(Problem(gone))
    return [known[each] for each in dict.fromkeys(ids)]
