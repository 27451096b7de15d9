"""Importing a file, and what has arrived in the inbox."""

from typing import Annotated, Literal

from fastapi import Query, Response, UploadFile
from pydantic import Field

from bex.circuit.state.conditions import State
from bex.files.source import Source
from bex.files.tabular.written_options import WrittenOptions
from bex.services.imports.inbox import recent_arrivals
from bex.services.imports.plans import Decisions, FileKind
from bex.services.imports.run import import_file
from bex.services.kernel.actors import Role
from bex.web.call import ThisCall
from bex.web.routers import api
from bex.web.schemas import Document, Fault
from bex.web.treasury.api.documents import InboxFile, fault_of
from bex.web.treasury.imports import MAX_UPLOAD_BYTES

router = api(Role.TREASURY, prefix="/treasury", tag="Treasury", max_body_bytes=MAX_UPLOAD_BYTES)
reading = api(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury", tag="Treasury")


class ImportOptions(WrittenOptions):
    kind: Literal["market", "basket", "prices", "bonds", "clients", "holdings", "movements"]
    dry_run: bool = False
    correction_reason: str | None = None
    confirm: bool = False
    senior_class: int | None = Field(default=None, ge=1, le=5)
    for_retail: bool = True


class ImportOutcome(Document):
    file: str
    dry_run: bool
    added: int
    corrected: int
    unchanged: int
    columns: dict[str, str]
    ignored_columns: list[str]
    corrections: list[Fault]
    doubts: list[Fault]
    state: State
    skipped_rows: list[int]
    notices: list[Fault] = Field(description="All that was left out of the file, in words")
    warnings: list[Fault]
    proposed: int = Field(description="Records that await a second person, and are not stored")
    proposal_id: int | None


@router.post(
    "/imports", responses={202: {"model": ImportOutcome, "description": "A part awaits approval"}}
)
def import_upload(
    call: ThisCall, file: UploadFile, asked: Annotated[ImportOptions, Query()], response: Response
) -> ImportOutcome:
    """Import a file, all or nothing. A dry run lists the corrections and doubts to decide on."""
    report = import_file(
        call.bank,
        call.actor,
        FileKind(asked.kind),
        Source.from_upload(file.file, file.filename),
        asked.options,
        Decisions(asked.correction_reason, asked.confirm, asked.senior_class, asked.for_retail),
        preview=asked.dry_run,
    )
    if report.proposal_id:
        response.status_code = 202
    return ImportOutcome(
        file=report.reading.file,
        dry_run=asked.dry_run,
        added=report.stored.added,
        corrected=report.stored.updated,
        unchanged=report.stored.unchanged,
        columns=dict(report.reading.columns),
        ignored_columns=list(report.reading.ignored_columns),
        corrections=[fault_of(call, problem) for problem in report.corrections],
        doubts=[fault_of(call, problem) for problem in report.doubts],
        state=report.state_after,
        skipped_rows=list(report.reading.skipped_rows),
        notices=[fault_of(call, problem) for problem in report.reading.notices],
        warnings=[fault_of(call, problem) for problem in report.warnings],
        proposed=report.proposed,
        proposal_id=report.proposal_id,
    )


@reading.get("/inbox")
def list_inbox(call: ThisCall) -> list[InboxFile]:
    """The last files to arrive in the inbox, newest first, with the reason for each refusal."""
    return [InboxFile.of(call, arrival) for arrival in recent_arrivals(call.bank, call.actor)]
