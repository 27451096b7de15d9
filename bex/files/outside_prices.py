"""Clean prices from a source outside the bank, to hold its fair values against."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from bex.conventions.errors import InputError, Message, Problem
from bex.files.source import Source
from bex.files.tabular.fields import ISIN, Day, Field, Number
from bex.files.tabular.numbers import PRICE
from bex.files.tabular.options import AUTOMATIC, ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.tabular.tables import read_table

_DATE = Field("date", Day(), "data,day,data riferimento,data prezzo,price date")
_PRICE = Field(
    "price",
    Number(PRICE),
    "prezzo,clean,clean price,corso secco,prezzo secco,corso,quotazione,fair value",
    required=True,
)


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
