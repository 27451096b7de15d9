"""The options that `bex price`, `bex yield` and `bex curve` share."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from bex.cli.reading import report_unread
from bex.files.basket import read_basket
from bex.files.market.reader import read_market_history
from bex.files.tabular.options import ReadOptions
from bex.market.data import MarketHistory
from bex.market.subordinated import BasketYield, subordinated_curves

MarketFiles = Annotated[
    list[Path], typer.Option("--market", metavar="FILE", help="Market data. Repeats.")
]
ValuationDay = Annotated[
    str, typer.Option("--date", metavar="YYYY-MM-DD", help="The day whose close is used.")
]
BasketFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--basket", metavar="FILE", help="Bond yields to fit Tier 2 and AT1 curves to. Repeats."
    ),
]
SeniorClass = Annotated[
    int | None,
    typer.Option(
        min=1, max=5, help="The senior curve that fitted curves start from, if there are several."
    ),
]
Paths = Annotated[int, typer.Option(help="Monte Carlo paths for each equity option.")]
Seed = Annotated[int, typer.Option(help="The same seed draws the same paths.")]


def market_with_baskets(
    market_files: list[Path],
    basket_files: list[Path] | None,
    senior_class: int | None,
    day: date,
    options: ReadOptions,
) -> MarketHistory:
    """A curve fitted to the day's baskets replaces the one in the market files."""
    market = read_market_history(market_files, options)
    yields: list[BasketYield] = []
    for path in basket_files or []:
        parsed = read_basket(path, replace(options, mapping=()), day=day)
        report_unread(parsed)
        yields += [quote for quote in parsed.records if quote.day == day]
    if not (fitted := subordinated_curves(yields, market, senior_class)):
        return market
    replaced = tuple({series.rpartition(".")[0] + "." for _, series, _ in fitted})
    kept = (seen for seen in market if seen.day != day or not seen.series.startswith(replaced))
    return MarketHistory([*kept, *fitted])
