"""Treasury proposes to undo a trade; another treasurer, or an administrator, decides."""

from fastapi import Response

from bex.conventions.errors import InputError, Message, NotFound, Refusal
from bex.services.kernel.actors import Role
from bex.services.trading.reversals import (
    ContractSides,
    decide_reversal,
    list_reversals,
    preview_reversal,
    propose_reversal,
)
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

PATH = "/treasury/reversals"

reading = pages(Role.TREASURY, Role.ADMIN, Role.COMPLIANCE, prefix=PATH)
proposing = pages(Role.TREASURY, prefix=f"{PATH}/new")
deciding = pages(Role.TREASURY, Role.ADMIN, prefix=PATH)

_LIST, _FORM = "compliance/reversals.html", "compliance/reversal_form.html"


@reading.get("")
def show_reversals(page: ThisPage) -> Response:
    return page.render(_LIST, reversals=list_reversals(page.bank, page.actor))


@proposing.get("")
def reversal_form(page: ThisPage) -> Response:
    """Asks for a trade's number, and then shows that trade beside the field for the reason."""
    if not page.typed.has("trade_id"):
        return page.render(_FORM, contract=None)
    try:
        contract = preview_reversal(page.bank, page.actor, page.typed.nominal("trade_id"))
    except (InputError, NotFound, Refusal) as error:
        return page.refused(error, _FORM, contract=None)
    return page.render(_FORM, contract=contract)


@proposing.post("")
def propose(page: ThisPage) -> Response:
    contract: ContractSides | None = None
    try:
        trade_id = page.typed.nominal("trade_id")
        contract = preview_reversal(page.bank, page.actor, trade_id)
        propose_reversal(page.bank, page.actor, trade_id, page.typed.text("reason"))
    except (InputError, NotFound, Refusal) as error:
        return page.refused(error, _FORM, contract=contract)
    return page.redirect(PATH, Message("Your proposal awaits a second person."))


@deciding.post("/{proposal_id}/approve")
def approve(page: ThisPage, proposal_id: int) -> Response:
    return _decide(page, proposal_id, Message("The trade is reversed."), approve=True)


@deciding.post("/{proposal_id}/decline")
def decline(page: ThisPage, proposal_id: int) -> Response:
    return _decide(page, proposal_id, Message("The trade stands."), approve=False)


def _decide(page: Page, proposal_id: int, done: Message, *, approve: bool) -> Response:
    try:
        decide_reversal(page.bank, page.actor, proposal_id, approve=approve)
    except Refusal as error:
        return page.refused(error, _LIST, reversals=list_reversals(page.bank, page.actor))
    return page.redirect(PATH, done)
