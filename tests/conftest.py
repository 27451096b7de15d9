import os
import uuid
from contextlib import ExitStack
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import make_url

from bex.cli.main import main
from tests.desk import Desk

POSTGRES_URL = os.environ.get("BEX_TEST_POSTGRES_URL")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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


@pytest.fixture(params=["sqlite", "postgresql"] if POSTGRES_URL else ["sqlite"])
def database_url(request, tmp_path):
    """An empty database: a SQLite file, and one on PostgreSQL if a test server is named."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path / 'bex.db'}"
        return
    import psycopg

    name = f"bex_test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
    yield make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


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
