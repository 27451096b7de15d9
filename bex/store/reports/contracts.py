"""One bond's contracts, for its public page. A cross counts once, and a reversed one never."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import BigInteger, Connection, cast, func, select

from bex.circuit.contracts import Trade
from bex.store.tables.trading import IS_REVERSED, trades

_STANDS = (trades.c.id == trades.c.contract_id) & ~IS_REVERSED


class PriceRange(NamedTuple):
    low: Decimal
    high: Decimal
    contracts: int
    quantity: int


def price_range(connection: Connection, isin: str, since: date) -> PriceRange | None:
    columns = trades.c
    traded = cast(func.sum(columns.quantity), BigInteger)
    query = select(func.min(columns.price), func.max(columns.price), func.count(), traded)
    row = connection.execute(
        query.where(columns.isin == isin, columns.trade_date >= since, _STANDS)
    )
    found = PriceRange(*row.one())
    return found if found.contracts else None


def standing(
    connection: Connection, isin: str, numbers: range, limit: int, *, newest_first: bool
) -> list[tuple[int, Trade]]:
    if not numbers:
        return []
    number = trades.c.id
    query = select(trades).where(trades.c.isin == isin, number.between(numbers[0], numbers[-1]))
    query = query.where(_STANDS).order_by(number.desc() if newest_first else number).limit(limit)
    return [(row.id, Trade(*row)) for row in connection.execute(query)]
