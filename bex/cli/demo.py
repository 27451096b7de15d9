"""`bex demo`: a synthetic bank, served from a database of its own."""

import signal
import sys
from contextlib import closing
from ipaddress import ip_address
from pathlib import Path
from secrets import token_urlsafe
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from bex.cli.output import print_table
from bex.conventions.clock import SystemClock, rome_date
from bex.services.access.users import add_user, issue_token
from bex.services.kernel.actors import COMMAND_LINE, Role
from bex.simulation.demo import BANK_NAME, Demo
from bex.simulation.flow import BRANCHES
from bex.web.app import create_app
from bex.web.demo import demo_area
from bex.web.server import address_of, listen, serve_app

app = typer.Typer()

_LOCAL_PASSWORD = "demo-sintetica"
_USERS = (
    *((f"sportello{n}", Role.BRANCH, branch) for n, branch in enumerate(BRANCHES, start=1)),
    ("tesoreria1", Role.TREASURY, None),
    ("tesoreria2", Role.TREASURY, None),  # some changes take two people
    ("compliance", Role.COMPLIANCE, None),
    ("admin", Role.ADMIN, None),
)


@app.command()
def demo(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
) -> None:
    """Serve a synthetic bank with three months of trading. Nothing is kept afterwards."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the database is removed
    with listen(host, port) as listener, TemporaryDirectory(prefix="bex-demo-") as folder:
        is_local = ip_address(listener.getsockname()[0]).is_loopback
        password = _LOCAL_PASSWORD if is_local else token_urlsafe(12)
        world = Demo(Path(folder) / "demo.db", rome_date(SystemClock().now()))
        with closing(world.bank) as bank:
            for name, role, branch in _USERS:
                add_user(bank, COMMAND_LINE, name, role, branch, password)
            teller = _USERS[0][0]
            token = issue_token(bank, COMMAND_LINE, teller, "demo").secret
            application = create_app(bank, demo_area(world))
            print(f"{BANK_NAME}, a demo with synthetic data: {address_of(listener)}\n")
            logins = [(name, password, role, branch) for name, role, branch in _USERS]
            print_table(("user", "password", "role", "branch"), logins)
            print(f"\nAPI token of {teller}: {token}")
            print(
                f"Database: {bank.database.url}\nCtrl-C stops the demo and removes it.", flush=True
            )
            serve_app(application, listener)
