"""The waiting proposals, one proposal in full, and the decision on it."""

from fastapi import Response

from bex.conventions.errors import BexError, Message, NotFound
from bex.services.approvals import waiting
from bex.services.approvals.proposing import APPROVERS
from bex.services.kernel.paging import Cursor
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

PATH = "/treasury/approvals"

reading = pages(*waiting.READERS, prefix=PATH)
deciding = pages(*APPROVERS, prefix=PATH)

_LIST = "approvals/list.html"
_DECIDED_ROWS = 20


def awaits_approval(page: Page) -> Response:
    """The answer to any form that has made a proposal."""
    return page.redirect(PATH, Message("Your proposal awaits a second person."))


@reading.get("")
def show_approvals(page: ThisPage, before: int | None = None, after: int | None = None) -> Response:
    return page.render(_LIST, **_context(page, before, after))


@reading.get("/{proposal_id:int}")
def show_approval(page: ThisPage, proposal_id: int) -> Response:
    approval = waiting.approval_of(page.bank, page.actor, proposal_id)
    return page.render("approvals/one.html", approval=approval)


@deciding.post("/{proposal_id:int}/approve")
def approve(page: ThisPage, proposal_id: int) -> Response:
    return _decide(page, proposal_id, approve=True)


@deciding.post("/{proposal_id:int}/decline")
def decline(page: ThisPage, proposal_id: int) -> Response:
    return _decide(page, proposal_id, approve=False)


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
        "waiting": waiting.waiting_approvals(page.bank, page.actor),
        "decided": waiting.decided_approvals(page.bank, page.actor, cursor),
    }
