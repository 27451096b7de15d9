"""Changing the rulebook: a new version, from a later day, with a second person's approval."""

from dataclasses import dataclass
from datetime import date

from bex.circuit.rulebook import Rulebook
from bex.conventions.calendars import LATEST_DATE
from bex.conventions.errors import InputError, Message, Problem
from bex.events.governance import RulebookAdopted
from bex.services.kernel import approvals
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.trading.day_cycle import change
from bex.store import proposals, rulebooks
from bex.store.engine.documents import fields_of
from bex.store.proposals import Proposal
from bex.store.rulebooks import RulebookVersion, rules_from_settings

_KIND = "rulebook"


@dataclass(frozen=True, slots=True)
class RulebookProposal:
    proposal: Proposal
    rules: Rulebook
    source: str | None
    effective_date: date


@dataclass(frozen=True, slots=True)
class RulebookHistory:
    in_force: RulebookVersion
    versions: list[RulebookVersion]  # in the order in which they take effect
    proposals: list[RulebookProposal]  # newest first


def rulebook_history(bank: Bank) -> RulebookHistory:
    with bank.read() as view:
        versions = rulebooks.versions(view.connection)
        proposed = [_unpacked(each) for each in proposals.of_kind(view.connection, _KIND)]
        return RulebookHistory(rulebooks.in_force(versions, view.calendar_date), versions, proposed)


def propose_rulebook(
    bank: Bank, actor: Actor, rules: Rulebook, source: str | None, effective_date: date, reason: str
) -> RulebookProposal:
    actor.require_person(Role.TREASURY)
    with change(bank, actor) as work:
        _require_later_day(work, effective_date)
        payload = {
            "settings": rules.model_dump_json(),
            "source": source,
            "effective_date": effective_date,
        }
        return _unpacked(approvals.propose(work, _KIND, payload, reason))


def decide_rulebook(bank: Bank, actor: Actor, proposal_id: int, *, approve: bool) -> None:
    actor.require_person(Role.TREASURY, Role.ADMIN)
    with change(bank, actor) as work:
        proposed = _unpacked(approvals.decide(work, _KIND, proposal_id, approve=approve))
        if approve:
            _require_later_day(work, proposed.effective_date)
            version = rulebooks.add(
                work.connection,
                proposed.rules,
                proposed.source,
                proposed.effective_date,
                proposed.proposal.proposed_by,
                actor.name,
                work.now,
            )
            work.record(RulebookAdopted(**fields_of(version)))


def _require_later_day(view: View, effective_date: date) -> None:
    """Refuses a date before tomorrow, so that no day has two rulebooks."""
    if not view.calendar_date < effective_date <= LATEST_DATE:
        too_soon = Message("A rulebook takes effect after today, {today}", today=view.calendar_date)
        raise InputError(Problem(too_soon, column="effective_date"))


def _unpacked(proposal: Proposal) -> RulebookProposal:
    payload = proposal.payload
    rules = rules_from_settings(payload["settings"])
    return RulebookProposal(
        proposal, rules, payload["source"], date.fromisoformat(payload["effective_date"])
    )
