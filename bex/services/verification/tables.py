"""Walks the tables beside the journal: each row must be called for, and be as the journal says."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import ExitStack, closing
from itertools import zip_longest
from typing import Any, NoReturn

from sqlalchemy import Connection

from bex.conventions.errors import Message
from bex.services.verification.differences import Check, Differs, differing, spelled
from bex.store.engine.streams import Row
from bex.store.reports import audit

Fields = Mapping[str, Any]

# Written in the journal's order, so that they are read once, in step with it.
_IN_STEP = (
    "bank",
    "rulebooks",
    "market_imports",
    "market_values",
    "bond_terms",
    "fair_values",
    "swap_values",
    "conditions",
    "job_runs",
    "suspensions",
    "proposals",
    "orders",
    "trades",
    "ledger_entries",
    "ledger_postings",
    "daily_reports",
)
# Keyed some other way, or updated in place. They are small, and are compared at the end.
_AT_THE_END = ("bonds", "swaps", "clients", "decisions", "reversals", "inventory")


class Table:
    """A stored table, with its next unread row in view."""

    def __init__(self, name: str, scan: audit.TableScan) -> None:
        self.name = name
        self.columns, self._key, self._rows = scan
        self.next_row: Row | None = next(self._rows, None)

    def take(self) -> Row | None:
        row, self.next_row = self.next_row, next(self._rows, None)
        return row

    def take_while(self, first_value: object) -> list[Row]:
        """The next rows, as long as their first column has that value."""
        rows = []
        while (row := self.next_row) and row[0] == first_value:
            rows.append(row)
            self.next_row = next(self._rows, None)
        return rows

    def fields(self, row: Row) -> dict[str, Any]:
        return dict(zip(self.columns, row, strict=True))

    def key_of(self, fields: Fields) -> tuple[str, ...]:
        return tuple(spelled(fields[name]) for name in self._key if name in fields)

    def expect(self, expected: Fields) -> dict[str, Any]:
        """Takes the next row, which must agree in every field given. Returns all its fields."""
        row = self.take()
        if row is None:
            self.missing(expected)
        found = self.fields(row)
        if (wanted := self.key_of(expected)) and self.key_of(found) != wanted:
            if any(self.key_of(self.fields(later)) == wanted for later in iter(self.take, None)):
                self.uncalled_for(found)
            self.missing(expected)
        self.compare(found, expected)
        return found

    def expect_row(self, expected: Row) -> None:
        """The same for a whole row, and quicker."""
        if self.next_row == expected:
            self.next_row = next(self._rows, None)
        else:
            self.expect(self.fields(expected))

    def compare(self, found: Fields, expected: Fields) -> None:
        for values in differing(found, expected):
            differs = Message(
                "{row}: {field} is {found}, but the journal says {expected}",
                row=self._named(found),
                **values,
            )
            raise Differs(Check.RECORDS, differs)

    def compare_rows(self, found: list[Row], expected: list[Row]) -> None:
        for row, due in zip_longest(found, expected):
            if row is None:
                self.missing(self.fields(due))
            if due is None:
                self.uncalled_for(self.fields(row))
            self.compare(self.fields(row), self.fields(due))

    def missing(self, expected: Fields) -> NoReturn:
        absent = Message("{row} is in the journal, but is not stored", row=self._named(expected))
        raise Differs(Check.RECORDS, absent)

    def uncalled_for(self, found: Fields) -> NoReturn:
        name = self._named(found)
        raise Differs(
            Check.RECORDS, Message("{row} is stored, but is not in the journal", row=name)
        )

    def _named(self, fields: Fields) -> str:
        return f"{self.name}[{', '.join(self.key_of(fields))}]"


class Tables:
    def __init__(self, connection: Connection, open_scans: ExitStack) -> None:
        self._connection = connection
        self._open_scans = open_scans
        self._in_step = {name: self.opened(name) for name in _IN_STEP}
        self._awaited: dict[str, dict[str, Fields]] = defaultdict(dict)

    def __getitem__(self, name: str) -> Table:
        return self._in_step[name]

    def opened(self, name: str) -> Table:
        scan = audit.scan(self._connection, name)
        self._open_scans.enter_context(closing(scan.rows))
        return Table(name, scan)

    def expect_at_the_end(self, name: str, key: object, expected: Fields) -> None:
        """A later call for the same key replaces this one."""
        self._awaited[name][spelled(key)] = expected

    def finish(self) -> None:
        for table in self._in_step.values():
            if table.next_row is not None:
                table.uncalled_for(table.fields(table.next_row))
        for name in _AT_THE_END:
            table, awaited = self.opened(name), self._awaited[name]
            for row in iter(table.take, None):
                found = table.fields(row)
                (key,) = table.key_of(found)
                if key not in awaited:
                    table.uncalled_for(found)
                table.compare(found, awaited.pop(key))
            for expected in awaited.values():
                table.missing(expected)
