"""The clients who need treasury's admission to trade."""

from dataclasses import fields

from sqlalchemy import Connection, select

from bex.circuit.clients import Category, Client
from bex.store.tables.trading import clients


def non_retail(connection: Connection) -> list[Client]:
    query = select(*(clients.c[field.name] for field in fields(Client)))
    query = query.where(clients.c.category != Category.RETAIL).order_by(clients.c.name)
    return [Client(*row) for row in connection.execute(query)]
