"""`bex backup` and `bex restore`."""

from pathlib import Path
from typing import Annotated

import typer

from bex.conventions.clock import ROME
from bex.services.install import backups
from bex.services.install.settings import Settings
from bex.services.install.setup import configured_bank

app = typer.Typer()


@app.command()
def backup(
    file: Annotated[
        Path, typer.Argument(help="A new file, or a folder in which to name one by the time.")
    ] = Path(),
) -> None:
    """Copy the bank to one file, while it trades."""
    with configured_bank() as bank:
        if file.is_dir():
            file /= f"bex-backup-{bank.clock.now().astimezone(ROME):%Y%m%d-%H%M%S}.db"
        head = backups.back_up(bank, file)
    print(f"Backed up to {file}, as of journal entry {head.seq} ({head.hash}).")


@app.command()
def restore(file: Annotated[Path, typer.Argument(help="A file from `bex backup`.")]) -> None:
    """Load a backup into the empty database that BEX_DATABASE_URL names."""
    head = backups.restore(file, Settings.from_environment().database_url)
    print(f"Restored up to journal entry {head.seq} ({head.hash}). Now run `bex verify`.")
