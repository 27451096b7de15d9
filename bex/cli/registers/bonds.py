"""`bex bond` and `bex swap`: what happens to a product between its listing and its maturity."""

from typing import Annotated

import typer

from bex.api import checked_day
from bex.cli.output import JsonFlag
from bex.cli.registers.operations import DAY, DryRun, Why, carry_out, day_if_given, figure_if_given
from bex.conventions.errors import InputError, Message
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.bond_life import CancelBonds, SetPlacement, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from bex.services.registers.corrections import correction_to, listing_to_correct, with_texts
from bex.services.registers.swaps import UnwindSwap

app = typer.Typer()
_bond = typer.Typer(
    no_args_is_help=True, help="Correct, place, cancel, call or withdraw a listed bond."
)
_swap = typer.Typer(no_args_is_help=True, help="End a swap early.")
app.add_typer(_bond, name="bond")
app.add_typer(_swap, name="swap")

Isin = Annotated[str, typer.Argument(metavar="ISIN")]


@_bond.command()
def correct(
    isin: Isin,
    changes: Annotated[
        list[str],
        typer.Argument(metavar="TERM=VALUE...", help="Columns of a bonds file: rating=BB+"),
    ],
    reason: Why,
    confirm: Annotated[bool, typer.Option("--confirm", help="Accept what is doubted.")] = False,
    retail: Annotated[bool, typer.Option(help="Whether a new issue is sold to retail.")] = True,
    dry_run: DryRun = False,
    as_json: JsonFlag = False,
) -> None:
    """Correct some of a bond's terms, its rating or its amounts. TERM= clears a term."""
    texts: dict[str, str] = {}
    for each in changes:
        name, equals, text = each.partition("=")
        if not equals or name in texts:
            raise InputError(Message("{text!r}: give each term once, as TERM=VALUE", text=each))
        texts[name] = text
    with configured_bank() as bank:
        wanted = with_texts(listing_to_correct(bank, COMMAND_LINE, isin.upper()), texts)
        correction = correction_to(bank, COMMAND_LINE, isin.upper(), wanted, for_retail=retail)
    carry_out(correction.operation(confirmed=confirm or dry_run), reason, dry_run, as_json)


@_bond.command()
def placement(
    isin: Isin,
    until: Annotated[str, typer.Option(metavar=DAY, help="The placement's last day.")],
    reason: Why,
    dry_run: DryRun = False,
    as_json: JsonFlag = False,
) -> None:
    """Start, move or reopen a placement period. After it, the amount issued is what was placed."""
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
