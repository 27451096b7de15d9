"""A large import while it is being written: values of a version that nobody reads yet."""

from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select

from bex.store.engine.prepared import Prepared
from bex.store.tables.market import market_drafts, market_imports, market_values

_values = market_values.c
_DRAFT = Prepared(select(market_drafts))


class Draft(NamedTuple):
    """There is at most one. Its version is above the latest, until it is published."""

    version: int
    owner: str  # random, for one run of one import
    touched_at: datetime
    unvalued_from: date | None = None  # once published: the past days that are still to be valued
    unvalued_until: date | None = None


def find(connection: Connection) -> Draft | None:
    rows = _DRAFT.rows(connection)
    return Draft(*rows[0]) if rows else None


def save(connection: Connection, draft: Draft) -> None:
    remove(connection)
    connection.execute(insert(market_drafts), draft._asdict())


def remove(connection: Connection) -> None:
    connection.execute(delete(market_drafts))


def discard_values(connection: Connection, version: int, limit: int) -> bool:
    """Says whether there were any. The database refuses, if the version is published."""
    some = select(_values.day, _values.series).where(_values.version == version).limit(limit)
    keys = [{"on": day, "of": series} for day, series in connection.execute(some)]
    if keys:
        one = (_values.day == bindparam("on"), _values.series == bindparam("of"))
        connection.execute(delete(market_values).where(*one, _values.version == version), keys)
    return bool(keys)


def published_since(
    connection: Connection, version: int, limit: int
) -> list[tuple[date, str]] | None:
    """The day and series of each value that later imports stored; None if there are too many."""
    imports = market_imports.c
    totals = select(func.sum(imports.value_count), func.max(imports.version))
    count, latest = connection.execute(totals.where(imports.version > version)).one()
    if not count:
        return []
    if count > limit:
        return None
    later = select(_values.day, _values.series).where(_values.version.between(version + 1, latest))
    return [(day, series) for day, series in connection.execute(later)]
