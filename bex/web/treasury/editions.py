"""The edition of the arithmetic in force, and what each upgrade did to the bonds' values."""

from datetime import date, datetime
from decimal import Decimal

from fastapi import Response
from pydantic import Field

from bex.services.install.editions import edition_history
from bex.services.kernel.actors import Role
from bex.web.call import ThisCall
from bex.web.page import ThisPage
from bex.web.routers import api, pages
from bex.web.schemas import Document

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/editions")
reading_api = api(Role.TREASURY, Role.COMPLIANCE, prefix="/treasury/editions", tag="Treasury")


class MovedValue(Document):
    isin: str
    day: date
    before: Decimal | None = Field(description="The clean fair value; null if there was none")
    after: Decimal | None
    change: Decimal | None


class EditionUpgrade(Document):
    edition: int
    at: datetime
    moves: list[MovedValue]


class Editions(Document):
    in_force: int
    upgrades: list[EditionUpgrade] = Field(description="Newest first")


@reading.get("")
def show_editions(page: ThisPage) -> Response:
    return page.render("treasury/editions.html", history=edition_history(page.bank, page.actor))


@reading_api.get("")
def get_editions(call: ThisCall) -> Editions:
    """The edition of the arithmetic in force, and the fair values that each upgrade moved."""
    return Editions.model_validate(edition_history(call.bank, call.actor))
