"""The one list of proposals, of every kind, and the decision on any of them."""

from dataclasses import dataclass
from functools import partial

from bex.conventions.errors import BexError, Message
from bex.services.approvals import proposing
from bex.services.approvals.independence import why_not_approver
from bex.services.approvals.kinds import KINDS
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.paging import Cursor, Portion, portion_of_log
from bex.services.trading.day_cycle import change
from bex.store import proposals
from bex.store.proposals import Proposal

READERS = (*proposing.APPROVERS, Role.COMPLIANCE)

_NUMBERS = range(1, 2**63)


@dataclass(frozen=True, slots=True)
class Approval:
    """A proposal as its reader sees it. One that has been decided has only its title."""

    proposal: Proposal
    title: Message
    details: tuple[Message, ...] = ()
    obstacle: Message | None = None  # why this reader's approval would be refused now


def waiting_approvals(bank: Bank, actor: Actor) -> list[Approval]:
    """The proposals that wait, oldest first."""
    actor.require(*READERS)
    with bank.read() as view:
        return [_approval(view, actor, each) for each in proposals.waiting(view.connection)]


def waiting_count(bank: Bank, actor: Actor) -> int:
    actor.require(*READERS)
    with bank.read() as view:
        return len(proposals.waiting(view.connection))


def decided_approvals(bank: Bank, actor: Actor, cursor: Cursor) -> Portion[Approval]:
    """The proposals that were approved, declined or withdrawn, newest first."""
    actor.require(*READERS)
    with bank.read() as view:
        found = portion_of_log(partial(proposals.decided, view.connection), _NUMBERS, cursor)
        return found.with_rows([_approval(view, actor, each) for each in found.rows])


def approval_of(bank: Bank, actor: Actor, proposal_id: int) -> Approval:
    actor.require(*READERS)
    with bank.read() as view:
        return _approval(view, actor, proposing.proposal_or_error(view, proposal_id))


def decide_proposal(bank: Bank, actor: Actor, proposal_id: int, *, approve: bool) -> Approval:
    actor.require_person(*proposing.APPROVERS)
    with change(bank, actor) as work:
        kind = KINDS[proposing.proposal_or_error(work, proposal_id).kind]
        return _approval(work, actor, proposing.decide(work, kind, proposal_id, approve=approve))


def title_of(proposal: Proposal) -> Message:
    return KINDS[proposal.kind].from_payload(proposal.payload).title


def _approval(view: View, reader: Actor, proposal: Proposal) -> Approval:
    operation = KINDS[proposal.kind].from_payload(proposal.payload)
    if proposal.approved is not None:
        return Approval(proposal, operation.title)
    details: tuple[Message, ...] = ()
    try:
        details = tuple(operation.details(view))
        operation.check(view)
    except BexError as error:
        return Approval(proposal, operation.title, details, error.message)
    may_decide = reader.role in proposing.APPROVERS
    obstacle = why_not_approver(view, proposal, reader.name) if may_decide else None
    return Approval(proposal, operation.title, details, obstacle)
