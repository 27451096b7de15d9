"""Gathers the API orders that arrive together, so that they share one commit."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from typing import NamedTuple

from bex.services.kernel.bank import Bank
from bex.services.trading.order_batches import IncomingOrder, place_together
from bex.services.trading.orders import Placed
from bex.store.engine.database import DatabaseBusy

_MOST_IN_ONE_COMMIT = 64
_OVERDUE_CHECK_SECONDS = 0.25
_QUIET_TURNS = 8  # of the event loop: enough for a request to get here from its socket


class _Waiting(NamedTuple):
    arrival: IncomingOrder
    answer: asyncio.Future[Placed]
    deadline: float


class OrderIntake:
    """Serves orders in their order of arrival, and answers none before its commit."""

    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self._waiting: list[_Waiting] = []
        self._writing: asyncio.Task[None] | None = None
        self._thread = ThreadPoolExecutor(1, "orders")  # slow pages cannot take it

    async def place(self, arrival: IncomingOrder) -> Placed:
        loop = asyncio.get_running_loop()
        waiting = _Waiting(arrival, loop.create_future(), self._bank.database.deadline())
        self._waiting.append(waiting)
        if self._writing is None or self._writing.done():
            self._writing = asyncio.create_task(self._write_waiting())
        return await waiting.answer

    async def _write_waiting(self) -> None:
        loop = asyncio.get_running_loop()
        while self._waiting:
            await self._gather()
            batch = self._waiting[:_MOST_IN_ONE_COMMIT]
            del self._waiting[:_MOST_IN_ONE_COMMIT]
            arrivals = [each.arrival for each in batch]
            writing = loop.run_in_executor(
                self._thread, place_together, self._bank, arrivals, batch[0].deadline
            )
            # A write that hangs, as on a lost connection, must not keep those behind it.
            while not (await asyncio.wait([writing], timeout=_OVERDUE_CHECK_SECONDS))[0]:
                self._refuse_overdue()
            outcomes = writing.result()
            all_busy = all(isinstance(outcome, DatabaseBusy) for outcome in outcomes)
            if all_busy and monotonic() >= batch[0].deadline:
                self._waiting[:0] = batch  # only the oldest one's time is up
                self._refuse_overdue()
                continue
            for each, outcome in zip(batch, outcomes, strict=True):
                _answer(each, outcome)

    def _refuse_overdue(self) -> None:
        while self._waiting and self._waiting[0].deadline <= monotonic():
            _answer(self._waiting.pop(0), DatabaseBusy())

    async def _gather(self) -> None:
        """Lets in the requests that are already on their sockets. It never sleeps."""
        count = 0
        while count < len(self._waiting) < _MOST_IN_ONE_COMMIT:
            count = len(self._waiting)
            for _ in range(_QUIET_TURNS):
                await asyncio.sleep(0)


def _answer(waiting: _Waiting, outcome: Placed | Exception) -> None:
    if waiting.answer.cancelled():
        return
    if isinstance(outcome, Exception):
        waiting.answer.set_exception(outcome)
    else:
        waiting.answer.set_result(outcome)
