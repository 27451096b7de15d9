"""`bex yield`: yield, duration and accrued interest at a clean price."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from bex.api import bond_yield, checked_day
from bex.cli.output import JsonFlag, print_json, print_table
from bex.cli.pricing.pricing_inputs import MarketFiles
from bex.cli.reading import reads_files, report_unread
from bex.conventions.errors import BexError, InputError, Message, Problem
from bex.files.bonds import PricedBond, read_beside_market, read_priced_bonds
from bex.files.market.reader import read_market_history
from bex.files.tabular.numbers import parse_typed_number
from bex.files.tabular.options import ReadOptions, shared
from bex.pricing.yields import BondYield, require_tax_rate

app = typer.Typer()


@app.command("yield")
@reads_files
def yields(
    bonds_file: Annotated[Path, typer.Argument(metavar="BONDS", help="The bonds: CSV or Excel.")],
    options: ReadOptions,
    settle: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="In place of the column settlement_date."),
    ] = None,
    price: Annotated[
        str | None, typer.Option(metavar="CLEAN", help="In place of the column price.")
    ] = None,
    market_files: MarketFiles = [],  # noqa: B006 (Typer passes a new list)
    market_date: Annotated[
        str | None,
        typer.Option(
            "--date",
            metavar="YYYY-MM-DD",
            help="The close to project floaters from; by default, the last up to settlement.",
        ),
    ] = None,
    tax_pct: Annotated[
        str | None,
        typer.Option(metavar="PCT", help="Adds the net yield and net accrued interest: 26."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Gross yield to maturity and to worst, duration and accrued interest at a clean price."""
    settlement = None if settle is None else checked_day(settle)
    market_day = None if market_date is None else checked_day(market_date)
    clean = None if price is None else parse_typed_number(price, "en")
    rate_pct = None if tax_pct is None else parse_typed_number(tax_pct.removesuffix("%"), "en")
    if rate_pct is not None:
        require_tax_rate(rate_pct)
    if market_files:
        with shared(options) as for_each:
            parsed, for_market = read_beside_market(read_priced_bonds, bonds_file, for_each)
            market = read_market_history(market_files, for_market, report_unread)
    else:
        parsed, market = read_priced_bonds(bonds_file, options), None
    report_unread(parsed)
    results: list[tuple[PricedBond, BondYield]] = []
    problems: list[Problem] = []
    for row, (listing, own_day, own_price) in parsed.numbered():
        day, at = settlement or own_day, own_price if clean is None else clean
        if day is None:
            problems.append(
                parsed.problem(row, Message("fill it, or give --settle"), "settlement_date")
            )
        if at is None:
            problems.append(parsed.problem(row, Message("fill it, or give --price"), "price"))
        if day is not None and at is not None:
            try:
                result = bond_yield(listing.bond, at, day, market, market_day, rate_pct)
                results.append((PricedBond(listing, day, at), result))
            except BexError as error:
                problems.append(parsed.problem(row, error.message))
    InputError.raise_any(problems)
    (_print_document if as_json else _print_yields)(results, rate_pct is not None)


def _print_document(results: list[tuple[PricedBond, BondYield]], taxed: bool) -> None:
    def figures(result: BondYield) -> dict[str, object]:
        return {k: v for k, v in asdict(result).items() if taxed or not k.startswith("net_")}

    print_json(
        [
            {"isin": listing.bond.isin, "settlement_date": day, "price": price, **figures(result)}
            for (listing, day, price), result in results
        ]
    )


def _print_yields(results: list[tuple[PricedBond, BondYield]], taxed: bool) -> None:
    def net(y: BondYield) -> list[object]:
        return [y.net_accrued, None if y.net_yield_pct is None else f"{y.net_yield_pct:z.4f}"]

    figures = ["Price", "Accrued", "Days", "Yield %", "Modified duration", "To worst %"]
    figures += ["Net accrued", "Net yield %"] if taxed else []
    rows = (
        [
            *(listing.bond.isin, listing.bond.description, day, price),
            *(y.accrued, y.accrued_days, f"{y.yield_pct:z.4f}", f"{y.modified_duration:.4f}"),
            f"{y.yield_to_worst_pct:z.4f}",
            *(net(y) if taxed else ()),
        ]
        for (listing, day, price), y in results
    )
    print_table(["ISIN", "Description", "Settlement", *figures], rows, numeric=figures)
