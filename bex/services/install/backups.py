"""Backing up a live bank, and restoring it. A backup is a SQLite database, whatever its source."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from bex.conventions.errors import InputError, Message, Problem, Refusal
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.kernel.bank import Bank
from bex.services.trading.renumbering import record_restore
from bex.store import bank as bank_row
from bex.store import restores
from bex.store.engine import schema
from bex.store.engine.copying import copy_bank
from bex.store.engine.database import Database, DatabaseUnavailable
from bex.store.journal import Head, read_head


def back_up(bank: Bank, path: Path) -> Head:
    """The file appears whole or not at all. Returns the last journal entry that it holds."""
    with _file_faults_named(path):
        if path.exists():
            raise Refusal("file_exists", Problem(Message("This file exists already"), str(path)))
        with TemporaryDirectory(dir=path.parent, prefix=".bex-backup-") as folder:
            draft = Path(folder) / "backup.db"
            draft.touch(mode=0o600)  # it holds clients' data
            with closing(Database.in_file(draft)) as copy:
                if bank.database.url.get_backend_name() == "sqlite":
                    bank.database.copy_to(draft)
                else:
                    copy_bank(bank.database, copy)
                if not bank.profile.simulated:  # whose copy is the only one that is kept
                    _mark(copy)
                head = _head(copy)
            draft.rename(path)
        _flush_folder(path.parent)
    return head


def restore(path: Path, url: str) -> Head:
    """Copies a backup into a database that holds no bank. The backup itself is only read."""
    with TemporaryDirectory() as folder:
        # Opening a database writes to it, and upgrades an older format.
        with _file_faults_named(path):
            scratch = Path(shutil.copyfile(path, Path(folder) / "backup.db"))
        with closing(Database.in_file(scratch)) as source, closing(Database(url)) as target:
            if not _holds_a_bank(source):
                raise InputError(Problem(Message("This is not a whole backup of bex"), str(path)))
            schema.upgrade(source)
            _mark(source)  # the first release's backups carry no mark
            copy_bank(source, target)
            return _head(target)


def restore_in_place(bank: Bank) -> Head:
    """Records a restore that bex did not make, such as a file or a disk that was copied back."""
    with bank.write(COMMAND_LINE) as work:
        head = work.head
        record_restore(work)
    return head


def _mark(copy: Database) -> None:
    with copy.writing() as connection:
        restores.mark(connection)


def _holds_a_bank(database: Database) -> bool:
    try:
        with database.reading() as connection:
            intact = connection.exec_driver_sql("PRAGMA quick_check").scalar() == "ok"
        if not (intact and schema.has_schema(database)):
            return False
        with database.reading() as connection:
            return bank_row.profile(connection) is not None
    except DatabaseUnavailable:
        return False


def _head(database: Database) -> Head:
    with database.reading() as connection:
        return read_head(connection)


def _flush_folder(folder: Path) -> None:
    """Flushes the folder to disk, so that a power cut cannot undo a renaming in it."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # Windows opens no folder, and a drop box may only be written to
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network shares cannot
            raise
    finally:
        os.close(descriptor)


@contextmanager
def _file_faults_named(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = Message("This file cannot be used: {cause}", cause=error.strerror)
        raise InputError(Problem(cause, str(path))) from None
