"""The options that `bex price`, `bex yield` and `bex curve` share."""

import sys
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from bex.cli.reading import report_unread
from bex.files.basket import read_basket
from bex.files.market.reader import read_market_history
from bex.files.tabular.options import ReadOptions
from bex.market.closes import carried_to, close_due, close_in_use
from bex.market.data import MarketData, MarketHistory
from bex.market.subordinated import BasketYield, subordinated_curves

MarketFiles = Annotated[
    list[Path], typer.Option("--market", metavar="FILE", help="Market data. Repeats.")
]
ValuationDay = Annotated[
    str,
    typer.Option(
        "--date",
        metavar="YYYY-MM-DD",
        help="A weekend or holiday is valued on the last close before it.",
    ),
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
    """A curve fitted to the baskets of the day's close replaces the one in the market files."""
    market = read_market_history(market_files, options, report_unread)
    day = close_in_use(market, day)
    yields: list[BasketYield] = []
    for path in basket_files or []:
        parsed = read_basket(path, replace(options, mapping=(), settings=(), unit=None), day=day)
        report_unread(parsed)
        yields += [quote for quote in parsed.records if quote.day == day]
    if not (fitted := subordinated_curves(yields, market, senior_class)):
        return market
    replaced = tuple({series.rpartition(".")[0] + "." for _, series, _ in fitted})
    kept = (seen for seen in market if seen.day != day or not seen.series.startswith(replaced))
    return MarketHistory([*kept, *fitted])


def market_for(day: date, market: MarketData) -> tuple[MarketData, date]:
    """The market that values that day, and the day of the close in use, said if it is another."""
    close = close_in_use(market, day)
    if close != day:
        print(f"note: {day} has no close, so that of {close} is used", file=sys.stderr)
    elif (due := close_due(market, day)) != day:
        print(f"note: {day} is valued on the close of {due}, which is missing", file=sys.stderr)
    return carried_to(day, market), close


def dated(day: date, close: date) -> str:
    """The end of a table's title."""
    return f"at the close of {day}" if close == day else f"at {day}, on the close of {close}"
