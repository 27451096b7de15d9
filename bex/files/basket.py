"""Baskets of subordinated bonds, whose yields give the Tier 2 and Additional Tier 1 curves."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from bex.files.fields import ISIN, Choice, Day, Field, Number
from bex.files.numbers import RATE_PCT
from bex.files.options import AUTOMATIC, ReadOptions
from bex.files.records import Parsed
from bex.files.source import Source
from bex.files.tables import read_table
from bex.market.subordinated import Basket, BasketYield

_CURVE = Choice(
    {Basket.TIER2: "tier2,t2", Basket.AT1: "at1,additional tier 1", Basket.AT1_TIER2: "at1_tier2"}
)
_FIELDS = (
    Field("date", Day(), "data,day,data riferimento", required=True),
    Field("curve", _CURVE, "curva,basket,paniere", required=True),
    replace(ISIN, required=False),
    Field("maturity_date", Day(), "maturity,scadenza,data scadenza", required=True),
    Field("yield_pct", Number(RATE_PCT), "yield,ytm,rendimento", required=True),
)


def _basket_yield(
    date: date, curve: Basket, maturity_date: date, yield_pct: Decimal, isin: str | None = None
) -> BasketYield:
    return BasketYield(date, curve, maturity_date, yield_pct)


def read_basket(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[BasketYield]:
    """The optional ISIN serves to catch a bond that is in a basket twice."""
    return read_table(file, options, _FIELDS, _basket_yield, unique=["date", "curve", "isin"])
