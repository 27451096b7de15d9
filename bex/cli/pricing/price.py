"""`bex price`: fair values from a bonds file and market files."""

import sys
from dataclasses import replace
from datetime import date
from decimal import Decimal
from math import nan
from pathlib import Path
from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import JsonFlag, print_json, print_table
from bex.cli.pricing.price_terms import show_prices
from bex.cli.pricing.pricing_inputs import (
    BasketFiles,
    MarketFiles,
    Paths,
    Seed,
    SeniorClass,
    ValuationDay,
    dated,
    market_for,
    market_with_baskets,
)
from bex.cli.reading import reads_files, report_unread
from bex.conventions.calendars import TARGET
from bex.conventions.day_arrays import Floats
from bex.conventions.errors import BexError, InputError, Message
from bex.files.bonds import read_beside_market, read_bonds
from bex.files.market.reader import read_market_history
from bex.files.tabular.options import ReadOptions, shared
from bex.files.terms import is_terms_file, read_terms
from bex.instruments.terms import Method
from bex.market.data import MarketData
from bex.market.gaps import partial_close
from bex.pricing.day_curves import discount_curve_name
from bex.pricing.lists import value_bonds
from bex.pricing.partial_closes import DEFAULT_TOLERANCE, unsafe_values
from bex.pricing.portfolio import Portfolio
from bex.pricing.structured.sampling import DEFAULT_PATHS, DEFAULT_SEED, Sampling
from bex.pricing.valuations import Valuation

app = typer.Typer()


@app.command()
@reads_files
def price(
    bonds_file: Annotated[
        Path,
        typer.Argument(
            metavar="BONDS", help="Plain bonds in CSV or Excel; other products and swaps in TOML."
        ),
    ],
    market_files: MarketFiles,
    valuation_day: ValuationDay,
    options: ReadOptions,
    method: Annotated[Method | None, typer.Option(help="In place of each bond's own.")] = None,
    unrated_class: Annotated[
        int | None,
        typer.Option(min=1, max=5, help="The senior credit class of bonds with no rating."),
    ] = None,
    basket_files: BasketFiles = None,
    senior_class: SeniorClass = None,
    paths: Paths = DEFAULT_PATHS,
    seed: Seed = DEFAULT_SEED,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show each bond's flows and their present values.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Value bonds at a day's close, per 100 of outstanding nominal."""
    day = checked_day(valuation_day)
    if is_terms_file(bonds_file):
        if method or unrated_class or basket_files:
            only_plain = Message(
                "--method, --unrated-class and --basket do not apply to a TOML file"
            )
            raise InputError(only_plain)
        book, sampling = read_terms([bonds_file]), Sampling(paths, seed)
        market, close = market_for(day, read_market_history(market_files, options, report_unread))
        show_prices(book, market, day, close, sampling, explain=explain, as_json=as_json)
        return
    with shared(options) as for_each:
        parsed, for_market = read_beside_market(read_bonds, bonds_file, for_each)
        report_unread(parsed)
        history = market_with_baskets(market_files, basket_files, senior_class, day, for_market)
    market, close = market_for(day, history)
    bonds = [listing.bond for listing in parsed.records]
    if unrated_class:
        bonds = [replace(bond, unrated_class=bond.unrated_class or unrated_class) for bond in bonds]
    try:
        valuations = value_bonds(bonds, market, day, method)
    except BexError as error:
        rows: dict[object, int] = {listing.bond.isin: row for row, listing in parsed.numbered()}
        located = (
            parsed.problem(rows[p.message.values["isin"]], p.message) for p in error.problems
        )
        raise BexError(*located) from None
    _warn_of_gaps(valuations, history, close)
    if as_json:
        print_json([_document(valuation) | {"market_date": close} for valuation in valuations])
        return
    _print_prices(valuations, f"Values {dated(day, close)}")
    if explain:
        for valuation in valuations:
            _print_flows(valuation)


def _warn_of_gaps(valuations: list[Valuation], market: MarketData, close: date) -> None:
    """Names the values that a bank would withhold, because the close lacks a series."""
    partial = partial_close(market, close, TARGET)
    if not partial.gaps:
        return
    portfolio = Portfolio(valuation.bond for valuation in valuations)

    def values_on(other: MarketData) -> Floats:
        valued = portfolio.value(other, close)
        clean = valued.clean.copy()
        clean[list(valued.failures)] = nan
        return clean

    for position, error in unsafe_values(partial, values_on, DEFAULT_TOLERANCE).items():
        print(f"warning: {valuations[position].bond.isin}: {error}", file=sys.stderr)


def _document(valuation: Valuation) -> dict[str, object]:
    return {
        "isin": valuation.bond.isin,
        "method": valuation.bond.method,
        "clean": valuation.clean,
        "accrued": valuation.accrued,
        "dirty": valuation.dirty,
        "spread_pct": None if valuation.spread_pct is None else float(valuation.spread_pct),
        "call_value": valuation.call_value,
        "flows": [
            flow._asdict()
            | {"amount": _places(flow.amount, 10), "present_value": _places(flow.present_value, 10)}
            for flow in valuation.flows
        ],
    }


def _print_prices(valuations: list[Valuation], title: str) -> None:
    figures = ["Clean", "Accrued", "Dirty", "Spread %"]
    rows = (
        [
            *(v.bond.isin, v.bond.description, v.bond.method, v.clean, v.accrued, v.dirty),
            None if v.spread_pct is None else _places(v.spread_pct, 5),
        ]
        for v in valuations
    )
    print_table(["ISIN", "Description", "Method", *figures], rows, title=title, numeric=figures)


def _print_flows(valuation: Valuation) -> None:
    bond, figures = valuation.bond, ["Days", "Amount", "Discount factor", "Present value"]
    rows: list[list[object]] = [
        [day, days, _places(amount, 6), _places(factor, 10), _places(value, 6)]
        for day, days, amount, factor, value in valuation.flows
    ]
    totals = {"Dirty": valuation.dirty, "Accrued": valuation.accrued, "Clean": valuation.clean}
    rows += [[name, None, None, None, f"{value} "] for name, value in totals.items()]
    title = f"{bond.isin}: {bond.method} on the {discount_curve_name(bond, valuation.day)} curve"
    if bond.method == Method.PROVIDER:
        title = f"{bond.isin}: at the provider's price"
    if valuation.spread_pct is not None:
        title += f", spread {valuation.spread_pct:f}%"
    print()
    print_table(["Date", *figures], rows, title=title, numeric=figures)
    if valuation.call_value is not None:
        print(
            f"The issuer's call takes off {valuation.call_value}: the second row of its next date."
        )


def _places(value: float | Decimal, places: int) -> str:
    return f"{value:z.{places}f}"
