"""Changes that wait for a second person, and what that person decided."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select

from bex.store.engine.documents import to_json
from bex.store.engine.prepared import Prepared
from bex.store.engine.types import is_possible_id
from bex.store.tables.circuit import decisions, proposals

_WITH_DECISION = select(
    proposals, decisions.c.approved, decisions.c.decided_by, decisions.c.decided_at
).outerjoin(decisions)
_PROPOSER = Prepared(select(proposals.c.proposed_by).where(proposals.c.id == bindparam("id")))


@dataclass(frozen=True, slots=True)
class Proposal:
    """A change that one person asked for, with the second person's decision if made."""

    id: int
    kind: str
    payload: dict[str, Any]
    reason: str
    proposed_by: str
    proposed_at: datetime
    approved: bool | None = None  # None while it waits
    decided_by: str | None = None
    decided_at: datetime | None = None


def _proposal(row: Any) -> Proposal:
    return Proposal(**{**row._asdict(), "payload": json.loads(row.payload)})


def find(connection: Connection, proposal_id: int) -> Proposal | None:
    if not is_possible_id(proposal_id):
        return None
    row = connection.execute(_WITH_DECISION.where(proposals.c.id == proposal_id)).first()
    return _proposal(row) if row else None


def proposer_of(connection: Connection, proposal_id: int) -> str:
    """It leaves the payload unread, which can hold a whole file of movements."""
    name: str = _PROPOSER.rows(connection, id=proposal_id)[0][0]
    return name


def of_kind(connection: Connection, kind: str) -> list[Proposal]:
    """Lists the proposals of one kind, newest first."""
    query = _WITH_DECISION.where(proposals.c.kind == kind).order_by(proposals.c.id.desc())
    return [_proposal(row) for row in connection.execute(query)]


def waiting(connection: Connection, kind: str | None = None) -> list[Proposal]:
    """The proposals that have no decision yet, oldest first."""
    query = _WITH_DECISION.where(decisions.c.approved.is_(None)).order_by(proposals.c.id)
    if kind is not None:
        query = query.where(proposals.c.kind == kind)
    return [_proposal(row) for row in connection.execute(query)]


def decided(
    connection: Connection, numbers: range, limit: int, *, newest_first: bool
) -> list[tuple[int, Proposal]]:
    """Up to `limit` decided proposals whose numbers are in that range."""
    number = proposals.c.id
    query = _WITH_DECISION.where(
        decisions.c.approved.is_not(None), number.between(numbers[0], numbers[-1])
    ).order_by(number.desc() if newest_first else number)
    return [(row.id, _proposal(row)) for row in connection.execute(query.limit(limit))]


def add(
    connection: Connection,
    kind: str,
    payload: Mapping[str, object],
    reason: str,
    actor: str,
    at: datetime,
) -> Proposal:
    row = {"kind": kind, "reason": reason, "proposed_by": actor, "proposed_at": at}
    statement = insert(proposals).returning(proposals)
    return _proposal(connection.execute(statement, {**row, "payload": to_json(payload)}).one())


def decide(
    connection: Connection, proposal_id: int, approved: bool, actor: str, at: datetime
) -> None:
    connection.execute(
        insert(decisions),
        {"proposal_id": proposal_id, "approved": approved, "decided_by": actor, "decided_at": at},
    )
