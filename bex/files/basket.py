"""Baskets of subordinated bonds, whose yields give the Tier 2 and Additional Tier 1 curves."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from bex.conventions.errors import Message
from bex.files.source import Source
from bex.files.tabular.fields import ISIN, Choice, Day, Field, Number
from bex.files.tabular.numbers import RATE_PCT
from bex.files.tabular.options import AUTOMATIC, ReadOptions
from bex.files.tabular.records import Parsed
from bex.files.tabular.tables import read_table
from bex.market.subordinated import Basket, BasketYield

_CURVE = Choice(
    {Basket.TIER2: "tier2,t2", Basket.AT1: "at1,additional tier 1", Basket.AT1_TIER2: "at1_tier2"}
)
BASKET_FIELDS = (
    Field("date", Day(), "data,day,data riferimento", required=True),
    Field("curve", _CURVE, "curva,basket,paniere", required=True),
    replace(ISIN, required=False),
    Field("maturity_date", Day(), "maturity,scadenza,data scadenza", required=True),
    Field("yield_pct", Number(RATE_PCT), "yield,ytm,rendimento", required=True, is_close=True),
)
_USUAL_YIELDS_PCT = Decimal("0.2"), 50


def read_basket(
    file: Source | Path, options: ReadOptions = AUTOMATIC, *, day: date | None = None
) -> Parsed[BasketYield]:
    """Reads a basket, with `day` for rows that have no date. A repeated ISIN is refused."""

    def build(**row: Any) -> BasketYield:
        row.setdefault("date", day)
        return BasketYield(row["date"], row["curve"], row["maturity_date"], row["yield_pct"])

    dated, *others = BASKET_FIELDS
    fields = (replace(dated, required=day is None), *others)
    parsed = read_table(file, options, fields, build, unique=["date", "curve", "isin"])
    lowest, highest = _USUAL_YIELDS_PCT
    sizes = [abs(quote.yield_pct) for quote in parsed.records]
    if sizes and (max(sizes) < lowest or min(sizes) > highest):
        # Beside market files, --unit would be theirs.
        message = Message(
            "these yields do not look like percentages: if they are not, head the column "
            "'yield (bp)' or 'yield (fraction)'"
        )
        return parsed.doubting([parsed.problem(parsed.rows[0], message, "yield_pct")])
    return parsed
