"""Baskets of subordinated bonds, whose yields give the Tier 2 and Additional Tier 1 curves."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from bex.files.fields import ISIN, Choice, Day, Field, Number
from bex.files.numbers import RATE_PCT
from bex.files.options import AUTOMATIC, ReadOptions
from bex.files.records import Parsed
from bex.files.source import Source
from bex.files.tables import read_table


class BasketRow(NamedTuple):
    maturity_date: date  # an AT1 bond's first call
    yield_pct: Decimal
    curve: str = "tier2"
    day: date | None = None
    isin: str | None = None


_CURVE = Choice({"tier2": "tier2,t2", "at1": "at1,additional tier 1", "at1_tier2": "at1_tier2"})
_FIELDS = (
    Field("date", Day(), "data,day,data riferimento"),
    Field("curve", _CURVE, "curva,basket,paniere,seniority"),
    replace(ISIN, required=False),
    Field("maturity_date", Day(), "maturity,scadenza,data scadenza,first call date", True),
    Field("yield_pct", Number(RATE_PCT), "yield,ytm,rendimento", required=True),
)


def read_basket(file: Source | Path, options: ReadOptions = AUTOMATIC) -> Parsed[BasketRow]:
    return read_table(file, options, _FIELDS, lambda date=None, **rest: BasketRow(day=date, **rest))
