"""`bex rulebook`: show a rulebook, or check one."""

from typing import Annotated

import typer

from bex.circuit.rulebook import Rulebook
from bex.cli.output import JsonFlag, print_json, print_warnings
from bex.files.rulebooks import PRESETS, read_rulebook, rulebook_document

app = typer.Typer()
_group = typer.Typer(no_args_is_help=True, help="Show a rulebook, or check one of your own.")
app.add_typer(_group, name="rulebook")

_WHICH = f"A preset ({', '.join(PRESETS)}) or a TOML file."


@_group.command()
def show(
    rulebook: Annotated[
        str | None, typer.Argument(help=f"{_WHICH} By default, the one in force at the bank.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print a rulebook as commented TOML, ready to be saved and edited."""
    source: str | None
    if rulebook is None:
        # Imported here, so that a preset shows without loading the database.
        from bex.services.install.setup import configured_bank
        from bex.services.kernel.actors import COMMAND_LINE
        from bex.services.treasury.cautions import bank_cautions
        from bex.services.treasury.rulebooks import rulebook_history

        with configured_bank() as bank:
            in_force = rulebook_history(bank).in_force
            print_warnings(each.message for each in bank_cautions(bank, COMMAND_LINE))
        rules, source = in_force.rules, in_force.source
    else:
        document = rulebook_document(rulebook)
        rules, source = document.validated(Rulebook), document.text
    if as_json or source is None:
        print_json(rules.model_dump(mode="json"))
    else:
        print(source, end="")


@_group.command()
def check(rulebook: Annotated[str, typer.Argument(help=_WHICH)]) -> None:
    """Name every misspelt key and impossible value, with its line."""
    print(f"The rulebook {read_rulebook(rulebook).name} is valid.")
