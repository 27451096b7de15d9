"""The branch's orders, each order's contracts, and the contract note."""

from typing import Annotated

from fastapi import Query, Response

from bex.conventions.clock import rome_date
from bex.conventions.errors import Message, Refusal
from bex.services.branch import branch_desk
from bex.services.kernel.actors import Role
from bex.services.kernel.paging import Cursor
from bex.services.trading import orders
from bex.web.page import ThisPage
from bex.web.routers import pages

router = pages(Role.BRANCH, prefix="/branch/orders")

_Number = Annotated[int, Query(ge=0, lt=2**63)]


@router.get("")
def list_orders(
    page: ThisPage, skip: _Number = 0, before: _Number = 0, after: _Number = 0
) -> Response:
    bank, actor, typed = page.bank, page.actor, page.typed
    day = typed.day("day") if typed.has("day") else rome_date(bank.clock.now())
    cursor = Cursor(before or None, after or None, branch_desk.PAGE_SIZE, skip)
    return page.render(
        "branch/orders.html",
        waiting=branch_desk.waiting_orders(bank, actor, cursor),
        entered=branch_desk.orders_of_day(bank, actor, day, cursor),
        day=day,
    )


@router.get("/{order_id:int}")
def show_order(page: ThisPage, order_id: int) -> Response:
    record = branch_desk.order_record(page.bank, page.actor, order_id)
    return page.render("branch/order.html", record=record)


@router.get("/{order_id:int}/form")
def form_to_sign(page: ThisPage, order_id: int) -> Response:
    form = branch_desk.order_form(page.bank, page.actor, order_id)
    return page.render("branch/order_form.html", form=form, preview=None)


@router.post("/{order_id:int}/cancel")
def cancel_order(page: ThisPage, order_id: int) -> Response:
    try:
        orders.cancel_order(page.bank, page.actor, order_id)
    except Refusal as error:
        record = branch_desk.order_record(page.bank, page.actor, order_id)
        return page.refused(error, "branch/order.html", record=record)
    return page.redirect(f"/branch/orders/{order_id}", Message("The order has been cancelled."))


@router.get("/{order_id:int}/contracts/{trade_id:int}")
def contract_note(page: ThisPage, order_id: int, trade_id: int) -> Response:
    note = branch_desk.contract_note(page.bank, page.actor, order_id, trade_id)
    return page.render("branch/contract_note.html", note=note)
