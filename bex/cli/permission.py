"""`bex permission`: the supervisor's permission to buy back subordinated bonds."""

from dataclasses import asdict, astuple, fields
from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import JsonFlag, print_json, print_table, print_warnings
from bex.instruments.terms import Seniority
from bex.services.approvals.proposing import submit
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.kernel.bank import Bank
from bex.services.treasury.cautions import bank_cautions
from bex.services.treasury.permissions import IssueRoom, buyback_permissions, new_permission

app = typer.Typer()
_group = typer.Typer(no_args_is_help=True, help="The supervisor's permission to buy back.")
app.add_typer(_group, name="permission")

_DAY = "YYYY-MM-DD"
_ISSUE_HEADERS = [field.name for field in fields(IssueRoom)]


@_group.command()
def show(as_json: JsonFlag = False) -> None:
    """Show each permission that the rulebook asks for, and the room that is left."""
    with configured_bank() as bank:
        _print(bank, as_json)


@_group.command()
def record(
    reference: Annotated[str, typer.Option(help="Of the supervisor's decision.")],
    amount: Annotated[int, typer.Option(help="Nominal that the bank may hold. 0 withdraws.")],
    expiry: Annotated[str, typer.Option(metavar=_DAY, help="Its last day.")],
    reason: Annotated[str, typer.Option(help="For the journal.")],
    seniority: Annotated[Seniority, typer.Option(help="Of the bonds.")] = Seniority.TIER2,
    first_day: Annotated[str | None, typer.Option(metavar=_DAY, help="By default, today.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Record a permission. From its first day it replaces any earlier one for that seniority."""
    starts = None if first_day is None else checked_day(first_day)
    operation = new_permission(seniority, reference, amount, checked_day(expiry), starts)
    with configured_bank() as bank:
        submit(bank, COMMAND_LINE, operation, reason)
        _print(bank, as_json)


def _print(bank: Bank, as_json: bool) -> None:
    found = buyback_permissions(bank, COMMAND_LINE)
    print_warnings(each.message for each in bank_cautions(bank, COMMAND_LINE))
    if as_json:
        print_json(asdict(found))
        return
    if not found.tiers:
        print("The rulebook asks for no permission.")
    for tier in found.tiers:
        given = tier.permission
        terms = f"{given.reference}, {given.amount:,} until {given.expiry}" if given else "none"
        print(f"{tier.seniority}: permission {terms}.")
        print(f"  Held {tier.held:,}, cap on the tier {tier.cap:,}, room left {tier.room:,}.")
        if tier.issues:
            print_table(_ISSUE_HEADERS, map(astuple, tier.issues), numeric=_ISSUE_HEADERS[2:])
