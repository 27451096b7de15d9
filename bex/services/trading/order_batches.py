"""Several callers' orders in one commit, each with an outcome of its own."""

from collections.abc import Sequence
from typing import NamedTuple

from bex.conventions.errors import BexError
from bex.services.access.users import token_actor_in
from bex.services.kernel.actors import SCHEDULER, Actor
from bex.services.kernel.bank import Bank, Work
from bex.services.trading.day_cycle import change
from bex.services.trading.orders import OrderRequest, Placed, place_order_in
from bex.store.blotter import BatchBlotter


class IncomingOrder(NamedTuple):
    token: str
    request: OrderRequest
    idempotency_key: str


def place_together(
    bank: Bank, arrivals: Sequence[IncomingOrder], deadline: float | None = None
) -> list[Placed | Exception]:
    """Places the orders in turn. Each error is returned, to be raised for its own caller."""
    try:
        with change(bank, SCHEDULER, deadline=deadline) as work:
            work.blotter = BatchBlotter()
            actors: dict[str, Actor] = {}
            return [_place(work, arrival, actors) for arrival in arrivals]
    except Exception as error:
        # An outage is everyone's. A bug that one order meets must not refuse the others.
        if isinstance(error, BexError) or len(arrivals) == 1:
            return [error] * len(arrivals)
    return [outcome for arrival in arrivals for outcome in place_together(bank, [arrival])]


def _place(work: Work, arrival: IncomingOrder, actors: dict[str, Actor]) -> Placed | Exception:
    """The token is checked in the order's own transaction, so a revoked one never trades."""
    last_order_id = work.trading.last_order_id
    try:
        if arrival.token not in actors:
            actors[arrival.token] = token_actor_in(work.connection, arrival.token)
        work.actor = actors[arrival.token]
        return place_order_in(work, arrival.request, arrival.idempotency_key)
    except BexError as error:
        if work.trading.last_order_id != last_order_id:
            raise RuntimeError("an order was refused after matching had begun") from error
        return error
