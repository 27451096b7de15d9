"""Verification, and the yearly check of fair values. They are posted, but store nothing."""

from threading import Lock

from fastapi import Response

from bex.conventions.errors import InputError, Message, Refusal
from bex.files.export import ExportFormat
from bex.files.outside_prices import read_outside_prices
from bex.files.source import MEGABYTE
from bex.services.compliance.price_check import check_prices
from bex.services.compliance.sheets import price_check_sheet
from bex.services.kernel.actors import Role
from bex.services.verification.run import Verification, verify
from bex.web.call import Call
from bex.web.compliance.downloads import sheet_download
from bex.web.compliance.typed import optional_day
from bex.web.page import ThisPage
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
    return page.render(_PRICE_CHECK, check=None)


@uploading.post("")
def run_price_check(page: ThisPage) -> Response:
    typed = page.typed
    try:
        parsed = read_outside_prices(
            page.uploaded_file(), typed_options(typed), day=optional_day(typed, "date")
        )
        tolerance_bp = typed.decimal("tolerance_bp") if typed.has("tolerance_bp") else None
        check = check_prices(page.bank, page.actor, parsed.records, tolerance_bp)
        if typed.has("format"):
            return sheet_download(price_check_sheet(check), typed.choice("format", ExportFormat))
    except InputError as error:
        return page.refused(error, _PRICE_CHECK, check=None)
    return page.render(_PRICE_CHECK, check=check, reading=parsed.reading)
