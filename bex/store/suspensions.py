"""Treasury's suspensions of a bond or of the whole circuit, and their ends."""

from datetime import datetime

from sqlalchemy import Connection, insert, select

from bex.store.engine.prepared import Prepared
from bex.store.tables.circuit import suspensions

_SUSPENSIONS = Prepared(
    select(suspensions.c.isin, suspensions.c.suspended, suspensions.c.reason).order_by("id")
)


def in_force(connection: Connection) -> dict[str | None, str]:
    last = {isin: (suspended, reason) for isin, suspended, reason in _SUSPENSIONS.rows(connection)}
    return {isin: reason for isin, (suspended, reason) in last.items() if suspended}


def add(
    connection: Connection, isin: str | None, suspended: bool, reason: str, actor: str, at: datetime
) -> None:
    connection.execute(
        insert(suspensions),
        {"isin": isin, "suspended": suspended, "reason": reason, "actor": actor, "at": at},
    )
