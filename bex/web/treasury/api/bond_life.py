"""A bond's life after its listing, and the early end of a swap. Each takes a second person."""

import datetime

from fastapi import Response
from pydantic import Field

from bex.services.approvals.proposing import preview
from bex.services.kernel.actors import Role
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.corrections import correction_to, listing_to_correct
from bex.services.registers.swaps import UnwindSwap
from bex.web.approvals.api import ProposalRecord, proposed
from bex.web.call import ThisCall
from bex.web.routers import api
from bex.web.schemas import Document, Exact, Fault
from bex.web.treasury.api.documents import Figure, Reasoned, Whole, fault_of
from bex.web.treasury.api.new_bond import CorrectedTerms

acting = api(Role.TREASURY, prefix="/treasury", tag="Treasury")


class Placement(Reasoned):
    until: datetime.date = Field(description="The placement's last day")


class Cancellation(Reasoned):
    nominal: Whole


class EarlyCall(Reasoned):
    date: datetime.date = Field(description="When the bond is repaid")
    price: Figure | None = Field(None, description="By default what the terms say, or 100")
    last_trading_day: datetime.date | None = None


class Unwinding(Reasoned):
    date: datetime.date | None = Field(None, description="By default, the day of the approval")
    amount_eur: Figure | None = Field(None, description="Received; negative if the bank pays")


class TermChange(Document):
    term: str
    before: str
    after: str


class CorrectionEffect(Document):
    changes: list[TermChange]
    date: datetime.date
    clean_before: Exact | None
    clean_after: Exact | None
    doubts: list[Fault]
    proposal: ProposalRecord | None = Field(description="Null in a dry run")


@acting.post(
    "/bonds/{isin}/correct",
    status_code=202,
    responses={200: {"model": CorrectionEffect, "description": "A dry run"}},
)
def correct_bond(
    call: ThisCall, isin: str, body: CorrectedTerms, response: Response
) -> CorrectionEffect:
    """Propose other terms, ratings or amounts. Give only what changes; null clears a term."""
    listing = body.applied_to(listing_to_correct(call.bank, call.actor, isin))
    correction = correction_to(call.bank, call.actor, isin, listing, for_retail=body.for_retail)
    operation, proposal = correction.operation(confirmed=body.confirm or body.dry_run), None
    if body.dry_run:
        preview(call.bank, call.actor, operation, body.reason)
        response.status_code = 200
    else:
        proposal = proposed(call, operation, body.reason)
    before, after = correction.effect
    changes = correction.amendment.changes.items()
    return CorrectionEffect(
        changes=[TermChange(term=name, before=old, after=new) for name, (old, new) in changes],
        date=after.day,
        clean_before=before.clean,
        clean_after=after.clean,
        doubts=[fault_of(call, doubt) for doubt in after.doubts],
        proposal=proposal,
    )


@acting.post("/bonds/{isin}/placement", status_code=202)
def set_placement(call: ThisCall, isin: str, body: Placement) -> ProposalRecord:
    """Propose a placement period, after which the amount issued is what was placed."""
    return proposed(call, SetPlacement(isin, body.until), body.reason)


@acting.post("/bonds/{isin}/cancel", status_code=202)
def cancel_bonds(call: ThisCall, isin: str, body: Cancellation) -> ProposalRecord:
    """Propose to cancel bonds that the bank holds."""
    return proposed(call, CancelBonds(isin, body.nominal), body.reason)


@acting.post("/bonds/{isin}/call", status_code=202)
def call_bond(call: ThisCall, isin: str, body: EarlyCall) -> ProposalRecord:
    """Propose to record an early repayment. The public is given notice of it."""
    return proposed(call, CallBond(isin, body.date, body.price, body.last_trading_day), body.reason)


@acting.post("/bonds/{isin}/revoke-call", status_code=202)
def revoke_call(call: ThisCall, isin: str, body: Reasoned) -> ProposalRecord:
    """Propose to take back a call that was recorded by mistake."""
    return proposed(call, RevokeCall(isin), body.reason)


@acting.post("/bonds/{isin}/withdraw", status_code=202)
def withdraw_bond(call: ThisCall, isin: str, body: Reasoned) -> ProposalRecord:
    """Propose to delist a bond that has never traded."""
    return proposed(call, WithdrawBond(isin), body.reason)


@acting.post("/swaps/{name:path}/unwind", status_code=202)
def unwind_swap(call: ThisCall, name: str, body: Unwinding) -> ProposalRecord:
    """Propose to end a swap before its maturity."""
    return proposed(call, UnwindSwap(name, body.date, body.amount_eur), body.reason)
