"""The journal: every change, in order, each entry's hash covering the one before it."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from hashlib import sha256
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, insert, select

from bex.store.engine.documents import to_json
from bex.store.engine.prepared import Prepared
from bex.store.tables.circuit import journal

Payload = Mapping[str, object] | str  # or its JSON

# Entries that leave rules, bonds, prices and the market state as they were.
_TRADING_KINDS = ("order.", "trade.executed", "trades.settled", "client.", "user.", "token.")

_HEAD = Prepared(
    select(journal.c.seq, journal.c.hash, journal.c.reference_seq).where(
        journal.c.seq == select(func.max(journal.c.seq)).scalar_subquery()
    )
)
_INSERT = Prepared(insert(journal))


class Head(NamedTuple):
    """The last entry. Whatever was read at one head is still true while the head is the same."""

    seq: int = 0
    hash: str = "0" * 64
    reference_seq: int = 0


def read_head(connection: Connection) -> Head:
    rows = _HEAD.rows(connection)
    return Head(*rows[0]) if rows else Head()


@lru_cache(maxsize=1)  # an order's entries share their instant
def _spelled(at: datetime) -> str:
    return at.astimezone(UTC).isoformat(timespec="microseconds")


def entry_hash(
    previous_hash: str, seq: int, at: datetime, actor: str, kind: str, subject: str, payload: str
) -> str:
    lines = f"{previous_hash}\n{seq}\n{_spelled(at)}\n{actor}\n{kind}\n{subject}\n{payload}"
    return sha256(lines.encode()).hexdigest()


class JournalWriter:
    """Chains a transaction's entries, and writes them together just before it commits."""

    def __init__(self, head: Head) -> None:
        self.head = head
        self._rows: list[dict[str, Any]] = []

    def append(self, at: datetime, actor: str, kind: str, subject: str, payload: Payload) -> Head:
        seq = self.head.seq + 1
        text = payload if isinstance(payload, str) else to_json(payload)
        digest = entry_hash(self.head.hash, seq, at, actor, kind, subject, text)
        reference_seq = self.head.reference_seq if kind.startswith(_TRADING_KINDS) else seq
        self.head = Head(seq, digest, reference_seq)
        self._rows.append(
            {
                "seq": seq,
                "at": at,
                "actor": actor,
                "kind": kind,
                "subject": subject,
                "payload": text,
                "hash": digest,
                "reference_seq": reference_seq,
            }
        )
        return self.head

    def flush(self, connection: Connection) -> None:
        _INSERT.run(connection, self._rows)
        self._rows = []
