"""Proposing an operation, and deciding on a proposal."""

from dataclasses import replace

from bex.conventions.errors import Message, NotFound, Refusal
from bex.events.governance import ProposalApproved, ProposalDeclined, ProposalMade
from bex.services.approvals.independence import why_not_approver
from bex.services.approvals.operations import Grounds, Operation
from bex.services.approvals.setting import covers_registers
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View, Work
from bex.services.kernel.text import checked_reason
from bex.services.trading.day_cycle import change, rehearsal
from bex.store import proposals
from bex.store.proposals import Proposal

APPROVERS = (Role.TREASURY, Role.ADMIN)


def submit(bank: Bank, actor: Actor, operation: Operation, reason: str) -> Proposal | None:
    """A treasurer's operation waits as a proposal. The command line's is made at once."""
    actor.require(Role.TREASURY)
    with change(bank, actor) as work:
        return submit_in(work, operation, reason)


def preview(bank: Bank, actor: Actor, operation: Operation, reason: str) -> list[Message]:
    """What an operation would do. It refuses whatever `submit` would, and stores nothing."""
    actor.require(Role.TREASURY)
    checked_reason(reason)
    with rehearsal(bank, actor) as work:
        operation.check(work)
        return list(operation.details(work))


def needs_second_person(work: Work, kind: type[Operation]) -> bool:
    return work.actor.is_person and (kind.ALWAYS_TAKES_TWO or covers_registers(work))


def submit_in(work: Work, operation: Operation, reason: str) -> Proposal | None:
    work.actor.require(Role.TREASURY)
    if needs_second_person(work, type(operation)):
        return propose(work, operation, reason)
    reason = checked_reason(reason)
    operation.check(work)
    operation.apply(work, Grounds(reason, work.actor.name))
    return None


def propose(work: Work, operation: Operation, reason: str) -> Proposal:
    """Sending the same proposal again, while it waits, returns the first one."""
    operation.check(work)
    reason, kind, payload = checked_reason(reason), operation.KIND, operation.to_payload()
    asked = (payload, reason, work.actor.name)
    for waiting in proposals.waiting(work.connection, kind):
        if (waiting.payload, waiting.reason, waiting.proposed_by) == asked:
            return waiting
    proposal = proposals.add(work.connection, kind, payload, reason, work.actor.name, work.now)
    work.record(ProposalMade(proposal.id, kind, proposal.payload, reason))
    return proposal


def proposal_or_error(view: View, proposal_id: int, kind: str | None = None) -> Proposal:
    proposal = proposals.find(view.connection, proposal_id)
    if proposal is None or kind not in (None, proposal.kind):
        raise NotFound(Message("There is no proposal {number}", number=proposal_id))
    return proposal


def authored(view: View, what: Message, actor: str, proposal_id: int | None) -> tuple[Message, str]:
    """What happened, with who approved it if anyone did; and who asked for it."""
    if proposal_id is None:
        return what, actor
    proposer = proposals.proposer_of(view.connection, proposal_id)
    return Message("{what}; approved by {name}", what=what, name=actor), proposer


def decide(work: Work, kind: type[Operation], proposal_id: int, *, approve: bool) -> Proposal:
    """An approval makes the change. If that is refused, the proposal goes on waiting.

    The proposer may withdraw a proposal by declining it.
    """
    work.actor.require_person(*APPROVERS)
    proposal, name = proposal_or_error(work, proposal_id, kind.KIND), work.actor.name
    if proposal.approved is not None:
        raise Refusal("already_decided", Message("This proposal has been decided already"))
    if approve and (objection := why_not_approver(work, proposal, name)):
        raise Refusal("second_person_needed", objection)
    proposals.decide(work.connection, proposal_id, approve, name, work.now)
    work.record((ProposalApproved if approve else ProposalDeclined)(proposal_id))
    if approve:
        operation = kind.from_payload(proposal.payload)
        operation.check(work)
        operation.apply(work, Grounds(proposal.reason, proposal.proposed_by, proposal_id))
    return replace(proposal, approved=approve, decided_by=name, decided_at=work.now)
