"""The waiting proposals and the decision on them, for programs."""

from datetime import datetime
from typing import Any, Self

from pydantic import Field, StrictBool

from bex.services.approvals import waiting
from bex.services.approvals.operations import Operation
from bex.services.approvals.proposing import APPROVERS, submit
from bex.services.approvals.setting import SetSecondPerson, is_second_person_required
from bex.services.approvals.waiting import Approval
from bex.services.kernel.actors import Role
from bex.store.engine.documents import fields_of
from bex.web.approvals.pages import PATH
from bex.web.call import Call, ThisCall
from bex.web.routers import api
from bex.web.schemas import Body, Document

reading = api(*waiting.READERS, prefix=PATH, tag="Approvals")
deciding = api(*APPROVERS, prefix=PATH, tag="Approvals")
proposing = api(Role.TREASURY, prefix=PATH, tag="Approvals")


class SecondPersonSetting(Document):
    required: bool = Field(description="For changes of IBAN and opening holdings")


class SecondPersonChoice(Body):
    required: StrictBool
    reason: str


class ProposalRecord(Document):
    id: int
    kind: str
    title: str
    details: list[str] = Field(description="What the approver should know. Empty once decided")
    payload: dict[str, Any]
    reason: str
    proposed_by: str
    proposed_at: datetime
    approved: bool | None = Field(description="Null while it waits")
    decided_by: str | None
    decided_at: datetime | None
    obstacle: str | None = Field(description="Why the caller's approval would be refused now")

    @classmethod
    def of(cls, call: Call, approval: Approval) -> Self:
        say = call.language.say
        return cls(
            **fields_of(approval.proposal),
            title=say(approval.title),
            details=list(map(say, approval.details)),
            obstacle=say(approval.obstacle) if approval.obstacle else None,
        )


def proposed(call: Call, operation: Operation, reason: str) -> ProposalRecord:
    """Proposes an operation. The route that returns this answers 202."""
    proposal = submit(call.bank, call.actor, operation, reason)
    assert proposal is not None  # a token always stands for a person
    return get_proposal(call, proposal.id)


@reading.get("")
def list_waiting_proposals(call: ThisCall) -> list[ProposalRecord]:
    """Every proposal that waits for a second person, of any kind, oldest first."""
    found = waiting.waiting_approvals(call.bank, call.actor)
    return [ProposalRecord.of(call, each) for each in found]


@reading.get("/second-person")
def get_second_person(call: ThisCall) -> SecondPersonSetting:
    """Whether changes of IBAN and opening holdings take two people."""
    return SecondPersonSetting(required=is_second_person_required(call.bank))


@proposing.post("/second-person", status_code=202)
def propose_second_person(call: ThisCall, body: SecondPersonChoice) -> ProposalRecord:
    """Propose to change that setting."""
    return proposed(call, SetSecondPerson(body.required), body.reason)


@reading.get("/{proposal_id}")
def get_proposal(call: ThisCall, proposal_id: int) -> ProposalRecord:
    """One proposal, whether it waits or has been decided."""
    return ProposalRecord.of(call, waiting.approval_of(call.bank, call.actor, proposal_id))


@deciding.post("/{proposal_id}/approve")
def approve_proposal(call: ThisCall, proposal_id: int) -> ProposalRecord:
    """Make the change. If it is refused, the proposal goes on waiting."""
    decided = waiting.decide_proposal(call.bank, call.actor, proposal_id, approve=True)
    return ProposalRecord.of(call, decided)


@deciding.post("/{proposal_id}/decline")
def decline_proposal(call: ThisCall, proposal_id: int) -> ProposalRecord:
    """Decline a proposal, or withdraw your own."""
    decided = waiting.decide_proposal(call.bank, call.actor, proposal_id, approve=False)
    return ProposalRecord.of(call, decided)
