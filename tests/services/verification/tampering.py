"""Alters a test's own database in a transaction that is always rolled back."""

import json
from contextlib import contextmanager, nullcontext
from dataclasses import replace

from sqlalchemy import select, text, update

from bex.services.kernel.actors import COMMAND_LINE
from bex.services.verification.differences import Check
from bex.services.verification.run import verify
from bex.store.engine.schema import all_tables
from bex.store.journal import Head, entry_hash

TABLES = all_tables().tables


class Tamperer:
    def __init__(self, bank, connection):
        self._bank = bank
        self.execute = connection.execute
        self._savepoint = connection.begin_nested

    @contextmanager
    def attempt(self):
        savepoint = self._savepoint()
        try:
            yield
        finally:
            savepoint.rollback()

    def verify(self, closing_hash=None):
        """As if the triggers had been put back."""
        result = verify(self._bank, COMMAND_LINE, closing_hash)
        found = [each for each in result.differences if each.check is not Check.GUARDS]
        return replace(result, differences=found)

    def forge(self, kind, edit, *, where=lambda payload: True):
        """Edits the first such journal entry, and hashes the chain again. Returns its payload."""
        journal = TABLES["journal"]
        for row in self.execute(select(journal).where(journal.c.kind == kind).order_by("seq")):
            if where(payload := json.loads(row.payload)):
                edit(payload)
                forged = json.dumps(payload, separators=(",", ":"))
                self.execute(update(journal).where(journal.c.seq == row.seq), {"payload": forged})
                self.rehash()
                return payload
        raise LookupError(f"no {kind} entry fits")

    def rehash(self):
        journal, reports = TABLES["journal"], TABLES["daily_reports"]
        last_hash = Head().hash
        for row in self.execute(select(journal).order_by("seq")).all():
            last_hash = entry_hash(last_hash, *row[:6])
            if last_hash != row.hash:
                self.execute(update(journal).where(journal.c.seq == row.seq), {"hash": last_hash})
            if row.kind == "day.closed":
                its_report = update(reports).where(reports.c.closing_seq == row.seq)
                self.execute(its_report, {"closing_hash": last_hash})


@contextmanager
def tampering(bank):
    """With the append-only guards and foreign keys off, as the database's owner could set them."""
    database = bank.database
    with database.engine.connect() as connection:
        if connection.dialect.name == "sqlite":
            connection.execute(text("PRAGMA foreign_keys = OFF"))
            connection.execute(text("BEGIN"))
            triggers = text("SELECT name FROM sqlite_master WHERE type = 'trigger'")
            for name in connection.scalars(triggers).all():
                connection.execute(text(f"DROP TRIGGER {name}"))
        else:
            connection.execute(text("SET LOCAL session_replication_role = replica"))
        database.reading = lambda: nullcontext(connection)
        try:
            yield Tamperer(bank, connection)
        finally:
            del database.reading
            connection.rollback()
