"""The entry point: finds the command, runs it, and turns a user's error into exit code 2."""

import sys
from importlib import import_module
from importlib.metadata import version
from io import TextIOWrapper
from typing import Annotated

import typer

from bex.conventions.errors import BexError

# Each module has a Typer `app`. Only the one that is asked for is imported, so that
# `bex price` does not wait for the web server and the database to load.
_MODULE_OF_COMMAND = {
    "demo": "demo",
    "serve": "serve",
    "init": "init",
    "user": "user",
    "import": "imports",
    "export": "exports",
    "rulebook": "rulebook",
    "calendar": "calendar",
    "verify": "verify",
    "editions": "editions",
    "backup": "backup",
    "restore": "backup",
    "price": "price",
    "yield": "yields",
    "curve": "curve",
    "cva": "cva",
    "valuation": "valuation",
    "doubts": "doubts",
    "market": "market",
    "simulate": "simulate",
    "compare": "compare",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bex {version('bex')}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """An internal bond-trading circuit and its simulator."""


def _application(command: str) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    named = _MODULE_OF_COMMAND.get(command)
    for module in [named] if named else dict.fromkeys(_MODULE_OF_COMMAND.values()):
        app.add_typer(import_module(f"bex.cli.{module}").app)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an accent, under an ASCII locale
    try:
        _application(arguments[0] if arguments else "")(arguments, prog_name="bex")
    except BexError as error:
        print(error, file=sys.stderr)
        raise SystemExit(2) from None
