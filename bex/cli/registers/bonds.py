"""`bex bond` and `bex swap`: what happens to a product between its listing and its maturity."""

from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import JsonFlag
from bex.cli.registers.operations import DAY, DryRun, Why, carry_out, day_if_given, figure_if_given
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.swaps import UnwindSwap

app = typer.Typer()
_bond = typer.Typer(no_args_is_help=True, help="Place, cancel, call or withdraw a listed bond.")
_swap = typer.Typer(no_args_is_help=True, help="End a swap early.")
app.add_typer(_bond, name="bond")
app.add_typer(_swap, name="swap")

Isin = Annotated[str, typer.Argument(metavar="ISIN")]


@_bond.command()
def placement(
    isin: Isin,
    until: Annotated[str, typer.Option(metavar=DAY, help="The placement's last day.")],
    reason: Why,
    dry_run: DryRun = False,
    as_json: JsonFlag = False,
) -> None:
    """Start or move a placement period. After it, the amount issued is what was placed."""
    carry_out(SetPlacement(isin.upper(), checked_day(until)), reason, dry_run, as_json)


@_bond.command()
def cancel(
    isin: Isin,
    nominal: Annotated[int, typer.Option(metavar="N", help="In euro of nominal at issue.")],
    reason: Why,
    dry_run: DryRun = False,
    as_json: JsonFlag = False,
) -> None:
    """Cancel bonds that the bank holds. The amount issued falls, and the caps are freed."""
    carry_out(CancelBonds(isin.upper(), nominal), reason, dry_run, as_json)


@_bond.command()
def call(
    isin: Isin,
    day: Annotated[str, typer.Option("--date", metavar=DAY, help="When it is repaid.")],
    reason: Why,
    price: Annotated[
        str | None, typer.Option(metavar="PRICE", help="By default what the terms say, or 100.")
    ] = None,
    last_trading_day: Annotated[
        str | None, typer.Option(metavar=DAY, help="By default, the last that settles in time.")
    ] = None,
    dry_run: DryRun = False,
    as_json: JsonFlag = False,
) -> None:
    """Record an early repayment, and give the public notice of it."""
    operation = CallBond(
        isin.upper(), checked_day(day), figure_if_given(price), day_if_given(last_trading_day)
    )
    carry_out(operation, reason, dry_run, as_json)


@_bond.command("revoke-call")
def revoke_call(
    isin: Isin, reason: Why, dry_run: DryRun = False, as_json: JsonFlag = False
) -> None:
    """Take back a call that was recorded by mistake, before the day of the repayment."""
    carry_out(RevokeCall(isin.upper()), reason, dry_run, as_json)


@_bond.command()
def withdraw(isin: Isin, reason: Why, dry_run: DryRun = False, as_json: JsonFlag = False) -> None:
    """Delist a bond that has never traded, and close every position in it."""
    carry_out(WithdrawBond(isin.upper()), reason, dry_run, as_json)


@_swap.command()
def unwind(
    name: Annotated[str, typer.Argument(metavar="ID")],
    reason: Why,
    day: Annotated[
        str | None, typer.Option("--date", metavar=DAY, help="By default, today.")
    ] = None,
    amount: Annotated[
        str | None, typer.Option(metavar="EUR", help="What the bank receives; negative if it pays.")
    ] = None,
    dry_run: DryRun = False,
    as_json: JsonFlag = False,
) -> None:
    """End a swap before its maturity. It is not valued from that day."""
    operation = UnwindSwap(name, day_if_given(day), figure_if_given(amount))
    carry_out(operation, reason, dry_run, as_json)
