"""Placing, previewing, reading and cancelling orders, for the bank's other systems."""

from typing import Annotated

from fastapi import Header, Query, Response
from fastapi.concurrency import run_in_threadpool

from bex.circuit.orders import Reason, Status
from bex.services.branch import branch_desk
from bex.services.branch.branch_desk import OrderRecord
from bex.services.kernel.actors import Role
from bex.services.kernel.paging import Cursor
from bex.services.trading import orders
from bex.services.trading.order_batches import IncomingOrder
from bex.web.branch.documents import (
    Contract,
    ContractNote,
    NewOrder,
    OrderDetail,
    OrderList,
    OrderPreview,
    RejectedOrder,
)
from bex.web.call import ThisCall
from bex.web.disclosures import costs_and_tax
from bex.web.routers import api
from bex.web.schemas import Error

placing = api(Role.BRANCH, prefix="/orders", tag="Orders", token_rechecked=True)
acting = api(Role.BRANCH, prefix="/orders", tag="Orders")
reading = api(Role.BRANCH, Role.TREASURY, Role.COMPLIANCE, prefix="/orders", tag="Orders")


@placing.post(
    "",
    status_code=201,
    response_model=OrderDetail,
    responses={
        200: {"model": OrderDetail, "description": "Placed earlier with this key"},
        422: {"model": RejectedOrder | Error, "description": "Rejected by the rules, or malformed"},
    },
)
async def place_order(
    call: ThisCall,
    order: NewOrder,
    idempotency_key: Annotated[str, Header(alias="Idempotency-Key")],
) -> Response:
    """Place an order. It fills at once as far as it can, and the rest waits.

    A rejection is recorded too. Sending the same key again returns the same order as it now
    stands, and places nothing.
    """
    arrival = IncomingOrder(call.bearer_token, order.request(), idempotency_key)
    placed, trades, repeated = await call.site.order_intake.place(arrival)
    if repeated:
        status, document = 200, await run_in_threadpool(get_order, call, placed.id)
    else:
        status, document = 201, OrderDetail.model_validate(placed)
        document.trades = [Contract.model_validate(trade) for trade in trades]
    if placed.status is Status.REJECTED:
        assert isinstance(placed.reason, Reason)
        status = 422
        document = RejectedOrder(**dict(document), message=call.language.say(placed.reason))
    return Response(document.model_dump_json(), status, media_type="application/json")


@acting.post("/preview")
def preview_order(call: ThisCall, order: NewOrder) -> OrderPreview:
    """What placing the order now would do. Nothing is stored."""
    preview = branch_desk.preview(call.bank, call.actor, order.request())
    ticket = preview.ticket
    return OrderPreview(
        status=ticket.order.status,
        reason=ticket.order.reason,
        filled_quantity=ticket.order.filled_quantity,
        deadline=ticket.order.deadline,
        settlement_date=ticket.settlement_date,
        price=preview.price,
        total=ticket.amounts.total if ticket.amounts else None,
        yield_pct=preview.yield_pct,
        yield_to_worst_pct=preview.yields.yield_to_worst_pct if preview.yields else None,
        trades=ticket.trades,
        costs_and_tax=preview.disclosure and costs_and_tax(preview.disclosure),
    )


@acting.post("/{order_id}/cancel")
def cancel_order(call: ThisCall, order_id: int) -> OrderDetail:
    """Cancel the part of an order that has not filled."""
    orders.cancel_order(call.bank, call.actor, order_id)
    return get_order(call, order_id)


@reading.get("")
def list_open_orders(call: ThisCall, skip: Annotated[int, Query(ge=0)] = 0) -> OrderList:
    """Open orders, 100 at a time, nearest deadline first. Branch staff see their branch's only."""
    cursor = Cursor(limit=branch_desk.PAGE_SIZE, skip=skip)
    found = branch_desk.waiting_orders(call.bank, call.actor, cursor)
    next_skip = found.next.skip if found.next else None
    return OrderList(orders=[line.order for line in found.rows], next_skip=next_skip)


@reading.get("/{order_id}")
def get_order(call: ThisCall, order_id: int) -> OrderDetail:
    """An order with its contracts, and whether each has settled."""
    return _detail(branch_desk.order_record(call.bank, call.actor, order_id))


@reading.get("/{order_id}/contracts/{trade_id}")
def get_contract_note(call: ThisCall, order_id: int, trade_id: int) -> ContractNote:
    """One contract, with the costs, yields and estimated tax that its note shows."""
    note = branch_desk.contract_note(call.bank, call.actor, order_id, trade_id)
    told = note.disclosure and costs_and_tax(note.disclosure)
    return ContractNote.model_validate(note.trade).model_copy(
        update={"reversed": note.reversed, "costs_and_tax": told}
    )


def _detail(record: OrderRecord) -> OrderDetail:
    document = OrderDetail.model_validate(record.order)
    document.trades = [
        Contract.model_validate(trade).model_copy(update=record.outcomes[trade.id]._asdict())
        for trade in record.trades
    ]
    return document
