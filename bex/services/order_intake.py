"""Orders from the API. Those that arrive while one is being written share the next commit."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from bex.conventions.errors import BexError
from bex.services.actors import SCHEDULER, Actor
from bex.services.bank import Bank, Work
from bex.services.day_cycle import change
from bex.services.orders import OrderRequest, Placed, place_order_in
from bex.services.users import token_actor_in

_MOST_IN_ONE_COMMIT = 64


class _Arrival(NamedTuple):
    token: str
    request: OrderRequest
    idempotency_key: str
    answer: Future[Placed]


class OrderIntake:
    """Serves orders in their order of arrival, and answers none before its commit."""

    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self._arrivals: deque[_Arrival] = deque()
        self._writer = ThreadPoolExecutor(1, "orders")

    def submit(self, token: str, request: OrderRequest, idempotency_key: str) -> Future[Placed]:
        answer: Future[Placed] = Future()
        answer.set_running_or_notify_cancel()  # a caller that hangs up does not withdraw it
        self._arrivals.append(_Arrival(token, request, idempotency_key, answer))
        self._writer.submit(self._write_waiting)
        return answer

    def _write_waiting(self) -> None:
        count = min(len(self._arrivals), _MOST_IN_ONE_COMMIT)
        if batch := [self._arrivals.popleft() for _ in range(count)]:
            self._write(batch)

    def _write(self, batch: list[_Arrival]) -> None:
        outcomes: list[Placed | Exception]
        try:
            with change(self._bank, SCHEDULER) as work:
                actors: dict[str, Actor] = {}
                outcomes = [_place(work, arrival, actors) for arrival in batch]
        except Exception as error:
            # An outage is everyone's. A bug that one order meets must not refuse the others.
            if len(batch) > 1 and not isinstance(error, BexError):
                for arrival in batch:
                    self._write([arrival])
                return
            outcomes = [error] * len(batch)
        for arrival, outcome in zip(batch, outcomes, strict=True):
            if isinstance(outcome, Exception):
                arrival.answer.set_exception(outcome)
            else:
                arrival.answer.set_result(outcome)


def _place(work: Work, arrival: _Arrival, actors: dict[str, Actor]) -> Placed | Exception:
    """The token is checked in the order's own transaction, so a revoked one never trades."""
    last_order_id = work.floor.last_order_id
    try:
        if arrival.token not in actors:
            actors[arrival.token] = token_actor_in(work.connection, arrival.token)
        work.actor = actors[arrival.token]
        return place_order_in(work, arrival.request, arrival.idempotency_key)
    except BexError as error:
        if work.floor.last_order_id != last_order_id:
            raise RuntimeError("an order was refused after matching had begun") from error
        return error
