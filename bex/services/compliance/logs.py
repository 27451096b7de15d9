"""Searching the orders, the trades and the journal."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Generic, TypeVar

from bex.circuit.orders import Order, Side, Status
from bex.conventions.calendars import EARLIEST_DATE, LATEST_DATE
from bex.conventions.errors import InputError, Message, NotFound, Problem
from bex.services.kernel.actors import Actor, Role
from bex.services.kernel.bank import Bank, View
from bex.services.kernel.paging import Cursor, Portion, portion_of_log
from bex.services.kernel.text import NAME_LENGTH, checked_text
from bex.store.engine.documents import fields_of
from bex.store.reports import logs
from bex.store.reports.logs import JournalEntry, Log, LoggedTrade

T = TypeVar("T")

_EXPORT_BATCH_ROWS = 2000


@dataclass(frozen=True, slots=True)
class Search:
    """Whatever is given must match exactly. Days are Rome's, and both are included."""

    first_day: date | None = None
    last_day: date | None = None


@dataclass(frozen=True, slots=True)
class TradeSearch(Search):
    client: str | None = None
    isin: str | None = None
    branch: str | None = None
    side: Side | None = None


@dataclass(frozen=True, slots=True)
class OrderSearch(TradeSearch):
    status: Status | None = None


@dataclass(frozen=True, slots=True)
class JournalSearch(Search):
    kind: str | None = None
    actor: str | None = None
    subject: str | None = None


@dataclass(frozen=True, slots=True)
class Register(Generic[T]):
    """One of the three logs, and who may read it."""

    log: Log[T]
    readers: tuple[Role, ...]

    def portion(self, bank: Bank, actor: Actor, search: Search, cursor: Cursor) -> Portion[T]:
        actor.require(*self.readers)
        equal_to = _equal_to(search)
        with bank.read() as view:
            fetch = partial(self.log.rows, view.connection, equal_to)
            return portion_of_log(fetch, self._numbers(view, search), cursor)

    def everything(self, bank: Bank, actor: Actor, search: Search) -> Iterator[T]:
        """Oldest first, up to what exists now. A slow reader holds no transaction open."""
        actor.require(*self.readers)
        equal_to = _equal_to(search)
        with bank.read() as view:
            return self._batches(bank, equal_to, self._numbers(view, search))

    def _batches(self, bank: Bank, equal_to: dict[str, object], numbers: range) -> Iterator[T]:
        while True:
            with bank.read() as view:
                batch = self.log.rows(
                    view.connection, equal_to, numbers, _EXPORT_BATCH_ROWS, newest_first=False
                )
            yield from (row for _, row in batch)
            if len(batch) < _EXPORT_BATCH_ROWS:
                return
            numbers = range(batch[-1][0] + 1, numbers.stop)

    def _numbers(self, view: View, search: Search) -> range:
        require_in_order(search.first_day, search.last_day)
        return self.log.numbers_between(view.connection, search.first_day, search.last_day)


ORDERS: Register[Order] = Register(logs.ORDERS, (Role.COMPLIANCE,))
# Treasury must find a trade before it can propose to reverse it.
TRADES: Register[LoggedTrade] = Register(logs.TRADES, (Role.COMPLIANCE, Role.TREASURY))
JOURNAL: Register[JournalEntry] = Register(logs.JOURNAL, (Role.COMPLIANCE,))


def journal_kinds(bank: Bank, actor: Actor) -> list[str]:
    actor.require(*JOURNAL.readers)
    with bank.read() as view:
        return logs.journal_kinds(view.connection)


def journal_entry(bank: Bank, actor: Actor, seq: int) -> JournalEntry:
    found = JOURNAL.portion(bank, actor, Search(), Cursor(before=seq + 1, limit=1)).rows
    if not found or found[0].seq != seq:
        raise NotFound(Message("The journal has no entry {number}", number=str(seq)))
    return found[0]


def require_supported(day: date, column: str) -> None:
    if not EARLIEST_DATE <= day <= LATEST_DATE:
        beyond = Message("A date is from {first} to {last}", first=EARLIEST_DATE, last=LATEST_DATE)
        raise InputError(Problem(beyond, column=column))


def require_in_order(first_day: date | None, last_day: date | None) -> None:
    if first_day and last_day and first_day > last_day:
        backwards = Message("The period ends before it starts")
        raise InputError(Problem(backwards, column="last_day"))


def _equal_to(search: Search) -> dict[str, object]:
    texts = {
        name: checked_text(value, name, NAME_LENGTH)
        for name, value in fields_of(search).items()
        if isinstance(value, str) and value.strip()
    }
    return {name: text.upper() if name == "isin" else text for name, text in texts.items()}
