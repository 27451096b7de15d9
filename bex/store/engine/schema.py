"""Brings a database to the schema that this release expects, or says why it cannot be used."""

import pkgutil
from functools import cache
from importlib import import_module

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, MetaData, inspect

from bex.conventions.errors import Message, Refusal
from bex.resources import MIGRATIONS
from bex.store import tables
from bex.store.engine.database import IN_MEMORY, Database
from bex.store.tables.base import metadata


def all_tables() -> MetaData:
    for module in pkgutil.iter_modules(tables.__path__):
        import_module(f"{tables.__name__}.{module.name}")
    return metadata


def _config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def _revision(connection: Connection) -> tuple[str | None, bool]:
    """The database's revision, and whether it is the latest. A newer one is refused."""
    scripts = ScriptDirectory.from_config(_config(connection))
    found = MigrationContext.configure(connection).get_current_revision()
    if found is not None and found not in {script.revision for script in scripts.walk_revisions()}:
        raise Refusal(
            "database_too_new",
            Message(
                "The database is at format {found}, written by a newer bex: upgrade bex",
                found=found,
            ),
        )
    return found, found == scripts.get_current_head()


def has_schema(database: Database) -> bool:
    with database.reading() as connection:
        return _revision(connection)[0] is not None


def upgrade(database: Database) -> None:
    """Migrates in one transaction under the writers' lock, so that only one worker does."""
    with database.reading() as connection:
        is_new_in_memory = database.in_memory and not inspect(connection).get_table_names()
        if not is_new_in_memory and _revision(connection)[1]:
            return
    if is_new_in_memory:
        _empty_in_memory().copy_over(database)
    else:
        _migrate(database)


def _migrate(database: Database) -> None:
    with database.writing() as connection:
        command.upgrade(_config(connection), "head")


@cache
def _empty_in_memory() -> Database:
    """A study makes a bank for each of its runs, and a copy is far quicker than the migrations."""
    database = Database(IN_MEMORY)
    _migrate(database)
    return database
