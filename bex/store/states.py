"""Each day's market state, without the cost of reading its indicators."""

from datetime import date

from sqlalchemy import Connection, select

from bex.circuit.conditions import State
from bex.store.tables.circuit import conditions


def since(connection: Connection, first: date) -> list[tuple[date, State]]:
    query = select(conditions.c.day, conditions.c.state).where(conditions.c.day >= first)
    return list(dict(connection.execute(query.order_by(conditions.c.id)).all()).items())
