"""The movements of clients' holdings."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, bindparam, func, insert, or_, select

from bex.circuit.movements import Movement
from bex.store.engine.documents import fields_of
from bex.store.engine.prepared import Prepared
from bex.store.tables.registers import movements

_FIELDS = Movement.__slots__
_MOVEMENTS = select(*movements.c[_FIELDS], movements.c.moved_at)
_BY_REF = Prepared(_MOVEMENTS.where(movements.c.ref == bindparam("ref")))
_INSERT = Prepared(insert(movements))


def _movement(row: Sequence[object]) -> Movement:
    return Movement(**dict(zip(_FIELDS, row, strict=False)))  # type: ignore[arg-type]


def find(connection: Connection, ref: str) -> Movement | None:
    rows = _BY_REF.rows(connection, ref=ref)
    return _movement(rows[0]) if rows else None


def last_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(movements.c.id))) or 0


def add(connection: Connection, new: Sequence[Movement], at: datetime) -> range:
    """Returns the ids that the movements were given."""
    first_id = last_id(connection) + 1
    ids = range(first_id, first_id + len(new))
    rows = ({"id": n, **fields_of(each), "moved_at": at} for n, each in zip(ids, new, strict=True))
    _INSERT.run(connection, rows)
    return ids


def after(connection: Connection, movement_id: int) -> list[Movement]:
    query = _MOVEMENTS.where(movements.c.id > movement_id).order_by(movements.c.id)
    return list(map(_movement, connection.execute(query)))


def of_clients(
    connection: Connection, codes: Sequence[str], up_to_id: int | None = None
) -> list[tuple[datetime, Movement]]:
    """The movements from or to those clients, oldest first, each with its time."""
    query = _MOVEMENTS.where(or_(movements.c.client.in_(codes), movements.c.to_client.in_(codes)))
    if up_to_id is not None:
        query = query.where(movements.c.id <= up_to_id)
    return [(r.moved_at, _movement(r)) for r in connection.execute(query.order_by(movements.c.id))]
