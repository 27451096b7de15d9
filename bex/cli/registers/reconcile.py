"""`bex reconcile`: the core banking system's holdings against ours."""

from dataclasses import asdict, astuple
from pathlib import Path
from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json, print_table
from bex.cli.reading import reads_files, report_unread
from bex.cli.registers.operations import DAY, day_if_given
from bex.files.clients import read_holdings
from bex.files.tabular.options import ReadOptions
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers import reconciliation
from bex.services.registers.reconciliation import BreakState, Reconciliation

app = typer.Typer()

_NOTES = {
    BreakState.UNKNOWN_CLIENT: "no such client",
    BreakState.UNKNOWN_BOND: "not listed, or matured",
}


@app.command()
@reads_files
def reconcile(
    file: Annotated[Path, typer.Argument(help="Every holding: client, isin and nominal.")],
    options: ReadOptions,
    day: Annotated[
        str | None,
        typer.Option("--date", metavar=DAY, help="The close that the file describes, if not now."),
    ] = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Even if the file is doubted.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Compare the core banking system's holdings with ours. Exits 1 if they differ."""
    close, theirs = day_if_given(day), read_holdings(file, options)
    with configured_bank() as bank:
        outcome = reconciliation.reconcile(bank, COMMAND_LINE, theirs, close, confirmed=confirm)
    report_unread(theirs)
    (_print_document if as_json else _print_text)(outcome)
    if outcome.lines:
        raise typer.Exit(1)


def _print_document(outcome: Reconciliation) -> None:
    print_json(
        {
            "file": outcome.file,
            "date": outcome.day,
            "compared": outcome.compared,
            "differences": [asdict(line.found) for line in outcome.lines],
        }
    )


def _print_text(outcome: Reconciliation) -> None:
    figures = ["Ours", "Theirs", "Difference"]
    if outcome.lines:
        rows = (
            [*astuple(line.found), line.found.theirs - line.found.ours, _NOTES.get(line.state)]
            for line in outcome.lines
        )
        print_table(["Client", "ISIN", *figures, "Note"], rows, numeric=figures)
        print()
    print(f"{outcome.file}: {outcome.compared:,} holdings compared, {len(outcome.lines):,} differ.")
    if outcome.lines:
        print("If ours are wrong, import movements, or propose corrections under Reconciliation.")
