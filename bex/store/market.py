"""Market data as it stood at any version."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, insert, select

from bex.conventions.calendars import TARGET
from bex.market.data import MarketData, Observation, Value
from bex.market.provider import PRICE_PREFIX
from bex.market.series import Unit, unit_of
from bex.store import calendar
from bex.store.engine.prepared import Prepared
from bex.store.engine.stand_ins import replaceable
from bex.store.tables.market import IS_PUBLISHED, market_imports, market_values

_BATCH_ROWS = 10_000

_values = market_values.c
_KNOWN = _values.version <= bindparam("version")
_CLOSES = Prepared(
    select(_values.series, _values.value)
    .where(_values.day == bindparam("day"), _KNOWN)
    .order_by(_values.series, _values.version)
)
_ONE_CLOSE = Prepared(
    select(_values.value)
    .where(_values.day == bindparam("day"), _values.series == bindparam("series"), _KNOWN)
    .order_by(_values.version)
)
_LATEST = Prepared(
    select(_values.day, _values.value)
    .where(_values.series == bindparam("series"), _values.day <= bindparam("day"), _KNOWN)
    .order_by(_values.day.desc(), _values.version.desc())
    .limit(1)
)
_LAST_DAYS = Prepared(
    select(_values.series, func.max(_values.day))
    .where(_values.day.between(bindparam("first"), bindparam("last")), _KNOWN)
    .group_by(_values.series)
)
_LAST_VERSION = Prepared(select(func.max(market_imports.c.version)))
_INSERT = Prepared(insert(market_values))


class MarketImport(NamedTuple):
    version: int
    source: str
    value_count: int
    correction_count: int
    reason: str | None
    actor: str
    at: datetime


class ValueRow(NamedTuple):
    day: date
    series: str
    version: int
    value: str
    corrected_value: str | None


def stored_value(series: str, text: str) -> Value:
    return text if unit_of(series) is Unit.RATING else Decimal(text)


def value_text(value: Value) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else value


class MarketVersion(MarketData):
    """The market as known once import `version` was in. Later corrections are not seen."""

    version: int


class StoredMarket(MarketVersion):
    """A version of the market, read from its table as it is asked for."""

    def __init__(self, connection: Connection, version: int) -> None:
        self.version = version
        self._connection = connection
        self._closes: dict[date, dict[str, Value]] = {}

    def on(self, day: date) -> Mapping[str, Value]:
        if day not in self._closes:
            closes = closes_on(self._connection, day, self.version)
            if day in self._new_target_holidays:
                closes = {**self.on(TARGET.add(day, -1)), **closes}
            self._closes[day] = closes
        return self._closes[day]

    @cached_property
    def _new_target_holidays(self) -> frozenset[date]:
        """Contracts still fix on these days, when nothing is published: the last close stands."""
        return calendar.adopted_target_holidays(self._connection)

    def number(self, series: str, day: date) -> Decimal | None:
        """A past fixing does not need the rest of its day."""
        if day in self._closes or day in self._new_target_holidays:
            return super().number(series, day)
        rows = _ONE_CLOSE.rows(self._connection, series=series, day=day, version=self.version)
        value = stored_value(series, rows[-1][0]) if rows else None
        return value if isinstance(value, Decimal) else None

    def latest(self, series: str, day: date) -> Observation | None:
        rows = _LATEST.rows(self._connection, series=series, day=day, version=self.version)
        return Observation(rows[0][0], series, stored_value(series, rows[0][1])) if rows else None

    def last_days(self, first: date, last: date) -> dict[str, date]:
        return dict(_LAST_DAYS.rows(self._connection, first=first, last=last, version=self.version))


@replaceable
def as_of(connection: Connection, version: int) -> MarketVersion:
    return StoredMarket(connection, version)


def closes_on(connection: Connection, day: date, version: int) -> dict[str, Value]:
    texts = close_texts_on(connection, day, version)
    return {series: stored_value(series, text) for series, text in texts.items()}


def close_texts_on(connection: Connection, day: date, version: int) -> dict[str, str]:
    return dict(_CLOSES.rows(connection, day=day, version=version))


@replaceable
def latest_version(connection: Connection) -> int:
    return _LAST_VERSION.rows(connection)[0][0] or 0


def latest_day(connection: Connection, *, counting_prices: bool = False) -> date | None:
    """The last day with market data. A provider's prices alone do not make a close."""
    query = select(_values.day).where(IS_PUBLISHED).order_by(_values.day.desc()).limit(1)
    if not counting_prices:
        query = query.where(~_values.series.startswith(PRICE_PREFIX))
    day: date | None = connection.scalar(query)
    return day


def versions_bearing_on(connection: Connection, day: date) -> list[int]:
    """The imports that changed that day or an earlier one, from the first that had that day."""
    first = select(func.min(_values.version)).where(_values.day == day).scalar_subquery()
    query = select(_values.version).where(_values.day <= day, _values.version >= first)
    return sorted(connection.scalars(query.where(IS_PUBLISHED).distinct()))


def newest_imports(connection: Connection, limit: int) -> list[MarketImport]:
    query = select(market_imports).order_by(market_imports.c.version.desc()).limit(limit)
    return [MarketImport(*row) for row in connection.execute(query)]


class ValuesDigest:
    """Hashes one import's sorted (day, series, value) rows, for the journal."""

    def __init__(self) -> None:
        self._hash = sha256()

    def add(self, rows: Iterable[tuple[date, str, str]]) -> None:
        for day, series, text in rows:
            self._hash.update(f"{day},{series},{text}\n".encode())

    def text(self) -> str:
        return self._hash.hexdigest()


def values_digest(rows: Iterable[tuple[date, str, str]]) -> str:
    digest = ValuesDigest()
    digest.add(rows)
    return digest.text()


def value_rows(
    version: int, observations: Sequence[Observation], corrected: Mapping[tuple[date, str], Value]
) -> list[ValueRow]:
    """`corrected` has the old value of each observation that replaces one."""

    def old_text(day: date, series: str) -> str | None:
        old = corrected.get((day, series))
        return None if old is None else value_text(old)

    return [
        ValueRow(day, series, version, value_text(value), old_text(day, series))
        for day, series, value in observations
    ]


def add_values(connection: Connection, rows: Sequence[ValueRow]) -> None:
    for start in range(0, len(rows), _BATCH_ROWS):
        _INSERT.run_for(connection, rows[start : start + _BATCH_ROWS])


@replaceable
def publish(connection: Connection, imported: MarketImport) -> None:
    """From now on the values of that version, and of any below it, are read."""
    connection.execute(insert(market_imports), imported._asdict())
