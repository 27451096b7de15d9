"""Correcting a bond's terms: the listing form again, the effect on value, and the proposal."""

from datetime import date
from decimal import Decimal
from enum import Enum
from functools import partial

from fastapi import Response
from starlette.datastructures import FormData

from bex.conventions.errors import InputError, MissingMarketData, Refusal
from bex.instruments.listing import AMOUNTS, Listing
from bex.instruments.records import TERMS, as_text, term_in
from bex.services.approvals.proposing import submit
from bex.services.kernel.actors import Role
from bex.services.registers.corrections import correction_to, listing_to_correct
from bex.web.approvals.pages import awaits_approval
from bex.web.page import Page, ThisPage
from bex.web.routers import pages
from bex.web.treasury.listing import CHOICES, FORM
from bex.web.treasury.terms import typed_listing

router = pages(Role.TREASURY, prefix="/treasury/bonds")

_PREVIEW = "treasury/registers/correction.html"
_STEP_FIELDS = {"csrf", "step", "reason", "confirmed"}


@router.post("/{isin}/correct")
def correct_terms(page: ThisPage, isin: str) -> Response:
    """Every step posts to this one address, so that the form can show the terms again."""
    current, step = listing_to_correct(page.bank, page.actor, isin), page.typed.text("step")
    form = {**CHOICES, "corrected": current.bond}
    if step == "start":
        page.form = FormData(_as_typed(page, current))
    if step in ("start", "edit"):
        return page.render(FORM, **form)
    try:
        for_retail = not page.typed.has("not_for_retail")
        listing = typed_listing(page)
        correction = correction_to(page.bank, page.actor, isin, listing, for_retail=for_retail)
    except (InputError, MissingMarketData, Refusal) as error:
        return page.refused(error, FORM, **form)
    terms = {name: page.typed.verbatim(name) for name in page.form.keys() - _STEP_FIELDS}
    context: dict[str, object] = {"bond": current.bond, "correction": correction, "terms": terms}
    context["as_read"] = partial(_as_read, page)
    if step != "propose":
        return page.render(_PREVIEW, **context)
    try:
        operation = correction.operation(confirmed=page.typed.has("confirmed"))
        submit(page.bank, page.actor, operation, page.typed.text("reason"))
    except (InputError, Refusal) as error:
        return page.refused(error, _PREVIEW, **context)
    return awaits_approval(page)


def _as_typed(page: Page, listing: Listing) -> dict[str, str]:
    """The form's fields as this reader would have filled them in."""
    values = {name: getattr(listing.bond, name) for name in TERMS}
    texts = {name: "" if value is False else as_text(value) for name, value in values.items()}
    typed = {name: _with_decimal_sign(page, name, text) for name, text in texts.items()}
    return typed | {name: as_text(getattr(listing, name)) for name in AMOUNTS}


def _with_decimal_sign(page: Page, name: str, text: str) -> str:
    has_decimals = TERMS[name].item_type is Decimal or name == "amortisation"
    return text.replace(".", ",") if has_decimals and page.language.code == "it" else text


def _as_read(page: Page, name: str, text: str) -> str:
    """A term's stored text, as a page shows it."""
    if name in AMOUNTS:
        return page.language.formats.number(int(text))
    if text and isinstance(value := term_in(name, text), date | Enum):
        return page.language.format_field(value, "")
    return _with_decimal_sign(page, name, text)
