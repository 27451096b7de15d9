"""`bex init`: an empty bank in a new database."""

from contextlib import closing
from typing import Annotated

import typer

from bex.circuit.rulebook import Rulebook
from bex.cli.output import print_warnings
from bex.conventions.clock import SystemClock
from bex.files.rulebooks import rulebook_document
from bex.services.install.settings import Settings
from bex.services.install.setup import create_bank

app = typer.Typer()

_NEXT_STEPS = """\
Next:
  bex user add NAME --role admin    (then treasury, compliance and branch)
  bex second-person on    (for changes of IBAN and opening holdings)
  bex import market FILE    (then bonds, clients and holdings)
  bex serve"""


@app.command()
def init(
    name: Annotated[str, typer.Option(help="The bank's name, as its pages show it.")] = "B-Ex",
    rulebook: Annotated[str, typer.Option(help="A preset's name, or a TOML file.")] = "standard",
) -> None:
    """Create the bank in the database that BEX_DATABASE_URL names (by default, bex.db)."""
    document = rulebook_document(rulebook)
    rules = document.validated(Rulebook)
    url = Settings.from_environment().database_url
    with closing(
        create_bank(url, SystemClock(), name, rules, rulebook_source=document.text)
    ) as bank:
        print(f"Created {bank.profile.name} in {bank.database.name}, under rulebook {rules.name}.")
    print_warnings(rules.warnings)
    print(_NEXT_STEPS)
