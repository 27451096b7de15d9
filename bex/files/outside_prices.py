"""Clean prices from a source outside the bank, to quote on or to hold its own against."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple, cast

from bex.conventions.errors import InputError, Message, Problem
from bex.files.columns import table_columns
from bex.files.source import Source
from bex.files.tabular.fields import ISIN, Day, Field, Number
from bex.files.tabular.numbers import PRICE
from bex.files.tabular.options import AUTOMATIC, ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.tabular.tables import read_table
from bex.market.data import Observation
from bex.market.provider import price_series

_DATE = Field("date", Day(), "data,day,data riferimento,data prezzo,price date", required=True)
_PRICE = Field(
    "price",
    Number(PRICE),
    "prezzo,clean,clean price,corso secco,prezzo secco,corso,quotazione,fair value",
    required=True,
    has_history=True,
    is_close=True,
)
PRICE_FIELDS = (ISIN, _DATE, _PRICE)


class OutsidePrice(NamedTuple):
    """One bond's clean price on one day, as an outside source gives it."""

    isin: str
    day: date
    price: Decimal


def read_outside_prices(
    file: Source | Path, options: ReadOptions = AUTOMATIC, *, day: date | None = None
) -> Parsed[OutsidePrice]:
    """Reads a file of clean prices. Rows that have no date take `day`."""

    def build(**row: Any) -> OutsidePrice:
        if row["price"] <= 0:
            raise InputError(Problem(Message("a price must be above zero"), column="price"))
        row.setdefault("date", day)
        return OutsidePrice(row["isin"], row["date"], row["price"])

    fields = (ISIN, replace(_DATE, required=day is None), _PRICE)
    return read_table(file, options, fields, build, unique=["isin", "date"])


def as_market_data(parsed: Parsed[OutsidePrice]) -> Parsed[Observation]:
    """The same rows, with each bond's prices as a series."""
    if not parsed.records:
        raise InputError(Problem(Message("the file has no values"), parsed.file))
    records = [Observation(day, price_series(isin), price) for isin, day, price in parsed.records]
    columns = {each.series: parsed.columns["price"] for each in records}
    return replace(cast("Parsed[Any]", parsed), records=records, columns=columns)


def has_price_columns(source: Source, options: ReadOptions) -> bool:
    try:
        named = {column.name for column in table_columns(PRICE_FIELDS, source, options)}
    except InputError:
        return False
    return all(field.name in named for field in PRICE_FIELDS)
