"""Fair values by bond and day. Of several rows, the last is the one in force."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from hashlib import sha256

from sqlalchemy import Connection, bindparam, delete, exists, func, insert, select

from bex.conventions.errors import Message
from bex.store.engine.documents import message_from_json, message_to_json
from bex.store.engine.prepared import Prepared
from bex.store.engine.stand_ins import replaceable
from bex.store.tables.market import fair_values, valuation_failures
from bex.store.tables.trading import bonds

_ON_DAY = Prepared(
    select(fair_values).where(fair_values.c.day == bindparam("day")).order_by(fair_values.c.id)
)
_LAST_ID = Prepared(select(func.max(fair_values.c.id)))
_DAYS_AFTER = Prepared(select(fair_values.c.day).where(fair_values.c.id > bindparam("id")))
_FAILED_SINCE = Prepared(
    select(valuation_failures.c.day, valuation_failures.c.isin).where(
        valuation_failures.c.day >= bindparam("day")
    )
)
# A value stays in its table when later data leaves its day without one, but it no longer counts.
_STANDS = ~exists().where(
    valuation_failures.c.day == fair_values.c.day, valuation_failures.c.isin == fair_values.c.isin
)
_EVERY_VALUE = Prepared(
    select(*fair_values.c["isin", "day", "clean", "accrued"]).order_by(*fair_values.c["day", "id"])
)
_INSERT = Prepared(insert(fair_values))


@dataclass(frozen=True, slots=True)
class StoredFairValue:
    id: int
    isin: str
    day: date
    clean: Decimal
    accrued: Decimal
    terms_version: int
    market_version: int


class AccruedDigest:
    """A running hash over the accrued interest of some fair values, in the order of their ids."""

    def __init__(self) -> None:
        self._digest = sha256()

    def add(self, fair_value_id: int, accrued: Decimal) -> None:
        self._digest.update(f"{fair_value_id},{accrued}\n".encode())

    def text(self) -> str:
        return self._digest.hexdigest()


def accrued_of_untraded(connection: Connection) -> AccruedDigest:
    digest, columns = AccruedDigest(), fair_values.c
    query = select(columns.id, columns.accrued).join(bonds).where(~bonds.c.plain_vanilla)
    for fair_value_id, accrued in connection.execute(query.order_by(columns.id)):
        digest.add(fair_value_id, accrued)
    return digest


@replaceable
def on_day(
    connection: Connection, day: date, last_id: int | None = None
) -> dict[str, StoredFairValue]:
    """Returns the day's values in force, by ISIN: now, or when `last_id` was the newest."""
    values = (StoredFairValue(*row) for row in _ON_DAY.rows(connection, day=day))
    return {value.isin: value for value in values if last_id is None or value.id <= last_id}


def standing_on(connection: Connection, day: date) -> dict[str, StoredFairValue]:
    """That day's values, without those that later data has withdrawn."""
    failed = failures_on(connection, day)
    return {isin: value for isin, value in on_day(connection, day).items() if isin not in failed}


def by_id(connection: Connection, fair_value_id: int) -> StoredFairValue | None:
    row = connection.execute(select(fair_values).where(fair_values.c.id == fair_value_id)).first()
    return StoredFairValue(*row) if row else None


@replaceable
def latest(connection: Connection, isin: str, up_to: date = date.max) -> StoredFairValue | None:
    newest_first = (fair_values.c.day.desc(), fair_values.c.id.desc())
    query = select(fair_values).where(
        fair_values.c.isin == isin, fair_values.c.day <= up_to, _STANDS
    )
    row = connection.execute(query.order_by(*newest_first).limit(1)).first()
    return StoredFairValue(*row) if row else None


def history(connection: Connection, isin: str, since: date) -> list[StoredFairValue]:
    """Lists a bond's fair value in force for each day, oldest first."""
    columns = fair_values.c
    rows = connection.execute(
        select(fair_values)
        .where(columns.isin == isin, columns.day >= since, _STANDS)
        .order_by(columns.day, columns.id)
    )
    return list({row.day: StoredFairValue(*row) for row in rows}.values())


@replaceable
def last_id(connection: Connection) -> int:
    return _LAST_ID.rows(connection)[0][0] or 0


@replaceable
def days_valued_after(connection: Connection, fair_value_id: int) -> set[date]:
    return {day for (day,) in _DAYS_AFTER.rows(connection, id=fair_value_id)}


@replaceable
def add(connection: Connection, values: Iterable[StoredFairValue]) -> None:
    _INSERT.run_for(connection, values)


@replaceable
def replace_failures(connection: Connection, day: date, failures: Mapping[str, Message]) -> bool:
    """Replaces a day's failures, and returns whether that changed anything."""
    columns = valuation_failures.c
    removed = delete(valuation_failures).where(columns.day == day)
    old = dict(connection.execute(removed.returning(columns.isin, columns.message)).all())
    new = {isin: message_to_json(message) for isin, message in failures.items()}
    if new:
        rows = [{"day": day, "isin": isin, "message": text} for isin, text in new.items()]
        connection.execute(insert(valuation_failures), rows)
    return new != old


@replaceable
def failed_since(connection: Connection, first: date) -> set[tuple[date, str]]:
    return {(day, isin) for day, isin in _FAILED_SINCE.rows(connection, day=first)}


@replaceable
def failures_on(connection: Connection, day: date) -> dict[str, Message]:
    columns = valuation_failures.c
    query = select(columns.isin, columns.message).where(columns.day == day).order_by(columns.isin)
    return {isin: message_from_json(text) for isin, text in connection.execute(query)}


@replaceable
def by_bond_and_day(connection: Connection) -> dict[str, dict[date, tuple[Decimal, Decimal]]]:
    """Every clean value and its accrued interest, by ISIN and day, oldest first."""
    found: dict[str, dict[date, tuple[Decimal, Decimal]]] = defaultdict(dict)
    for isin, day, clean, accrued in _EVERY_VALUE.rows(connection):
        found[isin][day] = (clean, accrued)
    return dict(found)
