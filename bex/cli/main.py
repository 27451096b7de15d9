"""The entry point: finds the command, runs it, and turns a user's error into exit code 2."""

import sys
from importlib import import_module
from io import TextIOWrapper
from typing import Annotated, NoReturn

import typer

from bex.conventions.errors import BexError

# Each command's module, which has a Typer `app`, and the line that `bex --help` gives it. Only the
# module that is asked for is imported, so that nothing waits for the web server or the database.
_COMMANDS = {
    "demo": ("demo", "Serve a synthetic bank with three months of trading."),
    "serve": ("serve", "Serve the bank that BEX_DATABASE_URL names, and open and close its days."),
    "init": ("init", "Create the bank in the database that BEX_DATABASE_URL names."),
    "user": ("user", "Manage users, their roles and their API tokens."),
    "import": ("imports", "Load a file into the database, all or nothing."),
    "reconcile": ("registers.reconcile", "Compare the core banking system's holdings with ours."),
    "bond": ("registers.bonds", "Correct, place, cancel, call or withdraw a bond."),
    "swap": ("registers.bonds", "End a swap early."),
    "client": ("registers.clients", "Block or unblock a client, or show their history."),
    "second-person": ("registers.clients", "Require two people for IBANs and opening holdings."),
    "export": ("exports", "Write the records as CSV or xlsx."),
    "rulebook": ("rulebook", "Show a rulebook, or check one of your own."),
    "permission": ("permission", "The supervisor's permission to buy back."),
    "calendar": ("calendar", "Show or change the bank's business days."),
    "catch-up": ("calendar", "Confirm the clock, and open and close the days that were missed."),
    "verify": ("verify", "Check the whole record, and recompute every trade."),
    "editions": ("editions", "Show the edition of the arithmetic, and what upgrades moved."),
    "backup": ("backup", "Copy the bank to one file, while it trades."),
    "restore": ("backup", "Load a backup into the empty database that BEX_DATABASE_URL names."),
    "price": ("pricing.price", "Value bonds at a day's close, per 100 of outstanding nominal."),
    "yield": ("pricing.yields", "Yields, duration and accrued interest at a clean price."),
    "curve": (
        "pricing.curve",
        "Show a day's zero curve: ready-made, bootstrapped, or fitted to a basket.",
    ),
    "cva": ("pricing.cva", "Test whether the counterparty risk of swaps is large enough to book."),
    "valuation": ("valuation", "Show the stored values of the bank's bonds and swaps."),
    "doubts": ("doubts", "See and settle doubts about the bank's prices."),
    "market": ("market", "Look at market data files."),
    "simulate": ("simulator.simulate", "Run a scenario through the circuit, on a simulated clock."),
    "compare": ("simulator.compare", "Run rulebooks side by side, on the same market and orders."),
}


def _show_version() -> NoReturn:
    """Answers ahead of Typer, which imports pydantic to read any option."""
    from importlib.metadata import version  # slow to import

    print(f"bex {version('bex')}")
    raise SystemExit(0)


def _root(_: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """An internal bond-trading circuit and its simulator."""


def _bare_application() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    return app


def _application(command: str) -> typer.Typer:
    """Has that command, or else all of them."""
    app = _bare_application()
    wanted = [_COMMANDS[command]] if command in _COMMANDS else _COMMANDS.values()
    for module in dict.fromkeys(module for module, _ in wanted):
        app.add_typer(import_module(f"bex.cli.{module}").app)
    return app


def _overview() -> typer.Typer:
    """Has only the commands' names: enough for the help, and for a misspelt name."""
    app = _bare_application()
    for name, (_, summary) in _COMMANDS.items():
        app.command(name, help=summary)(lambda: None)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an accent, under an ASCII locale
    try:
        command = next((word for word in arguments if word != "--"), "")
        if command == "--version":
            _show_version()
        app = _application(command) if command in _COMMANDS else _overview()
        app(arguments, prog_name="bex")
    except BexError as error:
        print(error, file=sys.stderr)
        raise SystemExit(2) from None
