"""Gathers the API orders that arrive together, so that they share one commit."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from bex.services.kernel.bank import Bank
from bex.services.trading.order_batches import IncomingOrder, place_together
from bex.services.trading.orders import Placed

_MOST_IN_ONE_COMMIT = 64
_QUIET_TURNS = 8  # of the event loop: enough for a request to get here from its socket


class OrderIntake:
    """Serves orders in their order of arrival, and answers none before its commit."""

    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self._waiting: list[tuple[IncomingOrder, asyncio.Future[Placed]]] = []
        self._writing: asyncio.Task[None] | None = None
        self._thread = ThreadPoolExecutor(1, "orders")  # slow pages cannot take it

    async def place(self, arrival: IncomingOrder) -> Placed:
        answer: asyncio.Future[Placed] = asyncio.get_running_loop().create_future()
        self._waiting.append((arrival, answer))
        if self._writing is None or self._writing.done():
            self._writing = asyncio.create_task(self._write_waiting())
        return await answer

    async def _write_waiting(self) -> None:
        loop = asyncio.get_running_loop()
        while self._waiting:
            await self._gather()
            arrivals, answers = zip(*self._waiting[:_MOST_IN_ONE_COMMIT], strict=True)
            del self._waiting[:_MOST_IN_ONE_COMMIT]
            outcomes = await loop.run_in_executor(
                self._thread, place_together, self._bank, arrivals
            )
            for answer, outcome in zip(answers, outcomes, strict=True):
                if answer.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    answer.set_exception(outcome)
                else:
                    answer.set_result(outcome)

    async def _gather(self) -> None:
        """Lets in the requests that are already on their sockets. It never sleeps."""
        count = 0
        while count < len(self._waiting) < _MOST_IN_ONE_COMMIT:
            count = len(self._waiting)
            for _ in range(_QUIET_TURNS):
                await asyncio.sleep(0)
