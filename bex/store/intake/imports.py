"""What imports look up: a series' stored history, and the journal's record of files."""

from datetime import date, datetime

from sqlalchemy import Connection, bindparam, select

from bex.events.files import FileImported
from bex.market.data import Observation
from bex.store.engine.prepared import Prepared
from bex.store.journal import newest_first
from bex.store.market import stored_value
from bex.store.tables.market import IS_PUBLISHED, market_values

_values = market_values.c
_HISTORY = Prepared(
    select(_values.day, _values.value)
    .where(
        _values.series == bindparam("series"),
        _values.day >= bindparam("first"),
        _values.day <= bindparam("last"),
        IS_PUBLISHED,
    )
    .order_by(_values.day, _values.version)
)


def series_between(
    connection: Connection, series: str, first: date, last: date
) -> list[Observation]:
    """Returns a series' values between two days, as last corrected."""
    texts = dict(_HISTORY.rows(connection, series=series, first=first, last=last))
    return [Observation(day, series, stored_value(series, text)) for day, text in texts.items()]


def last_import_of(connection: Connection, sha256: str | None) -> datetime | None:
    """When a file with that content last changed anything."""
    found = newest_first(connection, FileImported, FileImported.about(sha256))
    return next((each.at for each in found), None)
