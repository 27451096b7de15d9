"""The last comparison with the core banking system, and the corrections that it calls for."""

from fastapi import Response

from bex.conventions.errors import BexError
from bex.services.kernel.actors import Role
from bex.services.registers.reconciliation import correct_differences, last_reconciliation
from bex.web.approvals.pages import awaits_approval
from bex.web.page import ThisPage
from bex.web.routers import pages

PATH = "/treasury/reconciliation"

reading = pages(Role.TREASURY, Role.COMPLIANCE, prefix=PATH)
acting = pages(Role.TREASURY, prefix=PATH)

_TEMPLATE = "treasury/registers/reconciliation.html"


@reading.get("")
def show_reconciliation(page: ThisPage) -> Response:
    return page.render(_TEMPLATE, last=last_reconciliation(page.bank, page.actor))


@acting.post("/{reconciliation_id:int}/corrections")
def propose_corrections(page: ThisPage, reconciliation_id: int) -> Response:
    ticked = [str(each) for each in page.form.getlist("number")]
    chosen = [int(each) for each in ticked if each.isdecimal() and len(each) < 10]
    numbers = None if page.typed.has("all") else chosen
    try:
        reason = page.typed.text("reason")
        correct_differences(page.bank, page.actor, reconciliation_id, numbers, reason)
    except BexError as error:
        return page.refused(error, _TEMPLATE, last=last_reconciliation(page.bank, page.actor))
    return awaits_approval(page)
