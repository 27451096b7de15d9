"""Making, from the command line, a change that would take two people on a page."""

from datetime import date
from decimal import Decimal
from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import print_json
from bex.conventions.errors import InputError, Message
from bex.services.approvals.operations import Operation
from bex.services.approvals.proposing import preview, submit
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE

Why = Annotated[
    str, typer.Option("--reason", metavar="TEXT", help="It goes into the journal, for compliance.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check and show, but store nothing.")]
DAY = "YYYY-MM-DD"


def day_if_given(text: str | None) -> date | None:
    return None if text is None else checked_day(text)


def figure_if_given(text: str | None) -> Decimal | None:
    if text is None:
        return None
    try:
        if (figure := Decimal(text)).is_finite():
            return figure
    except ArithmeticError:
        pass
    raise InputError(Message("{text!r} is not a number such as 99.5", text=text))


def carry_out(operation: Operation, reason: str, dry_run: bool, as_json: bool) -> None:
    """Makes the change, and says what it did."""
    with configured_bank() as bank:
        details = list(map(str, preview(bank, COMMAND_LINE, operation, reason)))
        if not dry_run:
            submit(bank, COMMAND_LINE, operation, reason)
    if as_json:
        print_json({"title": str(operation.title), "details": details, "dry_run": dry_run})
        return
    print(f"{operation.title}.", *(f"  {line}" for line in details), sep="\n")
    print("Dry run: nothing was stored." if dry_run else "Done.")
