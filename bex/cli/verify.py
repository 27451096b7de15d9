"""`bex verify`: proves the record, or names what differs."""

import gc
from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json
from bex.cli.progress import progress_shown
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.verification import run

app = typer.Typer()


@app.command()
def verify(
    closing_hash: Annotated[
        str | None,
        typer.Option(
            help="A hash published with a day's report. It proves that the history up to that "
            "day has been neither rewritten nor shortened."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the journal, the records and the ledger, judge every order and recompute every trade.

    Exits 1 if anything differs.
    """
    with configured_bank(keep_edition=True) as bank, progress_shown("journal entries") as progress:
        gc.freeze()  # or each full collection walks all that was imported
        result = run.upgrade_and_verify(bank, COMMAND_LINE, closing_hash, progress)
    if as_json:
        print_json(result.document())
    elif result.differences:
        for check, message, journal_seq in result.differences:
            place = f", at journal entry {journal_seq}" if journal_seq else ""
            print(f"FAILED ({check}{place})\n{message}")
        if unlisted := result.difference_count - len(result.differences):
            print(f"And {unlisted:,} more.")
    else:
        print("Verified: nothing differs.")
        for name, count in result.counts._asdict().items():
            print(f"{count:>12,}  {name.replace('_', ' ')}")
        print(f"The journal ends at {result.head_hash}")
        if result.closing_day:
            print(f"The closing hash is that of {result.closing_day}.")
    if not result.ok:
        raise typer.Exit(1)
