"""Movements of holdings, reconciliation, blocks on clients, and their IBANs."""

import datetime
from dataclasses import asdict
from typing import Annotated, Self

from fastapi import Query, Response, UploadFile
from pydantic import Field

from bex.circuit.movements import Movement, MovementKind
from bex.conventions.errors import Message, NotFound
from bex.files.clients import read_holdings
from bex.files.source import Source
from bex.files.tabular.written_options import WrittenOptions
from bex.services.approvals.proposing import submit
from bex.services.kernel.actors import Role
from bex.services.registers import reconciliation
from bex.services.registers.accounts import iban_change
from bex.services.registers.blocks import BlockClient, UnblockClient
from bex.services.registers.movements import one_movement
from bex.services.registers.reconciliation import BreakLine, BreakState, Reconciliation
from bex.web.approvals.api import ProposalRecord, get_proposal, proposed
from bex.web.call import ThisCall
from bex.web.routers import api
from bex.web.schemas import Document, Fault
from bex.web.treasury.api.documents import Reasoned, Whole, fault_of
from bex.web.treasury.imports import MAX_UPLOAD_BYTES

reading = api(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury", tag="Treasury")
acting = api(Role.TREASURY, prefix="/treasury", tag="Treasury")
uploading = api(Role.TREASURY, prefix="/treasury", tag="Treasury", max_body_bytes=MAX_UPLOAD_BYTES)


class NewMovement(Reasoned):
    ref: str = Field(description="Used once, for ever")
    kind: MovementKind
    client: str
    to_client: str | None = None
    isin: str
    nominal: int = Field(strict=True, description="Only a correction's can be negative")


class NewIban(Reasoned):
    iban: str


class IbanOutcome(Document):
    proposal: ProposalRecord | None = Field(description="Null if the IBAN is changed already")


class ReconciliationOptions(WrittenOptions):
    date: datetime.date | None = Field(None, description="The close that the file describes")
    confirm: bool = Field(False, description="Even if the file is doubted")


class HoldingDifference(Document):
    number: int
    client: str
    isin: str
    ours: int = Field(description="What had settled")
    theirs: int
    state: BreakState

    @classmethod
    def of(cls, line: BreakLine) -> Self:
        return cls(number=line.number, state=line.state, **asdict(line.found))


class ReconciliationRecord(Document):
    id: int
    at: datetime.datetime
    file: str
    date: datetime.date | None
    compared: int
    differences: list[HoldingDifference]
    notices: list[Fault] = Field([], description="What was doubted or left out, on an upload")

    @classmethod
    def of(cls, found: Reconciliation) -> Self:
        return cls(
            id=found.id,
            at=found.at,
            file=found.file,
            date=found.day,
            compared=found.compared,
            differences=list(map(HoldingDifference.of, found.lines)),
        )


class ChosenDifferences(Reasoned):
    numbers: list[Whole] | None = Field(None, description="By default, all that are open")


@acting.post("/movements", status_code=202)
def propose_movement(call: ThisCall, body: NewMovement) -> ProposalRecord:
    """Propose one movement. A file of them goes to `/treasury/imports?kind=movements`."""
    return proposed(call, one_movement(call.bank, Movement(**body.model_dump())), body.reason)


@acting.post("/clients/{code:path}/block", status_code=202)
def block_client(call: ThisCall, code: str, body: Reasoned) -> ProposalRecord:
    """Propose to cancel a client's open orders and refuse new ones."""
    return proposed(call, BlockClient(code), body.reason)


@acting.post("/clients/{code:path}/unblock", status_code=202)
def unblock_client(call: ThisCall, code: str, body: Reasoned) -> ProposalRecord:
    """Propose to lift a block."""
    return proposed(call, UnblockClient(code), body.reason)


@acting.post(
    "/clients/{code:path}/iban",
    responses={202: {"model": IbanOutcome, "description": "It awaits a second person"}},
)
def change_iban(call: ThisCall, code: str, body: NewIban, response: Response) -> IbanOutcome:
    """Change a client's IBAN, or propose to if the bank requires a second person."""
    proposal = submit(call.bank, call.actor, iban_change(call.bank, code, body.iban), body.reason)
    if proposal is None:
        return IbanOutcome(proposal=None)
    response.status_code = 202
    return IbanOutcome(proposal=get_proposal(call, proposal.id))


@uploading.post("/reconciliation")
def reconcile(
    call: ThisCall, file: UploadFile, asked: Annotated[ReconciliationOptions, Query()]
) -> ReconciliationRecord:
    """Compare the core banking system's holdings with ours. No holding is changed."""
    theirs = read_holdings(Source.from_upload(file.file, file.filename), asked.options)
    found = reconciliation.reconcile(
        call.bank, call.actor, theirs, asked.date, confirmed=asked.confirm
    )
    record = ReconciliationRecord.of(found)
    record.notices = [fault_of(call, each) for each in (*theirs.doubts, *theirs.reading.notices)]
    return record


@reading.get("/reconciliation")
def last_reconciliation(call: ThisCall) -> ReconciliationRecord:
    """The latest comparison, and what has become of each difference."""
    if found := reconciliation.last_reconciliation(call.bank, call.actor):
        return ReconciliationRecord.of(found)
    raise NotFound(Message("No reconciliation has been made yet."))


@acting.post("/reconciliation/{reconciliation_id}/corrections", status_code=202)
def propose_corrections(
    call: ThisCall, reconciliation_id: int, body: ChosenDifferences
) -> ProposalRecord:
    """Propose the corrections that would make our holdings theirs."""
    proposal = reconciliation.correct_differences(
        call.bank, call.actor, reconciliation_id, body.numbers, body.reason
    )
    assert proposal is not None  # a token always stands for a person
    return get_proposal(call, proposal.id)
