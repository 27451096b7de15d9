"""`bex client` and `bex second-person`: blocks, the history of holdings, and who may act alone."""

from dataclasses import asdict
from enum import StrEnum
from typing import Annotated

import typer

from bex.cli.output import JsonFlag, print_json, print_table
from bex.cli.registers.operations import DryRun, Why, carry_out
from bex.conventions.clock import rome_date
from bex.services.approvals.setting import SetSecondPerson, is_second_person_required
from bex.services.branch.history import client_history
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.blocks import BlockClient, UnblockClient

app = typer.Typer()
_client = typer.Typer(
    no_args_is_help=True, help="Block or unblock a client, or show their history."
)
app.add_typer(_client, name="client")

Code = Annotated[str, typer.Argument(metavar="CODE")]


class Switch(StrEnum):
    ON = "on"
    OFF = "off"


@_client.command()
def block(code: Code, reason: Why, dry_run: DryRun = False, as_json: JsonFlag = False) -> None:
    """Cancel a client's open orders and refuse new ones. Branch staff will read the reason."""
    carry_out(BlockClient(code), reason, dry_run, as_json)


@_client.command()
def unblock(code: Code, reason: Why, dry_run: DryRun = False, as_json: JsonFlag = False) -> None:
    """Let a blocked client place orders again."""
    carry_out(UnblockClient(code), reason, dry_run, as_json)


@_client.command()
def history(code: Code, as_json: JsonFlag = False) -> None:
    """Show everything that has changed each of a client's holdings."""
    with configured_bank() as bank:
        found = client_history(bank, COMMAND_LINE, code)
    client = found.client
    if as_json:
        holdings = [
            {
                "isin": each.isin,
                "nominal": each.nominal,
                "changes": [asdict(change) | {"balance": left} for change, left in each.changes],
            }
            for each in found.holdings
        ]
        print_json({"client": code, "block_reason": client.block_reason, "holdings": holdings})
        return
    blocked = f" is blocked: {client.block_reason}" if client.block_reason else ""
    print(f"{client.name} ({code}){blocked}")
    figures = ["Nominal", "Balance"]
    for each in found.holdings:
        rows = (
            [
                rome_date(c.at),
                c.kind,
                c.nominal,
                left,
                c.ref or c.trade_id,
                c.other_client,
                c.reason,
            ]
            for c, left in each.changes
        )
        headers = ["Date", "Kind", *figures, "Reference", "Other client", "Reason"]
        print()
        print_table(headers, rows, title=f"{each.isin} {each.description}", numeric=figures)


@app.command("second-person")
def second_person(
    switch: Annotated[
        Switch | None, typer.Argument(help="Leave it out to see the setting.")
    ] = None,
    reason: Why = "Set from the command line",
) -> None:
    """Choose whether changes of IBAN and opening holdings need a second person too."""
    with configured_bank() as bank:
        is_on = is_second_person_required(bank)
    if switch is None or (switch is Switch.ON) == is_on:
        print(f"A second person for IBANs and opening holdings: {'on' if is_on else 'off'}.")
    else:
        carry_out(SetSecondPerson(not is_on), reason, dry_run=False, as_json=False)
