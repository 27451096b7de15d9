"""The migrations, the guards that they install, and databases that cannot be used."""

from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import delete, text, update
from sqlalchemy.exc import DBAPIError

from bex.store.engine import schema
from bex.store.engine.database import Database
from bex.store.tables.circuit import journal
from bex.store.tables.trading import holdings, ledger_postings, trades

GUARDED_TABLES = {
    "sqlite": "SELECT tbl_name FROM sqlite_master WHERE type = 'trigger' "
    "GROUP BY tbl_name HAVING count(*) = 2",
    "postgresql": "SELECT event_object_table FROM information_schema.triggers "
    "GROUP BY event_object_table HAVING count(*) = 2",
}


@pytest.fixture
def migrated(database_url):
    with closing(Database(database_url)) as database:
        schema.upgrade(database)
        with database.reading() as connection:
            yield connection


def test_the_migrations_build_the_tables_that_the_code_describes(migrated):
    assert compare_metadata(MigrationContext.configure(migrated), schema.all_tables()) == []


def test_every_append_only_table_has_its_guards_at_head(migrated):
    tables = schema.all_tables().tables.values()
    append_only = {table.name for table in tables if table.info.get("append_only")}
    assert {"journal", "trades", "market_values"} <= append_only
    assert set(migrated.scalars(text(GUARDED_TABLES[migrated.dialect.name]))) == append_only


@pytest.mark.parametrize(
    ("statement", "refusal"),
    [
        (update(journal).values(actor="someone else"), "append-only"),
        (delete(ledger_postings), "append-only"),
        (update(trades).values(quantity=1), "append-only"),
        (update(holdings).values(nominal=-1), "never_short"),
    ],
)
def test_the_database_itself_refuses_to_rewrite_the_record(desk, statement, refusal):
    desk.sell("C1", 1000)
    with pytest.raises(DBAPIError, match=refusal), desk.bank.database.writing() as connection:
        connection.execute(statement)


def test_a_database_newer_than_the_code_is_refused(desk, bex, monkeypatch):
    with desk.bank.database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    code, _, err = bex("rulebook", "show")
    assert code == 2
    assert "written by a newer bex" in err


def test_a_bank_is_created_once(database_url, bex, monkeypatch):
    monkeypatch.setenv("BEX_DATABASE_URL", database_url)
    assert "run `bex init` first" in bex("rulebook", "show").err
    assert bex("init", "--name", "Banca Sintetica", "--rulebook", "verona").code == 0
    assert bex("init") == (2, "", "This database already holds Banca Sintetica\n")
    assert 'name = "verona"' in bex("rulebook", "show").out


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("mysql://localhost/bex", "must be sqlite:///FILE or postgresql://"),
        ("bex.db", "must be sqlite:///FILE or postgresql://"),
        ("sqlite:///{folder}/absent/bex.db", "unable to open database file"),
        ("sqlite:///{folder}/notes.txt", "not a database"),
    ],
)
def test_an_unusable_database_is_a_clear_error(bex, monkeypatch, tmp_path, url, cause):
    (tmp_path / "notes.txt").write_text("These are notes, and no database. " * 10)
    monkeypatch.setenv("BEX_DATABASE_URL", url.format(folder=tmp_path))
    code, _, err = bex("init")
    assert code == 2
    assert cause in err
