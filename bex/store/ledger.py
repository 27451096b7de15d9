"""Writes the ledger, and refuses an entry that does not balance."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, insert, select

from bex.circuit.ledger import EntryKind, Posting
from bex.conventions.money import CURRENCY
from bex.store.engine.prepared import Prepared
from bex.store.tables.trading import clients, ledger_entries, ledger_postings

_LAST_ID = Prepared(select(func.max(ledger_entries.c.id)))
_ADD_ENTRY = Prepared(insert(ledger_entries))
_ADD_POSTING = Prepared(
    insert(ledger_postings).values(
        {column.name: bindparam(column.name, type_=column.type) for column in ledger_postings.c}
        | {
            "iban": select(clients.c.iban)
            .where(clients.c.code == bindparam("payee"))
            .scalar_subquery()
        }
    )
)


class LedgerEntry(NamedTuple):
    """Postings that are booked together, and that balance in each asset."""

    kind: EntryKind
    value_date: date
    postings: Sequence[Posting]
    trade_id: int | None = None


def post(connection: Connection, entries: Sequence[LedgerEntry], at: datetime) -> list[int]:
    """Books the entries, and returns their ids."""
    first_id = last_id(connection) + 1
    entry_rows, posting_rows = [], []
    for entry_id, entry in enumerate(entries, start=first_id):
        _require_balance(entry)
        entry_rows.append(
            {
                "id": entry_id,
                "kind": entry.kind,
                "trade_id": entry.trade_id,
                "value_date": entry.value_date,
                "booked_at": at,
            }
        )
        for line, (account, client, asset, amount) in enumerate(entry.postings, start=1):
            posting_rows.append(
                {
                    "entry_id": entry_id,
                    "line": line,
                    "account": account,
                    "client": client,
                    "asset": asset,
                    "amount": amount,
                    "payee": client if asset == CURRENCY else None,
                }
            )
    _ADD_ENTRY.run(connection, entry_rows)
    _ADD_POSTING.run(connection, posting_rows)
    return list(range(first_id, first_id + len(entries)))


def last_id(connection: Connection) -> int:
    return _LAST_ID.rows(connection)[0][0] or 0


def skip_to(connection: Connection, entry_id: int, day: date, at: datetime) -> None:
    """Books an entry with no postings under that number, so that the next ones follow it."""
    entry = {"id": entry_id, "kind": EntryKind.RESTORE, "trade_id": None}
    _ADD_ENTRY.run(connection, [{**entry, "value_date": day, "booked_at": at}])


def booked_at(connection: Connection, trade_id: int, kind: EntryKind) -> datetime | None:
    columns = ledger_entries.c
    query = select(columns.booked_at).where(columns.trade_id == trade_id, columns.kind == kind)
    instant: datetime | None = connection.scalar(query)
    return instant


def _require_balance(entry: LedgerEntry) -> None:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for posting in entry.postings:
        sums[posting.asset] += posting.amount
    if any(sums.values()):
        raise RuntimeError(f"a ledger entry does not balance: {entry}")
