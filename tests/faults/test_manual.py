"""The commands, unit and proxy of docs/operations.md, run as written but under a scratch root."""

import configparser
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress
from datetime import date, time
from pathlib import Path
from time import monotonic, sleep

import httpx
import pytest

from bex.conventions.clock import SystemClock, rome_instant
from bex.services.install.settings import Settings, SignOnSettings
from tests.faults.served import CHECKOUT
from tests.postgres import free_port
from tests.web.harness import PASSWORD, Visitor

NGINX = Path("/usr/sbin/nginx")
MANUAL = (CHECKOUT / "docs" / "operations.md").read_text(encoding="utf-8")
TEMPLATES = CHECKOUT / "examples" / "templates"
NOW = rome_instant(date(2026, 3, 4), time(10))  # the day after the templates' last close

pytestmark = pytest.mark.skipif(
    not (NGINX.exists() and shutil.which("systemd-analyze")), reason="needs nginx and systemd"
)


def block(heading, root, number=0):
    text = re.findall(r"```\w+\n(.*?)```", MANUAL.partition(f"## {heading}\n")[2], re.S)[number]
    return re.sub(r"/(var|opt|etc)/", rf"{root}/\1/", text)


def eventually(condition):
    give_up = monotonic() + 120
    while monotonic() < give_up:
        with suppress(httpx.TransportError):
            if condition():
                return
        sleep(0.05)
    pytest.fail("It never happened")


def install(root):
    """The test's own user stands for the accounts, and its own Python for the package."""
    script = re.sub(
        r"(?m)^(groupadd|useradd|python3|\S+/pip) .*", "", block("Setting up a bank", root)
    )
    script = re.sub(
        r"-g bex\S*", f"-g {os.getgid()}", script.replace("-o bex", f"-o {os.getuid()}")
    )
    subprocess.run(["bash", "-euc", script], check=True)
    (program := root / "opt/bex/bin/bex").parent.mkdir(parents=True)
    program.write_text(
        f'#!/bin/sh\ncd "{CHECKOUT}"\nexec "{sys.executable}" -m tests.faults.served "$@"\n'
    )
    program.chmod(0o755)


def create_the_bank(root, bex, monkeypatch):
    preamble, _, commands = block("Setting up a bank", root, 1).partition("\n\n")
    exported = subprocess.check_output(["bash", "-euc", f"{preamble}\nenv"], text=True)
    for name, value in re.findall(r"(?m)^(BEX_\w+)=(.*)", exported):
        monkeypatch.setenv(name, value)
    for name in ("bonds", "clients", "holdings"):
        shutil.copy(TEMPLATES / f"{name}.csv", root)
    shutil.copy(TEMPLATES / "market-wide.csv", root / "market.csv")
    backup = block("Backup and restore", root).splitlines()[0]
    for line in [*commands.splitlines(), backup]:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PASSWORD.encode())))
        program, *arguments = shlex.split(line, comments=True)
        ran = bex(*arguments)
        assert (program, ran.code) == ("bex", 0), (line, ran.err)


def start(running, command, **options):
    process = running.enter_context(subprocess.Popen(command, **options))
    running.callback(process.terminate)
    return process


def start_the_unit(running, root, port):
    (file := root / "bex.service").write_text(block("A systemd unit", root))
    checked = subprocess.run(["systemd-analyze", "verify", file], capture_output=True, text=True)
    assert (checked.returncode, "bex.service" in checked.stderr) == (0, False), checked.stderr
    unit = configparser.ConfigParser()
    unit.read(file)
    service = unit["Service"]
    assert "network-online.target" in unit["Unit"]["Wants"]
    assert int(service["RestartSec"]) >= 1
    settings = dict(
        line.split("=") for line in Path(service["EnvironmentFile"]).read_text().split()
    )
    database = Path(settings["BEX_DATABASE_URL"].removeprefix("sqlite:///"))
    assert {settings["BEX_INBOX"], str(database.parent)} == set(service["ReadWritePaths"].split())
    (root / "now").write_text(NOW.isoformat())
    environment = os.environ | settings | {"CLOCK_FILE": str(root / "now")}
    return start(
        running, shlex.split(service["ExecStart"].replace("8000", str(port))), env=environment
    )


def start_the_proxy(running, root, behind):
    port, keys = free_port(), root / "etc/ssl/bex"
    for folder in (keys, root / "var/log/nginx"):
        folder.mkdir(parents=True)
    make_keys = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=bex"
    files = ["-keyout", "key.pem", "-out", "certificate.pem"]
    subprocess.run([*make_keys.split(), *files], cwd=keys, check=True, capture_output=True)
    site = block("A TLS proxy", root).replace(":8000", f":{behind}")
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {root}/{kind};" for kind in kinds)
    (settings := root / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {root}/nginx.pid; events {{}}\n"
        f"http {{ access_log {root}/var/log/nginx/usual.log; {scratch}\n{site} }}"
    )
    start(running, [NGINX, "-e", root / "var/log/nginx/usual-error.log", "-c", settings])
    return f"https://127.0.0.1:{port}"


def test_the_manual_sets_up_a_bank_that_is_private_and_serves_every_role(
    tmp_path, bex, monkeypatch
):
    root, port = tmp_path, free_port()
    monkeypatch.chdir(root)
    monkeypatch.setattr(SystemClock, "now", lambda _: NOW)
    install(root)
    create_the_bank(root, bex, monkeypatch)
    inbox = root / "var/spool/bex"
    assert inbox.stat().st_mode & 0o2077 == 0o2070  # the feed's group writes, and owns its files
    os.utime(shutil.copy(TEMPLATES / "market-long.csv", inbox), (0, 0))
    with ExitStack() as running:
        server = start_the_unit(running, root, port)
        visitor = running.enter_context(Visitor(start_the_proxy(running, root, port)))
        eventually(lambda: visitor.get("/healthz").is_success and any(inbox.glob("imported/*")))
        for name, home in (
            ("admin", "/admin/users"),
            ("tesoreria1", "/treasury"),
            ("conformita", "/compliance/trades"),
            ("sportello1", "/branch"),
        ):
            page = visitor.submit("/login", name=name, password=PASSWORD)
            assert (page.url.path, page.status_code) == (home, 200)
        kept = [*(root / "var/lib/bex").iterdir(), *(root / "var/backups/bex").iterdir()]
        assert {file.stat().st_mode & 0o777 for file in kept} == {0o600}
        search = {"params": {"q": "Cognome"}, "headers": {"Referer": "https://bex/?q=Cognome"}}
        assert visitor.get("/branch/clients", **search).status_code == 200
        server.terminate()
        server.wait()
        assert visitor.get("/branch/clients", **search).status_code == 502
    logged = "".join(log.read_text() for log in (root / "var/log/nginx").iterdir())
    assert "GET /branch/clients 200" in logged
    assert "Cognome" not in logged


def test_the_manual_names_every_setting():
    pages = MANUAL + (CHECKOUT / "docs" / "sign-on.md").read_text(encoding="utf-8")
    names = {f"BEX_{name.upper()}" for name in Settings.model_fields | SignOnSettings.model_fields}
    assert set(re.findall(r"BEX_\w+", pages)) == names
