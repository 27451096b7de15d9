"""A file of orders, placed now, in the order of their times. No order is ever backdated."""

from functools import partial
from operator import attrgetter

from bex.circuit.orders import Side
from bex.conventions.clock import rome_date
from bex.conventions.errors import Message
from bex.files.orders import OrderRow
from bex.files.tabular.records import Parsed, Problems
from bex.services.imports.plans import Decisions, Plan, Table
from bex.services.kernel.bank import Work
from bex.services.kernel.batches import Batch, Stored
from bex.services.trading.orders import OrderRequest, Placed, place_order_in
from bex.store import orders

_OUTCOME_HEADERS = (
    *("ref", "client", "isin", "side", "quantity", "limit_price"),
    *("status", "reason", "filled_quantity"),
)


def plan_orders(work: Work, parsed: Parsed[OrderRow], _: Decisions) -> Plan:
    doubts = Problems(parsed.file)
    new = [
        (row, order)
        for row, order in parsed.numbered()
        if not orders.find_by_key(work.connection, work.actor.name, _key(order))
    ]
    # A rejected order uses up its reference, so the file could not be sent again in the morning.
    if new and not work.day.is_open(work.now):
        doubts.add(Message("the market is closed, so every order would be rejected"))
    for row, order in new:
        if order.time and rome_date(order.time) != work.calendar_date:
            message = Message(
                "order {ref} is not dated today, but would be placed now, at today's prices",
                ref=order.ref,
            )
            doubts.add(message, row, parsed.columns["time"])
    return Plan(partial(_place_all, work, parsed), doubts=doubts.listed())


def _key(order: OrderRow) -> str:
    """References may start again each day, if the file has times."""
    return f"file:{order.ref}:{rome_date(order.time) if order.time else ''}"


def _place_all(work: Work, parsed: Parsed[OrderRow]) -> tuple[Stored, Table]:
    def place(order: OrderRow) -> Placed:
        request = OrderRequest(
            order.client, order.isin, Side(order.side), order.quantity, order.limit_price, order.ref
        )
        return place_order_in(work, request, _key(order))

    in_turn = sorted(parsed.numbered(), key=lambda numbered: numbered[1].time or work.now)
    batch = Batch([order for _, order in in_turn], parsed.file, [row for row, _ in in_turn])
    placed = batch.checked(place, unique=attrgetter("ref"))
    repeated = sum(each.repeated for each in placed)
    # Read again, since a later order in the file may have filled an earlier one.
    ended = (orders.find(work.connection, each.order.id) for each in placed)
    table = Table(_OUTCOME_HEADERS, list(map(attrgetter(*_OUTCOME_HEADERS), ended)))
    return Stored(len(placed) - repeated, 0, repeated), table
