"""Proposing to undo a trade, and a second person's decision."""

from pydantic import Field, StrictInt

from bex.services.kernel.actors import Role
from bex.services.trading.reversals import (
    Reversal,
    decide_reversal,
    list_reversals,
    propose_reversal,
)
from bex.store.engine.documents import fields_of
from bex.web.call import ThisCall
from bex.web.compliance.api.documents import ReversalProposal
from bex.web.compliance.reversals import PATH
from bex.web.routers import api
from bex.web.schemas import Body

reading = api(Role.TREASURY, Role.ADMIN, Role.COMPLIANCE, prefix=PATH, tag="Treasury")
proposing = api(Role.TREASURY, prefix=PATH, tag="Treasury")
deciding = api(Role.TREASURY, Role.ADMIN, prefix=PATH, tag="Treasury")


class NewReversal(Body):
    trade_id: StrictInt
    reason: str


class ReversalRecord(ReversalProposal):
    trade_ids: list[int] = Field(description="Both sides, if it is a cross")

    @classmethod
    def of(cls, reversal: Reversal) -> "ReversalRecord":
        trade_ids = [trade.id for trade in reversal.contract.trades]
        return cls(**fields_of(reversal.proposal), trade_ids=trade_ids)


@reading.get("")
def list_reversal_proposals(call: ThisCall) -> list[ReversalRecord]:
    """Every proposed reversal, whether waiting, approved or declined, newest first."""
    return list(map(ReversalRecord.of, list_reversals(call.bank, call.actor)))


@proposing.post("", status_code=201)
def propose_trade_reversal(call: ThisCall, body: NewReversal) -> ReversalRecord:
    """Propose to undo a trade. It stands until another person approves."""
    return ReversalRecord.of(propose_reversal(call.bank, call.actor, body.trade_id, body.reason))


@deciding.post("/{proposal_id}/approve")
def approve_trade_reversal(call: ThisCall, proposal_id: int) -> ReversalRecord:
    """Undo the trade. Refused if the client or the bank no longer holds the bonds."""
    return ReversalRecord.of(decide_reversal(call.bank, call.actor, proposal_id, approve=True))


@deciding.post("/{proposal_id}/decline")
def decline_trade_reversal(call: ThisCall, proposal_id: int) -> ReversalRecord:
    """Decline a proposal, or withdraw your own."""
    return ReversalRecord.of(decide_reversal(call.bank, call.actor, proposal_id, approve=False))
