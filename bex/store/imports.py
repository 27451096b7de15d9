"""What imports look up: a series' stored history, and the journal's record of files."""

import json
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, bindparam, select

from bex.market.data import Observation
from bex.store.engine.prepared import Prepared
from bex.store.market import stored_value
from bex.store.tables.circuit import journal
from bex.store.tables.market import market_values

_values = market_values.c
_HISTORY = Prepared(
    select(_values.day, _values.value)
    .where(
        _values.series == bindparam("series"),
        _values.day >= bindparam("first"),
        _values.day <= bindparam("last"),
    )
    .order_by(_values.day, _values.version)
)


def series_between(
    connection: Connection, series: str, first: date, last: date
) -> list[Observation]:
    """As last corrected."""
    texts = dict(_HISTORY.rows(connection, series=series, first=first, last=last))
    return [Observation(day, series, stored_value(series, text)) for day, text in texts.items()]


def newest_entries(
    connection: Connection, subject: str, limit: int, *, kind: str = "", containing: str = ""
) -> list[tuple[datetime, dict[str, Any]]]:
    """The time and payload of each journal entry on that subject, newest first."""
    query = select(journal.c.at, journal.c.payload).where(
        journal.c.subject == subject,
        journal.c.kind.startswith(kind),
        journal.c.payload.contains(containing, autoescape=True),
    )
    rows = connection.execute(query.order_by(journal.c.seq.desc()).limit(limit))
    return [(at, json.loads(payload)) for at, payload in rows]
