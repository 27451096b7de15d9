"""`bex curve`: the nodes of a curve, as pricing uses them."""

from datetime import date, timedelta
from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import JsonFlag, print_json, print_table
from bex.cli.pricing.pricing_inputs import (
    BasketFiles,
    MarketFiles,
    SeniorClass,
    ValuationDay,
    market_for,
    market_with_baskets,
)
from bex.cli.reading import reads_files
from bex.files.tabular.options import ReadOptions, shared
from bex.market.curve import Curve
from bex.market.data import MarketData
from bex.market.multi_curve import MultiCurve
from bex.market.risk_free import RISK_FREE
from bex.pricing.day_curves import DayCurves

app = typer.Typer()

_FORWARDING_MONTHS = {"euribor1m": 1, "euribor3m": 3, "euribor6m": 6}


@app.command()
@reads_files
def curve(
    market_files: MarketFiles,
    valuation_day: ValuationDay,
    options: ReadOptions,
    name: Annotated[
        str,
        typer.Argument(
            help="riskfree, senior1 to senior5, tier2, at1, ois, or euribor1m, 3m or 6m."
        ),
    ] = RISK_FREE,
    basket_files: BasketFiles = None,
    senior_class: SeniorClass = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a day's zero curve: ready-made, bootstrapped, or fitted to a basket."""
    day = checked_day(valuation_day)
    with shared(options) as for_each:
        history = market_with_baskets(market_files, basket_files, senior_class, day, for_each)
    market, _ = market_for(day, history)
    built = _named(name.lower(), market, day)
    factors = built.discount_factors(built.node_days)
    nodes = [
        (day + timedelta(days), int(days), 100 * rate, factor)
        for days, rate, factor in zip(built.node_days, built.node_rates, factors, strict=True)
    ]
    if as_json:
        keys = ("date", "days", "zero_pct", "discount_factor")
        print_json([dict(zip(keys, node, strict=True)) for node in nodes])
        return
    figures = ["Days", "Zero rate %", "Discount factor"]
    rows = ([end, days, f"{pct:z.6f}", f"{factor:.10f}"] for end, days, pct, factor in nodes)
    print_table(["Date", *figures], rows, title=f"The {name} curve of {day}", numeric=figures)


def _named(name: str, market: MarketData, day: date) -> Curve:
    if name == "ois":
        return MultiCurve(market, day).ois
    if name in _FORWARDING_MONTHS:
        return MultiCurve(market, day).euribor(_FORWARDING_MONTHS[name])
    return DayCurves(market, day)[name]
