"""Verification, and the yearly check of fair values with its record."""

from threading import Lock

from fastapi import Response

from bex.conventions.errors import InputError, Message, Refusal
from bex.files.export import ExportFormat
from bex.files.outside_prices import read_outside_prices
from bex.files.source import MEGABYTE
from bex.files.tabular.records import Reading
from bex.services.compliance.policy_duties import KeptCheck, keep_check, kept_check, policy_record
from bex.services.compliance.price_check import PriceCheck, check_prices
from bex.services.compliance.sheets import price_check_sheet
from bex.services.kernel.actors import Role
from bex.services.verification.run import Verification, verify
from bex.web.call import Call
from bex.web.compliance.downloads import Format, sheet_download
from bex.web.compliance.typed import optional_day
from bex.web.page import Page, ThisPage
from bex.web.reading import typed_options
from bex.web.routers import pages

MAX_PRICE_FILE_BYTES = 10 * MEGABYTE

verifying = pages(Role.COMPLIANCE, prefix="/compliance/verify")
uploading = pages(
    Role.COMPLIANCE, prefix="/compliance/price-check", max_body_bytes=MAX_PRICE_FILE_BYTES
)

_VERIFY, _PRICE_CHECK = "compliance/verify.html", "compliance/price_check.html"
_verification_turn = Lock()


def verify_alone(call: Call, closing_hash: str | None) -> Verification:
    """Runs one verification at a time: it can take minutes, and reloads must not pile up."""
    if not _verification_turn.acquire(blocking=False):
        raise Refusal("verification_running", Message("A verification is running: try again later"))
    try:
        return verify(call.bank, call.actor, closing_hash)
    finally:
        _verification_turn.release()


@verifying.get("")
def verification_form(page: ThisPage) -> Response:
    return page.render(_VERIFY, result=None)


@verifying.post("")
def run_verification(page: ThisPage) -> Response:
    try:
        result = verify_alone(page, page.typed.text("closing_hash") or None)
    except (InputError, Refusal) as error:
        return page.refused(error, _VERIFY, result=None)
    return page.render(_VERIFY, result=result)


@uploading.get("")
def price_check_form(page: ThisPage) -> Response:
    return page.render(_PRICE_CHECK, check=None, record=policy_record(page.bank, page.actor))


@uploading.post("")
def run_price_check(page: ThisPage) -> Response:
    typed = page.typed
    try:
        parsed = read_outside_prices(
            page.uploaded_file(), typed_options(typed), day=optional_day(typed, "date")
        )
        tolerance_bp = typed.decimal("tolerance_bp") if typed.has("tolerance_bp") else None
        check = check_prices(page.bank, page.actor, parsed.records, tolerance_bp)
        form = typed.choice("format", ExportFormat) if typed.has("format") else None
        number = keep_check(page.bank, page.actor, check, parsed.file)
    except (InputError, Refusal) as error:
        record = policy_record(page.bank, page.actor)
        return page.refused(error, _PRICE_CHECK, check=None, record=record)
    if form:
        return sheet_download(price_check_sheet(check), form)
    kept, _ = kept_check(page.bank, page.actor, number)
    return _check_page(page, kept, check, parsed.reading)


@uploading.get("/{number}")
def show_kept_check(page: ThisPage, number: int) -> Response:
    return _check_page(page, *kept_check(page.bank, page.actor, number), None)


@uploading.get("/{number}/download")
def download_kept_check(
    page: ThisPage, number: int, form: Format = ExportFormat.CSV_IT
) -> Response:
    _, check = kept_check(page.bank, page.actor, number)
    return sheet_download(price_check_sheet(check), form)


def _check_page(
    page: Page, kept: KeptCheck, check: PriceCheck, reading: Reading | None
) -> Response:
    record = policy_record(page.bank, page.actor)
    return page.render(_PRICE_CHECK, kept=kept, check=check, reading=reading, record=record)
