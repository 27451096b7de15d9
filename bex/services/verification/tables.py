"""Holds the tables to the journal: each row must be called for, and be as the journal says.

A large table that is written in the journal's order is read once, in step with it. Any other is
compared at the end, so a table that no replay accounts for fails as soon as it has a row.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from itertools import count, zip_longest
from typing import Any, NamedTuple

from sqlalchemy import Connection

from bex.conventions.errors import Message
from bex.services.verification.differences import Check, Differences, first_disagreement, spelled
from bex.store.engine.schema import all_tables
from bex.store.engine.streams import Row
from bex.store.reports import audit

Fields = Mapping[str, Any]

# What is stored without a journal entry, by table or by column, and why.
UNPROTECTED = {
    "bank.last_tick_at": "It is the scheduler's heartbeat, and changes every few seconds.",
    "bank.clock_doubted_from": "It passes a doubt between processes. It can only delay a day.",
    "bank.clock_confirmed_at": "It passes a confirmation between processes. One that ends a doubt "
    "is journalled.",
    "unjournalled_logins": "A login waits here, for seconds at most, until it is journalled.",
    "sessions": "A session ends within hours. Its login is journalled, and so is what is done in "
    "it.",
    "login_attempts": "They only throttle guesses, and are deleted after a few minutes.",
    "restore_marks": "A backup carries one. All that it does is to make the bank's next change "
    "journal a restore, and skip some of the ledger's numbers.",
    "market_drafts": "It marks the values of a large import that is under way. Nothing reads them "
    "until the import is journalled.",
    "simulations": "They are tried on a copy of the bank, and decide nothing.",
    "simulation_reports": "They advise whoever approves a rulebook. The approval is journalled.",
    "uploads": "A file waits here for its preview. What it stores is journalled on import.",
}

# Their ids are not in the journal, so a row is known by these columns and by its place.
_KNOWN_BY = {"suspensions": ("at",), "swap_values": ("swap", "day")}


class Table:
    """A stored table, with its next unread row in view."""

    def __init__(self, name: str, scan: audit.TableScan, differences: Differences) -> None:
        self.name = name
        self.columns, self._key, self._rows = scan
        self.next_row: Row | None = next(self._rows, None)
        self._differences = differences

    def take(self) -> Row | None:
        row, self.next_row = self.next_row, next(self._rows, None)
        return row

    def take_all(self, first_value: Any) -> list[Row]:
        """Takes the rows whose first column has that value. Any before them are uncalled for."""
        rows = []
        while row := self.next_row:
            if row[0] == first_value:
                rows.append(row)
            elif type(row[0]) is type(first_value) and row[0] > first_value:
                break
            else:
                self.uncalled_for(self.fields(row))
            self.next_row = next(self._rows, None)
        return rows

    def remaining(self) -> Iterator[dict[str, Any]]:
        return map(self.fields, iter(self.take, None))

    def fields(self, row: Row) -> dict[str, Any]:
        return dict(zip(self.columns, row, strict=True))

    def expect(self, expected: Fields) -> Fields | None:
        """Takes the row with that key, which must agree in every field given, and returns it."""
        for row in self.take_all(expected[self.columns[0]]):
            self.compare(found := self.fields(row), expected)
            return found
        self.missing(expected)
        return None

    def expect_row(self, expected: Row) -> bool:
        """Does the same for a whole row, and quicker. Returns whether it was as expected."""
        if self.next_row == expected:
            self.next_row = next(self._rows, None)
            return True
        return self.expect(due := self.fields(expected)) == due

    def compare(self, found: Fields, expected: Fields) -> None:
        if values := first_disagreement(found, expected):
            differs = Message(
                "{row}: {field} is {found}, but the journal says {expected}",
                row=self._named(found),
                **values,
            )
            self._differences.add(Check.RECORDS, differs)

    def compare_rows(self, found: list[Row], expected: list[Row]) -> None:
        for row, due in zip_longest(found, expected):
            if row is None:
                self.missing(self.fields(due))
            elif due is None:
                self.uncalled_for(self.fields(row))
            else:
                self.compare(self.fields(row), self.fields(due))

    def missing(self, expected: Fields) -> None:
        absent = Message("{row} is in the journal, but is not stored", row=self._named(expected))
        self._differences.add(Check.RECORDS, absent)

    def uncalled_for(self, found: Fields) -> None:
        surplus = Message("{row} is stored, but is not in the journal", row=self._named(found))
        self._differences.add(Check.RECORDS, surplus)

    def out_of_order(self, found: Fields) -> None:
        moved = Message("{row} is not in the journal's order", row=self._named(found))
        self._differences.add(Check.RECORDS, moved)

    def _named(self, fields: Fields) -> str:
        key = [fields[name] for name in self._key if name in fields]
        shown = key or [fields[name] for name in _KNOWN_BY[self.name]]
        return f"{self.name}[{', '.join(map(spelled, shown))}]"


class _Awaited(NamedTuple):
    fields: Fields
    journal_seq: int | None
    place: int


class Tables:
    """All the tables of one verification, and the rows that are awaited in them."""

    def __init__(
        self, connection: Connection, open_scans: ExitStack, differences: Differences
    ) -> None:
        self._connection = connection
        self._open_scans = open_scans
        self._differences = differences
        self._in_step: dict[str, Table] = {}
        self._awaited: dict[str, dict[tuple[str, ...], list[_Awaited]]] = defaultdict(dict)
        self._places = count()
        self._readers: dict[str, Callable[[Fields], Fields]] = {}

    def __getitem__(self, name: str) -> Table:
        """Opens a table to be read in step, by its first column."""
        if name not in self._in_step:
            self._in_step[name] = self._opened(name)
        return self._in_step[name]

    def expect_at_the_end(self, name: str, expected: Fields) -> None:
        """A later call for the same primary key changes the fields that it gives."""
        rows = self._awaited[name].setdefault(_key(name, expected), [])
        if rows and name not in _KNOWN_BY:
            expected = {**rows.pop().fields, **expected}
        rows.append(_Awaited(expected, self._differences.journal_seq, next(self._places)))

    def awaits(self, name: str, key: Fields) -> bool:
        return _key(name, key) in self._awaited[name]

    def read_with(self, name: str, reader: Callable[[Fields], Fields]) -> None:
        """For a table whose rows the journal holds in another form, such as a digest."""
        self._readers[name] = reader

    def finish(self) -> None:
        for name in all_tables().tables:
            self._differences.journal_seq = None
            if table := self._in_step.get(name):
                for found in table.remaining():
                    table.uncalled_for(found)
            elif name not in UNPROTECTED:
                self._compare_whole(self._opened(name))
        self._differences.journal_seq = None

    def _compare_whole(self, table: Table) -> None:
        awaited, last_place = self._awaited[table.name], -1
        for found in map(self._readers.get(table.name, dict), table.remaining()):
            rows = awaited.get(_key(table.name, found))
            self._differences.journal_seq = rows[0].journal_seq if rows else None
            if not rows:
                table.uncalled_for(found)
                continue
            due = rows.pop(0)
            table.compare(found, due.fields)
            if table.name in _KNOWN_BY and due.place < last_place:
                table.out_of_order(found)
            last_place = due.place
        for rows in awaited.values():
            for due in rows:
                self._differences.journal_seq = due.journal_seq
                table.missing(due.fields)

    def _opened(self, name: str) -> Table:
        scan = audit.scan(self._connection, name)
        self._open_scans.enter_context(closing(scan.rows))
        return Table(name, scan, self._differences)


def _key(name: str, fields: Fields) -> tuple[str, ...]:
    columns = _KNOWN_BY.get(name) or audit.key_columns(name)
    return tuple(spelled(fields[column]) for column in columns)
