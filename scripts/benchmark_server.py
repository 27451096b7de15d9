"""`bex serve` on loopback with durability on: its order rate, and how it scales with its history.

    benchmark_server.py rate     orders from 8 clients, beside the bare baseline
    benchmark_server.py scale    1,000,000 orders and 500 bonds, beside a tenth of each
    benchmark_server.py import   the longest wait of an order while 1,000,000 market rows import

With --postgres, `rate` and `import` use a throwaway PostgreSQL that flushes to disk.
Exits 1 if a target is missed.
"""

import argparse
import json
import os
import random
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import httpx
import psycopg
from benchmark_import import write_market
from http_baseline import BASELINE_REQUEST, baseline_server
from http_load import Load, free_port, press, request, serving

from bex.circuit.clients import Client
from bex.circuit.orders import Side
from bex.conventions.clock import SimulatedClock, rome_instant
from bex.files.rulebooks import read_rulebook
from bex.market.data import Observation
from bex.services.access import users
from bex.services.install.setup import create_bank
from bex.services.kernel.actors import SIMULATOR, Role
from bex.services.kernel.batches import Batch
from bex.services.registers.clients import Holding, store_clients, store_holdings
from bex.services.registers.listing import store_listings
from bex.services.trading.day_cycle import change, run_due
from bex.services.trading.orders import OrderRequest, place_order_in
from bex.services.valuation.market_data import compare_with_stored, store_market
from bex.simulation.scenario_file import SyntheticBonds
from bex.simulation.synthetic_bonds import synthetic_listings

sys.path.append(str(Path(__file__).parent.parent))
from tests.postgres import Cluster

LEAST_SHARE_OF_BASELINE = 0.6
MOST_TIMES_BASELINE_P99 = 2
LONGEST_WAIT_MS = 1000
MOST_TIMES_SLOWER = 1.5

_ROUNDS = 7
_DAYS = 100
_CLIENTS = 2000
_TODAY = date(2027, 6, 9)
_PASSWORD = "only for this benchmark"
_RATES_PCT = {"overnight": "2.9", "euribor.6m": "3.05", "irs.2y": "2.9", "irs.10y": "2.95"}


