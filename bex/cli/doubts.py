"""`bex doubts`: missing series and doubted spreads, and the remedy for each."""

from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import JsonFlag, print_json, print_table
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.treasury import price_doubts
from bex.services.treasury.price_doubts import PriceDoubts, SpreadInDoubt

app = typer.Typer()
_group = typer.Typer(no_args_is_help=True, help="See and settle doubts about the bank's prices.")
app.add_typer(_group, name="doubts")

Why = Annotated[str, typer.Option("--reason", metavar="TEXT", help="It goes into the journal.")]


@_group.command()
def show(as_json: JsonFlag = False) -> None:
    """List the series that closes lack, and the spreads that their close no longer gives."""
    with configured_bank() as bank:
        found = price_doubts.price_doubts(bank, COMMAND_LINE)
    if as_json:
        missing = [{"series": series, "last_date": day} for series, day in found.gaps]
        print_json({"missing_series": missing, "spreads": list(map(_document, found.spreads))})
    else:
        _print_tables(found)


@_group.command("retire-series")
def retire_series(
    series: Annotated[list[str], typer.Argument(help="Such as irs.10y.")],
    reason: Why,
    last_date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="For a series that has come again since the gap."),
    ] = None,
) -> None:
    """Value bonds without series that have ended. A new value revives one."""
    last_day = None if last_date is None else checked_day(last_date)
    with configured_bank() as bank:
        for name, day in price_doubts.retire_series(bank, COMMAND_LINE, series, reason, last_day):
            print(f"{name} is retired after {day}.")


@_group.command("solve-spread")
def solve_spread(isin: Annotated[str, typer.Argument(metavar="ISIN")], reason: Why) -> None:
    """Replace a spread in doubt by the one that its close gives now."""
    with configured_bank() as bank:
        solved, _ = price_doubts.solve_spread_again(bank, COMMAND_LINE, isin.upper(), reason)
    print(f"The spread of {solved.isin} was {solved.frozen_pct:f}%, and is {solved.solved_pct:f}%.")


def _document(found: SpreadInDoubt) -> dict[str, object]:
    doubt = found.doubt
    return {
        "isin": doubt.isin,
        "close": doubt.close,
        "frozen_pct": doubt.frozen_pct,
        "solved_pct": doubt.solved_pct,
        "value_change": found.value_change,
        "trades": [
            {"id": trade.id, "price": trade.price, "right_price": right, "client_gain_eur": gain}
            for trade, right, gain in found.trades
        ],
        "proposal_id": found.proposal_id,
    }


def _print_tables(found: PriceDoubts) -> None:
    if not (found.gaps or found.spreads):
        print("No series is missing, and no spread is in doubt.")
    if found.gaps:
        print_table(["Series", "Last value"], found.gaps, title="Missing series")
    figures = ["Nominal", "Price", "On the new spread", "Client's gain"]
    for each in found.spreads:
        doubt = each.doubt
        title = (
            f"{doubt.isin} is quoted on a spread of {doubt.frozen_pct:f}%, "
            f"but the close of {doubt.close} now gives {doubt.solved_pct:f}%"
        )
        rows = (
            [
                trade.id,
                trade.trade_date,
                trade.client,
                trade.side,
                trade.quantity,
                trade.price,
                *rest,
            ]
            for trade, *rest in each.trades
        )
        print()
        print_table(
            ["Trade", "Date", "Client", "Side", *figures], rows, title=title, numeric=figures
        )
