"""`bex verify`: proves the record, or names the first thing that differs."""

from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json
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
    """Check the journal, the records and the ledger, and recompute every trade.

    Exits 1 at the first thing that differs.
    """
    with configured_bank() as bank:
        result = run.verify(bank, COMMAND_LINE, closing_hash)
    if as_json:
        print_json(result.document())
    elif result.difference:
        check, message, journal_seq = result.difference
        place = f", at journal entry {journal_seq}" if journal_seq else ""
        print(f"FAILED ({check}{place})\n{message}")
    else:
        print("Verified: nothing differs.")
        for name, count in result.counts._asdict().items():
            print(f"{count:>12,}  {name.replace('_', ' ')}")
        print(f"The journal ends at {result.head_hash}")
        if result.closing_day:
            print(f"The closing hash is that of {result.closing_day}.")
    if not result.ok:
        raise typer.Exit(1)
