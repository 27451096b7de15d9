import gc
import os
import uuid
from contextlib import ExitStack, closing, contextmanager
from datetime import time
from typing import NamedTuple

import psycopg
import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import make_url

from bex.cli.main import main
from bex.conventions.clock import SystemClock, rome_instant
from bex.store.engine import schema
from bex.store.engine.database import Database
from tests.desk import MONDAY, Desk

POSTGRES_URL = os.environ.get("BEX_TEST_POSTGRES_URL")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks everything that the tests have imported


@pytest.fixture(autouse=True)
def _neither_the_real_date_nor_a_real_bank(monkeypatch, tmp_path_factory):
    monkeypatch.setattr(SystemClock, "now", lambda _: rome_instant(MONDAY, time(10)))
    monkeypatch.setenv("BEX_DATABASE_URL", f"sqlite:///{tmp_path_factory.getbasetemp()}/absent.db")
    monkeypatch.delenv("BEX_INBOX", raising=False)


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def bex(capsys):
    """Runs the command line in this process: `bex("price", path, "--json")`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code or 0, *capsys.readouterr())

    return run


@contextmanager
def _new_postgres_database(template="template0"):
    name = f"bex_test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    yield make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def migrated_postgres_template():
    with _new_postgres_database() as url:
        with closing(Database(url)) as database:
            schema.upgrade(database)
        yield make_url(url).database


@pytest.fixture(params=["sqlite", "postgresql"] if POSTGRES_URL else ["sqlite"])
def database_url(request, tmp_path):
    """A database with no bank: a SQLite file, and one on PostgreSQL if a test server is named."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path / 'bex.db'}"
        return
    template = "template0"
    if "open_desk" in request.fixturenames:  # to save migrating for each desk
        template = request.getfixturevalue("migrated_postgres_template")
    with _new_postgres_database(template) as url:
        yield url


@pytest.fixture
def open_desk(database_url):
    """Builds a `Desk` on each database: `open_desk("verona", spreads={"normal_bp": 100})`."""
    with ExitStack() as opened:
        yield lambda *rules, **settings: opened.enter_context(
            Desk(*rules, url=database_url, **settings)
        )


@pytest.fixture
def desk(open_desk):
    return open_desk()
