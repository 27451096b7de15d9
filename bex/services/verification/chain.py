"""The journal's entries, each checked against the hash of the one before."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from bex.conventions.errors import Message
from bex.events import event_types
from bex.services.verification.differences import Check, Differences
from bex.services.verification.tables import Table
from bex.store.journal import Head, entry_hash


class JournalRow(NamedTuple):
    seq: int
    at: datetime
    actor: str
    kind: str
    subject: str
    payload: str
    hash: str
    reference_seq: int


def chained_entries(journal: Table, differences: Differences) -> Iterator[JournalRow]:
    """After a break, the chain is taken up again from the entry that follows it."""
    last_seq, last_hash, reference_seq = Head()
    declared = event_types()
    for entry in map(JournalRow._make, iter(journal.take, None)):
        differences.journal_seq = seq = last_seq + 1
        if entry.seq > seq:
            differences.add(Check.CHAIN, Message("Journal entry {seq} is missing", seq=str(seq)))
            reference_seq = entry.reference_seq
        elif not (
            isinstance(entry.at, datetime) and entry.hash == entry_hash(last_hash, *entry[:6])
        ):
            altered = Message("Journal entry {seq} does not match its hash", seq=str(entry.seq))
            differences.add(Check.CHAIN, altered)
        differences.journal_seq = entry.seq
        if entry.kind not in declared:
            reference_seq = entry.reference_seq
        elif declared[entry.kind].CHANGES_REFERENCE_DATA:
            reference_seq = entry.seq
        # The hash does not cover it, and a wrong one would let a process trade on stale data.
        if entry.reference_seq != reference_seq:
            stale = Message(
                "Journal entry {seq}: reference_seq is {found}, but should be {expected}",
                seq=str(entry.seq),
                found=str(entry.reference_seq),
                expected=str(reference_seq),
            )
            differences.add(Check.CHAIN, stale)
        last_seq, last_hash = entry.seq, entry.hash
        yield entry
