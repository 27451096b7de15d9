"""Four eyes: one person proposes a change, and another approves or declines it."""

from collections.abc import Mapping

from bex.conventions.errors import Message, NotFound, Refusal
from bex.events.governance import ProposalApproved, ProposalDeclined, ProposalMade
from bex.services.kernel.bank import Work
from bex.services.kernel.text import checked_reason
from bex.store import proposals
from bex.store.proposals import Proposal


def propose(work: Work, kind: str, payload: Mapping[str, object], reason: str) -> Proposal:
    reason = checked_reason(reason)
    proposal = proposals.add(work.connection, kind, payload, reason, work.actor.name, work.now)
    work.record(ProposalMade(proposal.id, kind, proposal.payload, reason))
    return proposal


def decide(work: Work, kind: str, proposal_id: int, *, approve: bool) -> Proposal:
    """The proposer may withdraw a proposal by declining it, but never approve it."""
    proposal = proposals.find(work.connection, proposal_id)
    if proposal is None or proposal.kind != kind:
        raise NotFound(Message("There is no proposal {number}", number=proposal_id))
    if proposal.approved is not None:
        raise Refusal("already_decided", Message("This proposal has been decided already"))
    if approve and proposal.proposed_by == work.actor.name:
        raise Refusal("second_person_needed", Message("Another person must approve your proposal"))
    proposals.decide(work.connection, proposal_id, approve, work.actor.name, work.now)
    work.record((ProposalApproved if approve else ProposalDeclined)(proposal_id))
    return proposal
