"""Listing a bond: its terms, a preview, and the confirmation."""

from fastapi import Response

from bex.conventions.day_counts import DayCount
from bex.conventions.errors import InputError, Message, MissingMarketData, Refusal
from bex.instruments.terms import Kind, Method, Seniority
from bex.services.kernel.actors import Role
from bex.services.registers.listing import list_bond, preview_listing
from bex.web.page import ThisPage
from bex.web.routers import pages
from bex.web.treasury.terms import typed_listing

router = pages(Role.TREASURY, prefix="/treasury/bonds/new")

FORM = "treasury/listing_form.html"
CHOICES = {
    "kinds": list(Kind),
    "methods": list(Method),
    "seniorities": list(Seniority),
    "day_counts": [(each, each) for each in DayCount],
}


@router.get("")
def listing_form(page: ThisPage) -> Response:
    return page.render(FORM, **CHOICES)


@router.post("")
def list_or_preview(page: ThisPage) -> Response:
    """Every step posts the terms to this one address, so that the form can show them again."""
    step, for_retail = page.typed.text("step"), not page.typed.has("not_for_retail")
    if step == "edit":
        return page.render(FORM, **CHOICES)
    try:
        listing = typed_listing(page)
        preview = preview_listing(page.bank, page.actor, listing, for_retail=for_retail)
        confirmed = page.typed.has("confirmed")
        if step != "list" or (preview.doubts and not confirmed):
            terms = {
                name: page.typed.verbatim(name)
                for name in page.form.keys() - {"csrf", "step", "confirmed"}
            }
            return page.render(
                "treasury/listing_preview.html",
                listing=listing,
                preview=preview,
                terms=terms,
            )
        list_bond(page.bank, page.actor, listing, for_retail=for_retail, confirmed=confirmed)
    except (InputError, MissingMarketData, Refusal) as error:
        return page.refused(error, FORM, **CHOICES)
    return page.redirect(f"/treasury/bonds/{listing.bond.isin}", Message("The bond is listed."))
