"""`bex backup` and `bex restore`."""

from pathlib import Path
from typing import Annotated

import typer

from bex.conventions.clock import ROME
from bex.conventions.errors import InputError, Message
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
def restore(
    file: Annotated[Path | None, typer.Argument(help="A file from `bex backup`.")] = None,
    in_place: Annotated[
        bool,
        typer.Option(
            "--in-place",
            help="The database was put back by other means: record that, so that no cash "
            "posting's number is used twice.",
        ),
    ] = False,
) -> None:
    """Load a backup into the empty database that BEX_DATABASE_URL names."""
    if in_place == (file is not None):
        raise InputError(
            Message(
                "Give a backup file, or --in-place for a database that was put back by other means"
            )
        )
    if file is None:
        with configured_bank() as bank:
            head = backups.restore_in_place(bank)
    else:
        head = backups.restore(file, Settings.from_environment().database_url)
    print(f"Restored up to journal entry {head.seq} ({head.hash}). Now run `bex verify`.")