class StoredBank:
    """A synthetic bank, built through the use cases, whose clock stops at today's opening."""

    def __init__(self, url: str, orders: int, bonds: int, clients: int = _CLIENTS) -> None:
        self.environment = os.environ | {"BEX_DATABASE_URL": url}
        self._chance = random.Random(1)
        rules = read_rulebook("standard")
        *days, _ = rules.calendar.business_days(rules.calendar.add(_TODAY, -_DAYS), _TODAY)
        issued = 100_000 * max(clients, _CLIENTS)
        spec = SyntheticBonds(count=bonds, amount_issued=issued, inventory_pct=Decimal(1))
        listings = synthetic_listings(spec, days[0], Decimal(3))
        in_stock = [each.bond.isin for each in listings if each.inventory]
        self._holdings = [
            Holding(f"C{number}", in_stock[number % len(in_stock)], 500_000)
            for number in range(clients)
        ]
        clock = SimulatedClock(rome_instant(days[0], rules.trading.opens))
        with closing(create_bank(url, clock, "Banca Sintetica", rules, simulated=True)) as bank:
            with change(bank, SIMULATOR) as work:
                history = [rules.calendar.add(days[0], -back) for back in range(1, 200)]
                store_market(work, compare_with_stored(work, _closes(history)), "synthetic")
                store_listings(work, Batch(listings), issue_checks=False)
                codes = [holding.client for holding in self._holdings]
                store_clients(work, Batch([Client(code, code, "Centro") for code in codes]))
                store_holdings(work, Batch(self._holdings))
            for day in days:
                clock.advance_to(rome_instant(day, rules.trading.opens))
                with change(bank, SIMULATOR) as work:
                    for _ in range(orders // _DAYS):
                        place_order_in(work, self._order(), f"{self._chance.getrandbits(128):x}")
                    store_market(work, compare_with_stored(work, _closes([day])), "synthetic")
            clock.advance_to(rome_instant(_TODAY, rules.trading.opens))
            run_due(bank)
            users.add_user(bank, SIMULATOR, "teller", Role.BRANCH, "Centro", None)
            for role in (Role.COMPLIANCE, Role.TREASURY):
                users.add_user(bank, SIMULATOR, role.value, role, None, _PASSWORD)
            self._token = users.issue_token(bank, SIMULATOR, "teller", "benchmark").secret

    def _order(self) -> OrderRequest:
        client, isin, _ = self._chance.choice(self._holdings)
        side = self._chance.choice(list(Side))
        return OrderRequest(client, isin, side, 1000 * self._chance.randint(1, 5))

    def order_request(self) -> bytes:
        headers = {
            "Authorization": f"Bearer {self._token}",
            "Content-Type": "application/json",
            "Idempotency-Key": f"{self._chance.getrandbits(128):x}",
        }
        body = json.dumps(asdict(self._order())).encode()
        return request("POST", "/api/v1/orders", headers, body)

    @contextmanager
    def served(self) -> Iterator[int]:
        port = free_port()
        command = [sys.executable, "-m", "bex", "serve", "--port", str(port)]
        with serving(command, port, self.environment):
            press(port, [self.order_request() for _ in range(300)])
            yield port

    def verify(self) -> tuple[float, float]:
        """Seconds, and peak memory in MB."""
        measured = (
            "import atexit, runpy\n"
            "atexit.register(lambda: print(open('/proc/self/status').read()))\n"
            "runpy.run_module('bex', run_name='__main__')"
        )
        started = time.perf_counter()
        command = [sys.executable, "-c", measured, "verify"]
        status = subprocess.check_output(command, env=self.environment, text=True)
        peak_kb = re.findall(r"VmHWM:\s*(\d+)", status)[0]
        return time.perf_counter() - started, int(peak_kb) / 1024


def _closes(days: list[date]) -> list[Observation]:
    return [
        Observation(day, series, Decimal(pct)) for day in days for series, pct in _RATES_PCT.items()
    ]


def _csrf(page: httpx.Response) -> dict[str, str]:
    return {"csrf": re.findall(r'name="csrf" value="([^"]*)"', page.text)[0]}


@contextmanager
def _logged_in(port: int, name: str) -> Iterator[httpx.Client]:
    address = f"http://127.0.0.1:{port}"
    with httpx.Client(base_url=address, trust_env=False, timeout=None) as browser:
        form = _csrf(browser.get("/login")) | {"name": name, "password": _PASSWORD}
        browser.post("/login", data=form)
        yield browser


def _compliance_cookies(port: int) -> dict[str, str]:
    with _logged_in(port, "compliance") as browser:
        return {"Cookie": "; ".join(f"{name}={text}" for name, text in browser.cookies.items())}


def measure_rate(new_url: Callable[[str], str]) -> bool:
    """The two take turns, so that both meet the same moods of the disk."""
    bank = StoredBank(new_url("bank"), orders=10_000, bonds=50)
    ours: list[Load] = []
    bare: list[Load] = []
    with baseline_server(new_url("bare")) as bare_port, bank.served() as port:
        for _ in range(_ROUNDS):
            bare.append(press(bare_port, [BASELINE_REQUEST] * 3000))
            ours.append(press(port, [bank.order_request() for _ in range(3000)]))
    rates = [median(load.per_second for load in loads) for loads in (bare, ours)]
    p99s_ms = [median(load.p99_ms for load in loads) for loads in (bare, ours)]
    for name, rate, p99_ms in zip(("Baseline", "bex"), rates, p99s_ms, strict=True):
        print(f"{name:8} {rate:6,.0f} a second, p99 {p99_ms:5.1f} ms")
    share, times_p99 = rates[1] / rates[0], p99s_ms[1] / p99s_ms[0]
    print(f"Rate: {share:.0%} of the baseline (at least {LEAST_SHARE_OF_BASELINE:.0%})")
    print(f"p99: {times_p99:.2f} times the baseline's (at most {MOST_TIMES_BASELINE_P99})")
    return share >= LEAST_SHARE_OF_BASELINE and times_p99 <= MOST_TIMES_BASELINE_P99


def _by_command(bank: StoredBank, port: int, file: Path) -> bool:
    line = [sys.executable, "-m", "bex", "import", "market", str(file)]
    return subprocess.run(line, env=bank.environment, capture_output=True).returncode == 0


def _by_inbox(bank: StoredBank, port: int, file: Path) -> bool:
    inbox = Path(bank.environment["BEX_INBOX"])
    (inbox / file.name).hardlink_to(file)
    while not any(inbox.glob("*ed/*")):
        time.sleep(0.2)
    return any(inbox.glob("imported/*"))


def _by_page(bank: StoredBank, port: int, file: Path) -> bool:
    """The upload, its preview, and then the import."""
    with _logged_in(port, "treasury") as browser, file.open("rb") as content:
        form = _csrf(browser.get("/treasury/imports")) | {"kind": "market"}
        held = browser.post("/treasury/imports", data=form, files={"file": content})
        preview = browser.get(held.headers["location"])
        return browser.post(preview.url, data=_csrf(preview) | {"step": "import"}).is_redirect


def measure_import(new_url: Callable[[str], str], folder: Path, bonds: int, rows: int) -> bool:
    """The command is another process. The inbox and the page import in the server's own."""
    file, inbox = folder / "history.csv", folder / "inbox"
    write_market(file, rows, _TODAY)
    inbox.mkdir()
    waits_ms = []
    for way, do_import in {"command": _by_command, "inbox": _by_inbox, "page": _by_page}.items():
        bank = StoredBank(new_url(way), orders=1000, bonds=bonds)
        bank.environment["BEX_INBOX"] = str(inbox)
        with bank.served() as port, ThreadPoolExecutor(1) as thread:
            started, took_ms = time.perf_counter(), []
            importing = thread.submit(do_import, bank, port, file)
            while not importing.done():
                took_ms.append(press(port, [bank.order_request()], clients=1).median_ms)
                time.sleep(0.05)
            seconds = time.perf_counter() - started
        if not importing.result():
            sys.exit(f"The import by {way} failed")
        bank.verify()
        waits_ms.append(max(took_ms))
        print(
            f"By {way}: {seconds:.0f} s, and verified. Of {len(took_ms):,} orders the median took "
            f"{median(took_ms):.0f} ms, and the slowest {max(took_ms):.0f} ms",
            flush=True,
        )
    return max(waits_ms) <= LONGEST_WAIT_MS


def measure_scale(new_url: Callable[[str], str], orders: int) -> bool:
    """An order comes before each page, so that no page is answered from an unchanged bank."""
    banks = [
        StoredBank(new_url("small"), orders // 10, 50),
        StoredBank(new_url("large"), orders, 500),
    ]
    samples_ms: dict[str, list[list[float]]] = {}
    with ExitStack() as running:
        ports = [running.enter_context(bank.served()) for bank in banks]
        cookies = [_compliance_cookies(port) for port in ports]
        for _ in range(200):
            for size, (bank, port) in enumerate(zip(banks, ports, strict=True)):
                asked = {
                    "Place an order": bank.order_request(),
                    "Public board": request("GET", "/", {}),
                    "Trade log": request("GET", "/compliance/trades", cookies[size]),
                }
                for name, sent in asked.items():
                    took_ms = press(port, [sent], clients=1).median_ms
                    samples_ms.setdefault(name, [[], []])[size].append(took_ms)
    ratios = []
    for name, samples in samples_ms.items():
        small_ms, large_ms = map(median, samples)
        ratios.append(large_ms / small_ms)
        print(f"{name:15} {small_ms:6.2f} ms, then {large_ms:6.2f} ms: {ratios[-1]:.2f} times")
    for bank in banks:
        print("bex verify: {:.0f} s, {:.0f} MB".format(*bank.verify()))
    return max(ratios) <= MOST_TIMES_SLOWER


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("what", choices=["rate", "scale", "import"])
    parser.add_argument("--postgres", action="store_true")
    parser.add_argument("--bonds", type=int, default=50, help="while importing")
    parser.add_argument("--rows", type=int, default=1_000_000, help="to import")
    parser.add_argument("--orders", type=int, default=1_000_000, help="of the larger bank")
    options = parser.parse_args()
    with TemporaryDirectory() as folder, ExitStack() as running:
        cluster = running.enter_context(Cluster(durable=True)) if options.postgres else None

        def new_url(name: str) -> str:
            if cluster is None:
                return f"sqlite:///{folder}/{name}.db"
            with psycopg.connect(cluster.url, autocommit=True) as server:
                server.execute(f"CREATE DATABASE {name}")
            return f"{cluster.url.rpartition('/')[0]}/{name}"

        if options.what == "rate":
            return int(not measure_rate(new_url))
        if options.what == "import":
            return int(not measure_import(new_url, Path(folder), options.bonds, options.rows))
        return int(not measure_scale(new_url, options.orders))


if __name__ == "__main__":
    sys.exit(main())
