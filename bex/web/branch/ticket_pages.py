"""Entering an order: the form, the ticket, and the confirmation."""

from secrets import token_hex

from fastapi import Response
from fastapi.responses import HTMLResponse

from bex.circuit.orders import Reason, Side, Status
from bex.conventions.errors import InputError, Message, NotFound, Problem, Refusal
from bex.services.access.credentials import digest_of
from bex.services.branch.branch_desk import OrderForm
from bex.services.kernel.actors import Role
from bex.services.trading import orders
from bex.services.trading.orders import OrderRequest
from bex.web.branch.draft import Draft, read_draft
from bex.web.page import Page, ThisPage
from bex.web.routers import pages

router = pages(Role.BRANCH, prefix="/branch")

_TEMPLATE = "branch/new_order.html"
_NEEDED = {
    "client": Message("Type the client's name or code"),
    "bond": Message("Type the ISIN, or part of the description"),
    "side": Message("Say whether the client buys or sells"),
    "quantity": Message("Type the nominal"),
}
_FIELD_TO_CORRECT: dict[Reason | None, str] = {
    Reason.UNKNOWN_BOND: "bond",
    Reason.BOND_NOT_TRADABLE: "bond",
    Reason.CLIENT_NOT_ADMITTED: "client",
    Reason.LIMIT_REQUIRED: "limit_price",
    Reason.PRICE_NOT_QUOTED: "limit_price",
}


@router.get("")
def order_form(page: ThisPage) -> Response:
    draft = read_draft(page)
    if page.typed.has("review") and not draft.problems:
        draft.problems = [Problem(_NEEDED[name], column=name) for name in _empty_fields(page)[:1]]
    if draft.problems:
        return page.refused(InputError(*draft.problems), _TEMPLATE, **_context(page, draft))
    return page.render(_TEMPLATE, **_context(page, draft))


@router.get("/ticket")
def live_ticket(page: ThisPage) -> Response:
    """The panel beside the form, which a script refreshes as the user types."""
    context = _context(page, read_draft(page))
    return HTMLResponse(page.fragment("branch/panel.html", live=True, **context))


@router.get("/form")
def form_to_sign(page: ThisPage) -> Response:
    """The order as typed so far, to print before it is confirmed."""
    draft = read_draft(page)
    if not draft.preview or draft.preview.ticket.order.status is Status.REJECTED:
        return page.redirect(page.url("/branch", review="yes"))
    ticket = draft.preview.ticket
    form = OrderForm(ticket.order, ticket.client, ticket.bond, draft.status.rules)
    return page.render("branch/order_form.html", form=form, preview=draft.preview)


@router.post("")
def confirm_order(page: ThisPage) -> Response:
    typed = page.typed
    try:
        request = OrderRequest(
            typed.text("client"),
            typed.text("bond"),
            typed.choice("side", Side),
            typed.nominal("quantity"),
            typed.decimal("limit_price") if typed.has("limit_price") else None,
            given_by=typed.text("given_by"),
        )
        # The form's key outlives a reload or a step back. With the order itself in the key, the
        # same order is never placed twice from one form, and a corrected one still can be.
        key = digest_of(f"{typed.text('key')} {request} {typed.text('refused')}")
        order, _, repeated = orders.place_order(
            page.bank,
            page.actor,
            request,
            idempotency_key=key,
            confirmed_fingerprint=typed.text("fingerprint"),
        )
    except (InputError, NotFound, Refusal) as error:
        context = _context(page, read_draft(page), changed=error.code == "price_changed")
        return page.refused(error, _TEMPLATE, **context)
    if repeated:
        notice = Message("This order had already been entered. It was not entered again.")
    elif order.status is Status.REJECTED:
        notice = Message("The refusal has been recorded.")
    else:
        notice = Message("The order has been entered.")
    return page.redirect(f"/branch/orders/{order.id}", notice)


def _empty_fields(page: Page) -> list[str]:
    return [name for name in _NEEDED if not page.typed.has(name)]


def _context(page: Page, draft: Draft, *, changed: bool = False) -> dict[str, object]:
    to_type = [*(problem.column for problem in draft.problems), *_empty_fields(page)]
    if draft.preview and draft.preview.ticket.order.status is Status.REJECTED:
        to_type.append(_FIELD_TO_CORRECT.get(draft.preview.ticket.order.reason, "quantity"))
    return {
        "draft": draft,
        "key": page.typed.text("key") or token_hex(12),
        "changed": changed,
        "next_field": next(iter(to_type), None),
    }
