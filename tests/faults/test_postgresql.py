"""What only PostgreSQL can do wrong: a lost host, a read-only server, a pooler, a bad set-up."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from select import select
from tempfile import TemporaryDirectory
from time import sleep
from uuid import uuid4

import psycopg
import pytest
from sqlalchemy import make_url, text

from bex.conventions.errors import InputError
from bex.services.install.setup import open_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.verification.run import verify
from bex.store.engine.backend import Patience
from bex.store.engine.database import Database, DatabaseBusy
from bex.store.engine.postgresql import Postgresql
from bex.store.engine.urls import checked_url
from tests.conftest import POSTGRES_URL
from tests.desk import TELLER, Desk
from tests.faults.relay import relay_to
from tests.faults.served import place
from tests.postgres import free_port
from tests.web.harness import Server, Web

PGBOUNCER = Path("/usr/sbin/pgbouncer")

pytestmark = [
    pytest.mark.skipif(not POSTGRES_URL, reason="run it under `python -m tests.postgres`"),
    pytest.mark.parametrize("database_url", ["postgresql"], indirect=True),
]


def administer(url, *statements):
    with psycopg.connect(url, autocommit=True) as server:
        for statement in statements:
            server.execute(statement)


def changed(url, **parts):
    return make_url(url).set(**parts).render_as_string(hide_password=False)


@contextmanager
def served(bank):
    with Server().running() as server, Web(server, bank) as web:
        yield web


@pytest.mark.parametrize("within_a_batch", [False, True])
def test_the_others_trade_again_when_a_host_goes_silent_in_a_write(
    open_desk, monkeypatch, within_a_batch
):
    monkeypatch.setenv("BEX_SILENT_WRITER_SECONDS", "3")
    desk = open_desk()
    with served(desk.bank) as web, relay_to(make_url(desk.url).port) as (port, silent):
        program = web.program(TELLER)
        lost = Postgresql(checked_url(changed(desk.url, port=port)), desk.bank.database.patience)
        connection = lost.engine.connect()
        assert lost.lock(connection, 1)
        connection.execute(text("UPDATE holdings SET nominal = 1"))
        if within_a_batch:  # where the server's own timeout does not run
            driver = connection.connection.driver_connection.pgconn
            driver.enter_pipeline_mode()
            driver.send_query_params(b"SELECT 1", [])
            driver.send_flush_request()
            driver.flush()
            select([driver.socket], [], [], 10)
        silent.set()
        assert program.get("/healthz").json()["writable"] is False
        assert place(program, "after").status_code == 201
        assert program.get("/healthz").json()["writable"] is True
        connection.invalidate()
    assert desk.holding("C1") == 599_000
    assert verify(desk.bank, COMMAND_LINE).ok


def test_a_host_that_is_only_busy_keeps_its_turn(database_url):
    patience = Patience(write_wait_seconds=2.5, silent_writer_seconds=1.5)
    with (
        closing(Database(database_url, patience)) as busy,
        closing(Database(database_url, patience)) as other,
        busy.writing() as connection,
    ):
        with pytest.raises(DatabaseBusy), other.writing():
            pass
        assert connection.scalar(text("SELECT 1")) == 1


def test_a_read_only_server_is_an_outage_that_clears_by_itself(desk):
    name = make_url(desk.url).database
    setting = f"ALTER DATABASE {name} SET default_transaction_read_only ="
    with served(desk.bank) as web:
        program, teller = web.program(TELLER), web.visitor(TELLER)
        everyone = (
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        )
        administer(POSTGRES_URL, f"{setting} on", everyone)
        assert place(program, "one").json()["reason"] == "database_unavailable"
        assert program.get("/healthz").json()["writable"] is False
        assert teller.get("/branch/orders").status_code == 200
        assert teller.submit("/login", name="teller", password="x").status_code == 503
        assert teller.submit("/logout").status_code == 503
        assert teller.get("/branch/orders").is_redirect  # the browser has forgotten its login
        administer(POSTGRES_URL, f"{setting} off")
        assert place(program, "one").status_code == 201
        assert program.get("/healthz").json()["writable"] is True
        assert web.visitor(TELLER).get("/branch/orders").status_code == 200


def test_a_search_path_in_the_url_keeps_a_trial_away_from_the_live_bank(desk):
    administer(desk.url, "CREATE SCHEMA trial")
    for first in ("trial", "misspelt"):
        with pytest.raises(InputError, match=f"starts with {first}, but would find the bank in pu"):
            open_bank(f"{desk.url}?options=-csearch_path%3D{first},public", desk.clock)
    with Desk(url=f"{desk.url}?options=-csearch_path%3Dtrial") as trial:
        trial.sell("C1", 1000)
        assert (trial.holding("C1"), desk.holding("C1")) == (599_000, 600_000)
        assert verify(trial.bank, COMMAND_LINE).ok
    for path, nominal in (("Trial,public", 599_000), ("$user,public", 600_000)):
        url = f"{desk.url}?options=-csearch_path%3D{path}"
        with Desk.at_existing_bank(url, desk.clock.now()) as found:
            assert found.holding("C1") == nominal


@contextmanager
def pooled(url):
    port = free_port()
    with TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        (settings := Path(folder, "pgbouncer.ini")).write_text(
            f"[databases]\n* = host=127.0.0.1 port={make_url(url).port} user=postgres\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\nserver_round_robin = 1\n"
        )
        user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        with subprocess.Popen([PGBOUNCER, "--quiet", settings], user=user) as pooler:
            try:
                for _ in range(200):
                    with suppress(psycopg.OperationalError):
                        administer(changed(url, port=port))
                        break
                    sleep(0.05)
                yield changed(url, port=port)
            finally:
                pooler.terminate()


@pytest.mark.skipif(not PGBOUNCER.exists(), reason="PgBouncer is not installed")
def test_it_trades_behind_pgbouncer_in_transaction_mode(database_url):
    with pooled(database_url) as url, Desk(url=url) as desk, served(desk.bank) as web:
        program, teller = web.program(TELLER), web.visitor(TELLER)

        def order_and_look(number):
            return place(program, f"k{number}").status_code, teller.get("/").status_code

        with ThreadPoolExecutor(4) as threads:
            assert set(threads.map(order_and_look, range(20))) == {(201, 200)}
        assert desk.holding("C1") == 580_000
        assert verify(desk.bank, COMMAND_LINE).ok


def test_init_names_what_is_wrong_and_never_the_password(database_url, bex, monkeypatch):
    name = f"bex_{uuid4().hex}"
    administer(
        POSTGRES_URL,
        f"CREATE ROLE {name} LOGIN",
        f"CREATE DATABASE {name} ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0",
    )
    administer(database_url, "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    secret = "?password=hidden-word"
    for url, code, words in (
        (changed(database_url, username=name) + secret, 2, "may not create tables"),
        (changed(database_url, database=name) + secret, 2, "encoding is LATIN1"),
        (changed(database_url, database="absent") + secret, 2, "does not exist"),
        (f"{database_url}{secret}&colour=blue", 2, "does not know: colour"),
        (f"{database_url}{secret}&options=-ccolour%3Dblue", 2, '"colour"'),
        (f"{database_url}{secret}&options=-csearch_path%3Dabsent", 2, "names no schema"),
        (f"{database_url}{secret}&connect_timeout=soon", 2, "connect_timeout"),
        (changed(database_url, password="hidden-word") + secret, 0, "Created"),
    ):
        monkeypatch.setenv("BEX_DATABASE_URL", url)
        ran = bex("init")
        assert (ran.code, words in ran.out + ran.err) == (code, True), ran
        assert "hidden-word" not in ran.out + ran.err
    administer(POSTGRES_URL, f"DROP DATABASE {name} WITH (FORCE)", f"DROP ROLE {name}")
