"""Orders, trades and the journal, a page at a time. A page's cost does not grow with the table."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Connection, Select, TextClause, func, select

from bex.circuit.contracts import Trade
from bex.circuit.orders import Order, Status
from bex.conventions.clock import rome_date
from bex.events.trading import DayOpened
from bex.store.tables.circuit import COMMON_KINDS, IS_UNCOMMON, journal
from bex.store.tables.trading import IS_NOT_FILLED, IS_REVERSED, orders, trades

T = TypeVar("T")
_Condition = ColumnElement[bool] | TextClause


class LoggedTrade(NamedTuple):
    trade: Trade
    reversed: bool


class JournalEntry(NamedTuple):
    seq: int
    at: datetime
    actor: str
    kind: str
    subject: str
    payload: str
    hash: str


@dataclass(frozen=True, slots=True)
class Log(Generic[T]):
    """A table that only grows, searched and paged by its rising number."""

    query: Select[*tuple[Any, ...]]  # its first column is a number that rises with time
    time_column: str
    record: Callable[[Any], T]
    indexed: tuple[str, ...]  # the columns that can lead a search, the most telling first
    # Corrects a row's instant, where a wrong clock may have put it out of order.
    placed_in_time: Callable[[Connection, int, datetime], datetime] | None = None

    def numbers_between(
        self, connection: Connection, first_day: date | None, last_day: date | None
    ) -> range:
        """The days become numbers by bisection, so that every index still yields rows in order."""
        number, instant = (
            self.query.selected_columns[0],
            self.query.selected_columns[self.time_column],
        )

        def day_of(at_least: int) -> date:
            query = select(instant).where(number >= at_least).order_by(number).limit(1)
            at, place = connection.execute(query).scalar_one(), self.placed_in_time
            return rome_date(place(connection, at_least, at) if place else at)

        every = range(1, (connection.scalar(select(func.max(number))) or 0) + 1)
        start = bisect_left(every, first_day, key=day_of) if first_day else None
        stop = bisect_right(every, last_day, key=day_of) if last_day else None
        return every[start:stop]

    def rows(
        self,
        connection: Connection,
        equal_to: Mapping[str, object],
        numbers: range,
        limit: int,
        *,
        newest_first: bool,
    ) -> list[tuple[int, T]]:
        if not numbers:
            return []
        number = self.query.selected_columns[0]
        query = self.query.where(
            number.between(numbers[0], numbers[-1]), *self._matching(connection, equal_to)
        )
        rows = connection.execute(
            query.order_by(number.desc() if newest_first else number).limit(limit)
        )
        return [(row[0], self.record(row)) for row in rows]

    def _matching(self, connection: Connection, equal_to: Mapping[str, object]) -> list[_Condition]:
        """SQLite has no statistics to choose by, so every index but the best is hidden from it."""
        # A partial index serves only some values, and only a query that repeats its condition.
        partial = {
            "status": None if equal_to.get("status") == Status.FILLED else IS_NOT_FILLED,
            "kind": None if equal_to.get("kind") in COMMON_KINDS else IS_UNCOMMON,
        }
        usable = (name for name in self.indexed if partial.get(name, name) is not None)
        leading = next((name for name in usable if name in equal_to), "")
        columns = self.query.selected_columns
        hidden = equal_to.keys() - {leading} if connection.dialect.name == "sqlite" else ()
        conditions: list[_Condition] = [
            (columns[name].concat("") if name in hidden else columns[name]) == value
            for name, value in equal_to.items()
        ]
        repeated = partial.get(leading)
        return conditions if repeated is None else [*conditions, repeated]


def _between_its_days(connection: Connection, seq: int, at: datetime) -> datetime:
    """Users and imports are journalled even by a clock in doubt. Openings never are."""
    openings = select(journal.c.at).where(journal.c.kind == DayOpened.KIND, IS_UNCOMMON).limit(1)
    before = openings.where(journal.c.seq <= seq).order_by(journal.c.seq.desc())
    after = openings.where(journal.c.seq > seq).order_by(journal.c.seq)
    head = select(func.max(journal.c.seq)).scalar_subquery()
    last = select(journal.c.at).where(journal.c.seq == head)
    latest = connection.scalar(after) or connection.scalar(last) or at
    placed: datetime = max(min(at, latest), connection.scalar(before) or min(at, latest))
    return placed


ORDERS = Log(
    select(orders), "placed_at", lambda row: Order(*row), ("client", "isin", "status", "branch")
)
TRADES = Log(
    select(trades, IS_REVERSED),
    "executed_at",
    lambda row: LoggedTrade(Trade(*row[:-1]), row[-1]),
    ("client", "isin", "branch"),
)
JOURNAL = Log(
    select(*(journal.c[name] for name in JournalEntry._fields)),
    "at",
    JournalEntry._make,
    ("subject", "kind", "actor"),
    _between_its_days,
)


def entries_about(connection: Connection, subject: str) -> list[JournalEntry]:
    query = JOURNAL.query.where(journal.c.subject == subject).order_by(journal.c.seq)
    return list(map(JournalEntry._make, connection.execute(query)))


def journal_kinds(connection: Connection) -> list[str]:
    """Hops along the index from one kind to the next."""
    kinds = [""]
    while kind := connection.scalar(
        select(func.min(journal.c.kind)).where(journal.c.kind > kinds[-1], IS_UNCOMMON)
    ):
        kinds.append(kind)
    return sorted([*kinds[1:], *COMMON_KINDS])
