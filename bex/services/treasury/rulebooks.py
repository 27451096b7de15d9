"""Changing the rulebook: a new version, from a later day, with a second person's approval."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from bex.circuit.rulebook import Rulebook
from bex.conventions.calendars import LATEST_DATE
from bex.conventions.errors import InputError, Message, Problem
from bex.services.approvals import proposing
from bex.services.approvals.operations import Grounds, Operation
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.trading.day_cycle import change
from bex.services.treasury.rulebook_changes import changes_of
from bex.store import proposals, rulebooks
from bex.store.proposals import Proposal
from bex.store.rulebooks import RulebookVersion, rules_from_settings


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


class AdoptRulebook(Operation, kind="rulebook"):
    """Adds a version of the rulebook, in force from a later day."""

    settings: str
    source: str | None
    effective_date: date

    @property
    def rules(self) -> Rulebook:
        return rules_from_settings(self.settings)

    @property
    def title(self) -> Message:
        return Message(
            "Adopt rulebook {name} from {day}", name=self.rules.name, day=self.effective_date
        )

    def details(self, view: View) -> Iterator[Message]:
        yield from self.rules.warnings
        versions, unset = rulebooks.versions(view.connection), Message("not set")
        for setting, before, after in changes_of(self.rules, self.effective_date, versions):
            yield Message(
                "{name}: from {before} to {after}",
                name=setting,
                before=before or unset,
                after=after or unset,
            )

    def check(self, view: View) -> None:
        _require_later_day(view, self.effective_date)

    def apply(self, work: Work, grounds: Grounds) -> None:
        version = rulebooks.add(
            work.connection,
            self.rules,
            self.source,
            self.effective_date,
            grounds.proposed_by,
            work.actor.name,
            work.now,
        )
        work.record(version.as_event())


def rulebook_history(bank: Bank) -> RulebookHistory:
    with bank.read() as view:
        versions = rulebooks.versions(view.connection)
        proposed = [
            _unpacked(each) for each in proposals.of_kind(view.connection, AdoptRulebook.KIND)
        ]
        return RulebookHistory(rulebooks.in_force(versions, view.calendar_date), versions, proposed)


def propose_rulebook(
    bank: Bank, actor: Actor, rules: Rulebook, source: str | None, effective_date: date, reason: str
) -> RulebookProposal:
    actor.require_person(Role.TREASURY)
    with change(bank, actor) as work:
        operation = AdoptRulebook(rules.model_dump_json(), source, effective_date)
        return _unpacked(proposing.propose(work, operation, reason))


def decide_rulebook(bank: Bank, actor: Actor, proposal_id: int, *, approve: bool) -> None:
    actor.require_person(Role.TREASURY, Role.ADMIN)
    with change(bank, actor) as work:
        proposing.decide(work, AdoptRulebook, proposal_id, approve=approve)


def _require_later_day(view: View, effective_date: date) -> None:
    """Refuses a date before tomorrow, so that no day has two rulebooks."""
    if not view.calendar_date < effective_date <= LATEST_DATE:
        too_soon = Message("A rulebook takes effect after today, {today}", today=view.calendar_date)
        raise InputError(Problem(too_soon, column="effective_date"))


def _unpacked(proposal: Proposal) -> RulebookProposal:
    proposed = AdoptRulebook.from_payload(proposal.payload)
    return RulebookProposal(proposal, proposed.rules, proposed.source, proposed.effective_date)
