"""The journal's entries, each checked against the hash of the one before."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from bex.conventions.errors import Message
from bex.services.verification.differences import Check, Differs
from bex.services.verification.tables import Table
from bex.store.journal import Head, entry_hash


class Entry(NamedTuple):
    seq: int
    at: datetime
    actor: str
    kind: str
    subject: str
    payload: str
    hash: str
    reference_seq: int

    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = json.loads(self.payload)
        return fields


def chained_entries(journal: Table) -> Iterator[Entry]:
    last_seq, last_hash, last_reference_seq = Head()
    for entry in map(Entry._make, iter(journal.take, None)):
        seq = last_seq + 1
        if entry.seq > seq:
            raise Differs(Check.CHAIN, Message("Journal entry {seq} is missing", seq=str(seq)))
        if not (
            isinstance(entry.at, datetime)
            and entry.hash == entry_hash(last_hash, *entry[:6])
            and entry.reference_seq in (last_reference_seq, seq)
        ):
            altered = Message("Journal entry {seq} does not match its hash", seq=str(entry.seq))
            raise Differs(Check.CHAIN, altered)
        last_seq, last_hash, last_reference_seq = seq, entry.hash, entry.reference_seq
        yield entry
