"""Swaps and their values. Of several rows for a swap and day, the last is the one in force."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from sqlalchemy import Connection, insert, select

from bex.events.valuation import SwapFigures
from bex.instruments.structured.products import Swap
from bex.store.engine.documents import fields_of, to_json
from bex.store.engine.prepared import Prepared
from bex.store.engine.stand_ins import replaceable
from bex.store.tables.registers import swap_unwinds
from bex.store.tables.swaps import swap_values, swaps

_BOOKED = Prepared(select(swaps.c.id, swaps.c.terms))


@lru_cache(maxsize=10_000)
def _swap(terms: str) -> Swap:
    return Swap.model_validate_json(terms)


@replaceable
def booked(connection: Connection) -> dict[str, Swap]:
    return {name: _swap(terms) for name, terms in sorted(_BOOKED.rows(connection))}


def unwound(connection: Connection) -> dict[str, date]:
    """The day on which each swap that was unwound ended."""
    return dict(connection.execute(select(swap_unwinds.c.swap, swap_unwinds.c.day)).all())


def running_on(connection: Connection, day: date) -> list[Swap]:
    """The swaps that have neither made their last payment nor been unwound by that day."""
    found = [swap for swap in booked(connection).values() if day < swap.last_payment_date]
    ended = unwound(connection) if found else {}
    return [swap for swap in found if day < ended.get(swap.id, date.max)]


def unwind(connection: Connection, name: str, day: date, amount_eur: Decimal | None) -> None:
    connection.execute(insert(swap_unwinds), {"swap": name, "day": day, "amount_eur": amount_eur})


def add(connection: Connection, name: str, terms: Mapping[str, object], at: datetime) -> None:
    connection.execute(insert(swaps), {"id": name, "terms": to_json(terms), "booked_at": at})


def values_on(connection: Connection, day: date) -> dict[str, SwapFigures]:
    columns = swap_values.c
    rows = connection.execute(
        select(columns.swap, *(columns[name] for name in SwapFigures.__slots__))
        .where(columns.day == day)
        .order_by(columns.id)
    )
    return {name: SwapFigures(*figures) for name, *figures in rows}


def add_values(
    connection: Connection, day: date, values: Mapping[str, SwapFigures], market_version: int
) -> None:
    shared = {"day": day, "market_version": market_version}
    rows = [{"swap": name, **fields_of(figures), **shared} for name, figures in values.items()]
    connection.execute(insert(swap_values), rows)
