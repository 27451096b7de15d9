"""Clients and what they hold."""

import unicodedata
from collections.abc import Iterable, Mapping

from sqlalchemy import (
    Connection,
    Text,
    bindparam,
    exists,
    func,
    insert,
    literal_column,
    select,
    update,
)

from bex.circuit.clients import Category, Client
from bex.store.engine.documents import fields_of
from bex.store.engine.prepared import Prepared
from bex.store.tables.access import users
from bex.store.tables.trading import clients, holdings

_CLIENT_COLUMNS = [column for column in clients.c if column.name != "search_text"]
_THE_HOLDING = (holdings.c.client == bindparam("holder")) & (holdings.c.isin == bindparam("bond"))

_CLIENT = Prepared(select(*_CLIENT_COLUMNS).where(clients.c.code == bindparam("code")))
_ADD_CLIENT = Prepared(insert(clients))
_HOLDING = Prepared(select(holdings.c.nominal, holdings.c.opening_nominal).where(_THE_HOLDING))
_ADD_EMPTY_HOLDING = Prepared(
    insert(holdings).from_select(
        ["client", "isin", "nominal"],
        select(
            bindparam("holder", type_=Text), bindparam("bond", type_=Text), literal_column("0")
        ).where(~exists().where(_THE_HOLDING)),
    )
)
_ADD_TO_HOLDING = (
    update(holdings).where(_THE_HOLDING).values(nominal=holdings.c.nominal + bindparam("change"))
)
_CHANGE_HOLDING = Prepared(_ADD_TO_HOLDING)
_OPEN_HOLDING = Prepared(_ADD_TO_HOLDING.values(opening_nominal=bindparam("change")))


def _folded(text: str) -> str:
    """Drops case and accents, so that `nicolo` finds `Nicolò` on either database."""
    letters = unicodedata.normalize("NFKD", text.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()


def row_of(client: Client) -> dict[str, object]:
    return {**fields_of(client), "search_text": _folded(f"{client.code} {client.name}")}


def find(connection: Connection, code: str) -> Client | None:
    rows = _CLIENT.rows(connection, code=code)
    return Client(*rows[0]) if rows else None


def search(connection: Connection, text: str, limit: int) -> list[Client]:
    """Clients whose code or name has every word of `text`; an exact code comes first."""
    has_words = [clients.c.search_text.contains(w, autoescape=True) for w in _folded(text).split()]
    other_code = func.lower(clients.c.code) != text.strip().lower()
    query = select(*_CLIENT_COLUMNS).where(*has_words).order_by(other_code, clients.c.name)
    return [Client(*row) for row in connection.execute(query.limit(limit))]


def non_retail(connection: Connection) -> list[Client]:
    query = select(*_CLIENT_COLUMNS).where(clients.c.category != Category.RETAIL)
    return [Client(*row) for row in connection.execute(query.order_by(clients.c.name))]


def everyone(connection: Connection) -> list[Client]:
    return [Client(*row) for row in connection.execute(select(*_CLIENT_COLUMNS).order_by("code"))]


def add(connection: Connection, new: Iterable[Client]) -> None:
    _ADD_CLIENT.run(connection, map(row_of, new))


def save(connection: Connection, client: Client) -> None:
    connection.execute(update(clients).where(clients.c.code == client.code), row_of(client))


def holding_nominal(connection: Connection, client: str, isin: str) -> int:
    rows = _HOLDING.rows(connection, holder=client, bond=isin)
    return rows[0][0] if rows else 0


def opening_nominal(connection: Connection, client: str, isin: str) -> int | None:
    rows = _HOLDING.rows(connection, holder=client, bond=isin)
    return rows[0][1] if rows else None


def change_holdings(
    connection: Connection, changes: Mapping[tuple[str, str], int], *, opening: bool = False
) -> None:
    """Adds to each (client, ISIN) holding. With `opening`, the change is noted as its start."""
    rows = [
        {"holder": client, "bond": isin, "change": change}
        for (client, isin), change in changes.items()
    ]
    _ADD_EMPTY_HOLDING.run(connection, rows)
    (_OPEN_HOLDING if opening else _CHANGE_HOLDING).run(connection, rows)


def holdings_of(connection: Connection, client: str) -> dict[str, int]:
    """Returns a client's nominal in each bond, by ISIN."""
    query = select(holdings.c.isin, holdings.c.nominal).where(holdings.c.client == client)
    rows = connection.execute(query.where(holdings.c.nominal > 0).order_by(holdings.c.isin))
    return dict(rows.all())


def holders_of(connection: Connection, isin: str) -> dict[str, int]:
    """Returns each client's nominal in a bond, by client code."""
    query = select(holdings.c.client, holdings.c.nominal).where(holdings.c.isin == isin)
    rows = connection.execute(query.where(holdings.c.nominal > 0).order_by(holdings.c.client))
    return dict(rows.all())


def branches(connection: Connection) -> list[str]:
    """Every branch that has staff or clients, those with staff first."""
    columns = users.c.branch, clients.c.branch
    found = (connection.scalars(select(each).distinct().order_by(each)) for each in columns)
    return [name for names in found for name in names if name]


def blocked(connection: Connection) -> list[Client]:
    query = select(*_CLIENT_COLUMNS).where(clients.c.block_reason.is_not(None))
    return [Client(*row) for row in connection.execute(query.order_by(clients.c.name))]


def codes(connection: Connection) -> list[str]:
    return list(connection.scalars(select(clients.c.code)))
