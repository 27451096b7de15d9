"""The supervisor's permissions to buy back: the room left, and recording one."""

from datetime import date

from fastapi import Response
from pydantic import Field

from bex.conventions.errors import InputError, Refusal
from bex.instruments.terms import Seniority
from bex.services.approvals.proposing import submit
from bex.services.kernel.actors import Role
from bex.services.treasury.cautions import bank_cautions
from bex.services.treasury.permissions import Permissions, buyback_permissions, new_permission
from bex.web.approvals.api import ProposalRecord, proposed
from bex.web.approvals.pages import awaits_approval
from bex.web.call import ThisCall
from bex.web.page import Page, ThisPage
from bex.web.routers import api, pages
from bex.web.treasury.api.documents import Reasoned, Whole

PATH = "/treasury/permissions"

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix=PATH)
acting = pages(Role.TREASURY, prefix=PATH)
reading_api = api(Role.TREASURY, Role.COMPLIANCE, prefix=PATH, tag="Treasury")
acting_api = api(Role.TREASURY, prefix=PATH, tag="Treasury")
ROUTERS = [reading, acting, reading_api, acting_api]

_TEMPLATE = "treasury/permissions.html"


class NewPermission(Reasoned):
    reference: str
    amount: Whole = Field(description="Euro of nominal that the bank may hold. 0 withdraws")
    expiry: date = Field(description="Its last day")
    seniority: Seniority = Seniority.TIER2
    first_day: date | None = Field(default=None, description="By default, the day of approval")


@reading.get("")
def show_permissions(page: ThisPage) -> Response:
    return page.render(_TEMPLATE, **_context(page))


@acting.post("")
def propose_from_form(page: ThisPage) -> Response:
    typed = page.typed
    try:
        operation = new_permission(
            typed.choice("seniority", Seniority),
            typed.text("reference"),
            typed.nominal("amount"),
            typed.day("expiry"),
            typed.day("first_day") if typed.has("first_day") else None,
        )
        submit(page.bank, page.actor, operation, typed.text("reason"))
    except (InputError, Refusal) as error:
        return page.refused(error, _TEMPLATE, **_context(page))
    return awaits_approval(page)


@reading_api.get("")
def list_permissions(call: ThisCall) -> Permissions:
    """The room left for each seniority that needs a permission, and every permission recorded."""
    return buyback_permissions(call.bank, call.actor)


@acting_api.post("", status_code=202)
def propose_permission(call: ThisCall, body: NewPermission) -> ProposalRecord:
    """Propose to record the supervisor's permission. It replaces any earlier one once approved."""
    operation = new_permission(**body.model_dump(exclude={"reason"}))
    return proposed(call, operation, body.reason)


def _context(page: Page) -> dict[str, object]:
    return {
        "permissions": buyback_permissions(page.bank, page.actor),
        "cautions": bank_cautions(page.bank, page.actor),
    }
