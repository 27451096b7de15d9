"""`bex valuation`: the values that the bank has stored for a day, and what it could not value."""

from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import JsonFlag, print_json, print_table
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.valuation.report import ValuationReport, valuation_report

app = typer.Typer()


@app.command()
def valuation(
    given_day: Annotated[
        str | None,
        typer.Option("--date", metavar="YYYY-MM-DD", help="By default, the last close."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show the stored values of the bank's bonds and swaps at a day's close."""
    day = None if given_day is None else checked_day(given_day)
    with configured_bank() as bank:
        report = valuation_report(bank, COMMAND_LINE, day)
    (_print_document if as_json else _print_tables)(report)


def _print_document(report: ValuationReport) -> None:
    bonds = [
        {
            "isin": bond.isin,
            "clean": value and value.clean,
            "accrued": value and value.accrued,
            "failure": failure and str(failure),
        }
        for bond, value, failure in report.bonds
    ]
    swaps = [
        {"id": swap.id, "value": value, "failure": failure and str(failure)}
        for swap, value, failure in report.swaps
    ]
    print_json({"date": report.day, "bonds": bonds, "swaps": swaps})


def _print_tables(report: ValuationReport) -> None:
    if not (report.bonds or report.swaps):
        print(f"Nothing was valued on {report.day}.")
    if report.bonds:
        rows = (
            [bond.isin, bond.description, value and value.clean, value and value.accrued, failure]
            for bond, value, failure in report.bonds
        )
        print_table(
            ["ISIN", "Description", "Clean", "Accrued", "Problem"],
            rows,
            title=f"Fair values per 100 at the close of {report.day}",
            numeric=["Clean", "Accrued"],
        )
    if report.bonds and report.swaps:
        print()
    if report.swaps:
        print_table(
            ["Swap", "Counterparty", "Value", "Problem"],
            (
                [swap.id, swap.counterparty, None if value is None else f"{value:,}", failure]
                for swap, value, failure in report.swaps
            ),
            title=f"Swaps in euro at the close of {report.day}",
            numeric=["Value"],
        )
