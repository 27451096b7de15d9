"""The waiting proposals, one proposal in full, and the decision on it."""

from collections.abc import Callable

from fastapi import Response

from bex.conventions.errors import BexError, Message, NotFound
from bex.services.approvals import waiting
from bex.services.approvals.operations import Operation
from bex.services.approvals.proposing import APPROVERS, submit
from bex.services.approvals.setting import SetSecondPerson, is_second_person_required
from bex.services.kernel.actors import Role
from bex.services.kernel.paging import Cursor
from bex.web.page import Page, ThisPage
from bex.web.routers import pages
from bex.web.simulator.pages import beside_proposals

PATH = "/treasury/approvals"

reading = pages(*waiting.READERS, prefix=PATH)
deciding = pages(*APPROVERS, prefix=PATH)
proposing = pages(Role.TREASURY, prefix=PATH)

_LIST = "approvals/list.html"
_DECIDED_ROWS = 20


def awaits_approval(page: Page) -> Response:
    """The answer to any form that has made a proposal."""
    return page.redirect(PATH, Message("Your proposal awaits a second person."))


def submit_form(
    page: Page,
    operation: Callable[[], Operation],
    template: str,
    context: Callable[[], dict[str, object]],
) -> Response:
    """Proposes what a form asks for, with its reason, or shows the form's page with the fault."""
    try:
        submit(page.bank, page.actor, operation(), page.typed.text("reason"))
    except BexError as error:  # if the page's subject is unknown, the context raises in its turn
        return page.refused(error, template, **context())
    return awaits_approval(page)


@reading.get("")
def show_approvals(page: ThisPage, before: int | None = None, after: int | None = None) -> Response:
    return page.render(_LIST, **_context(page, before, after))


@reading.get("/{proposal_id:int}")
def show_approval(page: ThisPage, proposal_id: int) -> Response:
    approval = waiting.approval_of(page.bank, page.actor, proposal_id)
    return page.render("approvals/one.html", approval=approval, **beside_proposals(page))


@deciding.post("/{proposal_id:int}/approve")
def approve(page: ThisPage, proposal_id: int) -> Response:
    return _decide(page, proposal_id, approve=True)


@deciding.post("/{proposal_id:int}/decline")
def decline(page: ThisPage, proposal_id: int) -> Response:
    return _decide(page, proposal_id, approve=False)


@proposing.post("/second-person")
def propose_setting(page: ThisPage) -> Response:
    setting = SetSecondPerson(page.typed.has("required"))
    return submit_form(page, lambda: setting, _LIST, lambda: _context(page))


def _decide(page: Page, proposal_id: int, *, approve: bool) -> Response:
    try:
        title = waiting.decide_proposal(page.bank, page.actor, proposal_id, approve=approve).title
    except NotFound:
        raise
    except BexError as error:
        return page.refused(error, _LIST, **_context(page))
    if approve:
        return page.redirect(PATH, Message("Approved and done: {title}.", title=title))
    return page.redirect(PATH, Message("Not approved: {title}.", title=title))


def _context(page: Page, before: int | None = None, after: int | None = None) -> dict[str, object]:
    cursor = Cursor(before, after, _DECIDED_ROWS)
    return {
        **beside_proposals(page),
        "waiting": waiting.waiting_approvals(page.bank, page.actor),
        "decided": waiting.decided_approvals(page.bank, page.actor, cursor),
        "covers_registers": is_second_person_required(page.bank),
    }
