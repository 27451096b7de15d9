"""The supervisor's permissions to buy back, as treasury recorded them."""

from sqlalchemy import Connection, insert, select

from bex.circuit.permissions import Cancellation, Permission, PermissionRecord
from bex.conventions.clock import rome_date
from bex.events.bond_life import BondsCancelled
from bex.store.engine.documents import fields_of
from bex.store.engine.prepared import Prepared
from bex.store.journal import newest_first
from bex.store.tables.permissions import buyback_permissions

_ALL = Prepared(select(buyback_permissions).order_by(buyback_permissions.c.id))


def record_of(connection: Connection) -> PermissionRecord:
    permissions = tuple(Permission(*row) for row in _ALL.rows(connection))
    cancelled = newest_first(connection, BondsCancelled) if permissions else ()
    cancellations = [Cancellation(e.isin, rome_date(at), e.nominal) for _, at, _, e in cancelled]
    return PermissionRecord(permissions, tuple(reversed(cancellations)))


def add(connection: Connection, permission: Permission) -> None:
    connection.execute(insert(buyback_permissions), fields_of(permission))
