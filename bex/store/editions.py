"""The editions that a bank has adopted. With no row, it is still on the first."""

from datetime import datetime

from sqlalchemy import ColumnElement, Connection, func, insert, select

from bex.conventions.editions import FIRST_EDITION, Edition, edition_numbered
from bex.events.governance import EditionAdopted
from bex.store.engine.prepared import Prepared
from bex.store.tables.circuit import editions

_HIGHEST = select(func.max(editions.c.number))
_IN_FORCE = Prepared(_HIGHEST)


def in_force(connection: Connection) -> Edition:
    return edition_numbered(_IN_FORCE.rows(connection)[0][0] or FIRST_EDITION.number)


def of_fair_value(connection: Connection, fair_value_id: int) -> Edition:
    return _highest(connection, editions.c.last_fair_value_id < fair_value_id)


def of_trade(connection: Connection, trade_id: int) -> Edition:
    return _highest(connection, editions.c.last_trade_id < trade_id)


def add(connection: Connection, adopted: EditionAdopted, at: datetime) -> None:
    connection.execute(insert(editions), {**vars(adopted), "adopted_at": at})


def _highest(connection: Connection, condition: ColumnElement[bool]) -> Edition:
    return edition_numbered(connection.scalar(_HIGHEST.where(condition)) or FIRST_EDITION.number)
