"""`bex editions`: the arithmetic in force, and the fair values that each upgrade moved."""

import typer

from bex.cli.output import JsonFlag, print_json, print_table
from bex.conventions.clock import rome_date
from bex.services.install.editions import edition_history
from bex.services.install.setup import configured_bank
from bex.services.kernel.actors import COMMAND_LINE

app = typer.Typer()

_COLUMNS = ("isin", "day", "before", "after", "change")


@app.command()
def editions(as_json: JsonFlag = False) -> None:
    """Show the edition of the arithmetic in force, and what each upgrade moved."""
    with configured_bank() as bank:
        history = edition_history(bank, COMMAND_LINE)
    moves = [
        [{name: getattr(move, name) for name in _COLUMNS} for move in upgrade.moves]
        for upgrade in history.upgrades
    ]
    if as_json:
        upgrades = [
            {"edition": upgrade.edition, "at": upgrade.at, "moves": moved}
            for upgrade, moved in zip(history.upgrades, moves, strict=True)
        ]
        print_json({"in_force": history.in_force, "upgrades": upgrades})
        return
    print(f"Edition {history.in_force} is in force.")
    for upgrade, moved in zip(history.upgrades, moves, strict=True):
        title = f"\nThe upgrade to edition {upgrade.edition}, on {rome_date(upgrade.at)}"
        if not moved:
            print(f"{title}, moved no fair value in use.")
            continue
        figures = ["Before", "After", "Change"]
        rows = (list(move.values()) for move in moved)
        print_table(["ISIN", "Close of", *figures], rows, title=title, numeric=figures)
