"""The journal: every change, in order, each entry's hash covering the one before it."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime
from functools import lru_cache
from hashlib import sha256
from typing import Any, Generic, NamedTuple, TypeVar, cast

from sqlalchemy import Connection, func, insert, select

from bex.events import event_types
from bex.events.base import Event
from bex.store.engine.prepared import Prepared
from bex.store.engine.stand_ins import replaceable
from bex.store.payloads import event_from, payload_of
from bex.store.tables.circuit import IS_UNCOMMON, journal

E = TypeVar("E", bound=Event)

_EVENTS_PER_QUERY = 200

_HEAD = Prepared(
    select(journal.c.seq, journal.c.hash, journal.c.reference_seq).where(
        journal.c.seq == select(func.max(journal.c.seq)).scalar_subquery()
    )
)
_INSERT = Prepared(insert(journal))


class Head(NamedTuple):
    """The journal's last entry. What was read at one head stays true until the head moves."""

    seq: int = 0
    hash: str = "0" * 64
    reference_seq: int = 0


class Recorded(NamedTuple, Generic[E]):
    """An event, with its place in the journal, its time and whoever caused it."""

    seq: int
    at: datetime
    actor: str
    event: E


def read_head(connection: Connection) -> Head:
    rows = _HEAD.rows(connection)
    return Head(*rows[0]) if rows else Head()


def latest_instant(connection: Connection) -> datetime:
    """Reads the whole journal, whose last entry may have been written by a clock that was slow."""
    latest: datetime = connection.execute(select(func.max(journal.c.at))).scalar_one()
    return latest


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

    def append(self, at: datetime, actor: str, event: Event) -> Head:
        seq = self.head.seq + 1
        kind, subject, text = event.KIND, event.subject, payload_of(event)
        digest = entry_hash(self.head.hash, seq, at, actor, kind, subject, text)
        reference_seq = seq if event.CHANGES_REFERENCE_DATA else self.head.reference_seq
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


@replaceable
def writer(connection: Connection) -> JournalWriter:
    return JournalWriter(read_head(connection))


def newest_first(
    connection: Connection,
    event_type: type[E],
    subject: str | None = None,
    at_a_time: int = _EVENTS_PER_QUERY,
) -> Iterator[Recorded[E]]:
    """The committed events of a type and its subtypes, fetched as they are asked for.

    Orders and trades are found only by subject: they have tables of their own to search.
    """
    kinds = _kinds_of(event_type)
    query = select(*journal.c["seq", "at", "actor", "kind", "subject", "payload"])
    # A partial index serves only a query that repeats its condition.
    indexed = IS_UNCOMMON if subject is None else journal.c.subject == subject
    query = query.where(journal.c.kind.in_(kinds), indexed).order_by(journal.c.seq.desc())
    page = query = query.limit(at_a_time)
    while True:
        rows = connection.execute(page).all()
        for seq, at, actor, kind, about, payload in rows:
            yield Recorded(seq, at, actor, cast(E, event_from(kind, about, payload)))
        if len(rows) < at_a_time:
            return
        page = query.where(journal.c.seq < rows[-1].seq)


def last_about(
    connection: Connection, event_type: type[E], subjects: Collection[str], up_to_seq: int
) -> list[E]:
    """For each subject, its last event of that type, up to and including that entry."""
    last = select(func.max(journal.c.seq)).group_by(journal.c.subject)
    last = last.where(
        journal.c.subject.in_(subjects),
        journal.c.kind.in_(_kinds_of(event_type)),
        journal.c.seq <= up_to_seq,
    )
    query = select(*journal.c["kind", "subject", "payload"])
    rows = connection.execute(query.where(journal.c.seq.in_(last.correlate(None))))
    return [cast(E, event_from(*row)) for row in rows]


def _kinds_of(event_type: type[Event]) -> list[str]:
    return [kind for kind, each in event_types().items() if issubclass(each, event_type)]
