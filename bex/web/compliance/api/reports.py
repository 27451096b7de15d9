"""Verification, exceptions, the yearly check and the cash postings."""

import datetime as dt
from decimal import Decimal
from typing import Annotated

from fastapi import Query, UploadFile
from pydantic import Field

from bex.circuit.ledger import Account, EntryKind
from bex.circuit.orders import Side
from bex.files.outside_prices import read_outside_prices
from bex.files.source import Source
from bex.files.tabular.written_options import WrittenOptions
from bex.services.compliance.cash import final_postings
from bex.services.compliance.exceptions import exceptions_report
from bex.services.compliance.findings import FindingKind
from bex.services.compliance.policy_duties import keep_check
from bex.services.compliance.price_check import Verdict, check_prices
from bex.services.kernel.actors import Role
from bex.services.verification.differences import Check
from bex.store.engine.documents import fields_of
from bex.web.call import ThisCall
from bex.web.compliance.checks import MAX_PRICE_FILE_BYTES, verify_alone
from bex.web.routers import api
from bex.web.schemas import Document, Exact

own = api(Role.COMPLIANCE, prefix="/compliance", tag="Compliance")
shared = api(Role.COMPLIANCE, Role.TREASURY, prefix="/compliance", tag="Compliance")
uploading = api(
    Role.COMPLIANCE, prefix="/compliance", tag="Compliance", max_body_bytes=MAX_PRICE_FILE_BYTES
)


class FirstDifference(Document):
    check: Check
    message: str
    journal_seq: int | None


class VerificationResult(Document):
    ok: bool
    difference: FirstDifference | None = Field(description="The first of `differences`")
    differences: list[FirstDifference] = Field(description="At most 100, as they were found")
    difference_count: int
    counts: dict[str, int] = Field(description="What was checked")
    head_hash: str
    closing_day: dt.date | None = Field(description="The day that `closing_hash` closed")


class ExceptionReview(Document):
    note: str
    by: str
    at: dt.datetime


class ExceptionFinding(Document):
    kind: FindingKind
    day: dt.date
    detail: str
    isin: str | None
    client: str | None
    actor: str | None
    order_ids: list[int]
    trade_ids: list[int]
    quantity: int | None
    client_gain_eur: Exact | None
    reason: str | None
    id: str = Field(description="It stays the same unless the facts change")
    review: ExceptionReview | None


class ExceptionList(Document):
    first_day: dt.date
    last_day: dt.date
    findings: list[ExceptionFinding]


class CashLine(Document):
    entry_id: int
    line: int = Field(description="With `entry_id`, it names the posting for ever")
    value_date: dt.date
    kind: EntryKind
    account: Account
    client: str | None
    client_name: str | None
    iban: str | None
    amount: Exact = Field(description="Positive when the account is credited")
    currency: str
    trade_id: int
    isin: str
    side: Side
    quantity: int
    branch: str
    posting_key: str = Field(description="The same for the same payment, even across a restore")


class CashFile(Document):
    booking_date: dt.date
    postings: list[CashLine]


class PriceCheckOptions(WrittenOptions):
    date: dt.date | None = Field(None, description="For the rows that have no date")
    tolerance_bp: Decimal | None = Field(None, description="By default, the normal spread")


class ComparedPrice(Document):
    isin: str
    day: dt.date
    outside_price: Exact
    fair_value: Exact | None
    fair_value_date: dt.date | None
    difference_bp: Exact | None
    tolerance_bp: Exact
    verdict: Verdict


class PriceCheckResult(Document):
    comparisons: list[ComparedPrice]
    mean_difference_bp: Exact | None
    unchecked_isins: list[str] = Field(description="Valued by the bank, and not in the file")
    warnings: list[str] = Field([], description="What was left out of the file, or is doubtful")


@own.get("/verification")
def run_verification(call: ThisCall, closing_hash: str | None = None) -> VerificationResult:
    """As `bex verify --json`. It answers 200 whatever it finds: read `ok`."""
    return VerificationResult.model_validate(verify_alone(call, closing_hash).document())


@own.get("/exceptions")
def list_exceptions(
    call: ThisCall, first_day: dt.date | None = None, last_day: dt.date | None = None
) -> ExceptionList:
    """The exceptions of at most a year; by default, of the 31 days up to today."""
    report = exceptions_report(call.bank, call.actor, first_day, last_day)
    findings = [
        ExceptionFinding(**fields_of(finding) | {"detail": call.language.say(finding.detail)})
        for finding in report.all_findings
    ]
    return ExceptionList(**report.period._asdict(), findings=findings)


@shared.get("/cash")
def list_cash_postings(call: ThisCall, date: dt.date | None = None) -> CashFile:
    """The cash postings of a day that has closed; by default, of the last."""
    day, postings = final_postings(call.bank, call.actor, date)
    return CashFile(booking_date=day, postings=list(postings))


@uploading.post("/price-check")
def check_outside_prices(
    call: ThisCall, file: UploadFile, asked: Annotated[PriceCheckOptions, Query()]
) -> PriceCheckResult:
    """The bank's fair values beside a file of outside clean prices. The check is kept on record."""
    source = Source.from_upload(file.file, file.filename)
    parsed = read_outside_prices(source, asked.options, day=asked.date)
    check = check_prices(call.bank, call.actor, parsed.records, asked.tolerance_bp)
    keep_check(call.bank, call.actor, check, parsed.file)
    warnings = [str(each) for each in (*parsed.reading.notices, *parsed.doubts)]
    return PriceCheckResult.model_validate(check).model_copy(update={"warnings": warnings})
