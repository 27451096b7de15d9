import os
import re
import subprocess
import sys
from collections import Counter
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from bex.circuit.state.conditions import State
from bex.instruments.terms import Kind
from bex.services import public
from bex.services.approvals.waiting import waiting_approvals
from bex.services.compliance.exceptions import exceptions_report
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.publishing.bond_page import matured_bonds
from bex.services.simulated import read_books
from bex.services.treasury.rulebooks import rulebook_history
from bex.services.verification.run import verify
from bex.simulation import demo as demos
from bex.web.demo import demo_area
from tests.desk import TREASURER
from tests.web.harness import Visitor, text_of

SUNDAY = date(2026, 5, 3)  # after the holiday of Friday 1 May
ON_SUNDAY_NIGHT = """
from datetime import UTC, datetime
from bex.cli.main import main
from bex.conventions.clock import SystemClock
SystemClock.now = lambda _: datetime(2026, 5, 3, 21, tzinfo=UTC)
main()
"""


@pytest.fixture
def demo(tmp_path):
    world = demos.Demo(tmp_path / "demo.db", SUNDAY)
    with closing(world.bank):
        yield world


def test_it_opens_on_a_sunday_with_something_on_every_page(demo):
    status, books = public.market_status(demo.bank), read_books(demo.bank)
    assert (status.is_open, status.conditions.day) == (True, date(2026, 4, 30))
    history = Counter(each.state for each in public.state_history(demo.bank, 120))
    assert history == {State.NORMAL: 57, State.STRESS: 3, State.CRISIS: 4}
    terms = [bond.terms for bond in books.bonds.values()]
    assert {each.kind for each in terms} == set(Kind)
    assert any(each.amortisation for each in terms)
    traded = {books.bonds[trade.isin].terms for trade in books.trades}
    assert {(each.kind, *each.features) for each in traded if each.features} == {
        ("floating", "floor"),
        ("step", "call"),
    }
    assert all(line.bid and line.ask for line in public.board(demo.bank).lines)
    assert {order.status for order in books.orders} == {"filled", "open", "expired", "rejected"}
    assert len({order.branch for order in books.orders if order.status == "open"}) == 3
    assert "[spreads]" in rulebook_history(demo.bank).in_force.source
    reviews = [
        each.review
        for each in exceptions_report(demo.bank, COMMAND_LINE, None, None, 366).all_findings
    ]
    assert {review is None for review in reviews} == {True, False}
    assert len(waiting_approvals(demo.bank, TREASURER)) == len(matured_bonds(demo.bank).rows) == 1
    with demo.bank.read() as view:
        close = view.market.on(date(2026, 4, 29))
    points = ("overnight", "euribor.3m", "euribor.12m", "irs.2y", "irs.5y", "irs.10y")
    assert all(0 < close[long] - close[short] < 0.4 for short, long in pairwise(points))


def test_the_bar_advances_a_day_into_each_state_and_the_record_still_verifies(demo, open_web):
    visitor = open_web(demo.bank, demo_area(demo)).visitor()
    assert "Bring on a crisis" in text_of(visitor.get("/"))
    for day, state in enumerate(["stress", "crisis", "crisis", "normal"], start=4):
        answer = visitor.submit("/demo/advance", state=state, back="/state")
        status = public.market_status(demo.bank)
        assert (answer.url.path, status.is_open) == ("/state", True)
        assert (status.conditions.day, status.conditions.state) == (date(2026, 5, day), state)
    assert visitor.submit("/demo/advance", state="panic").status_code == 422
    assert verify(demo.bank, COMMAND_LINE).ok


def test_a_bank_that_is_served_has_no_such_control(quick_web):
    visitor = quick_web.visitor()
    assert "Advance a day" not in text_of(visitor.get("/"))
    assert visitor.submit("/demo/advance", state="crisis").status_code == 404


def test_the_clock_keeps_time_but_never_reaches_the_close(monkeypatch):
    start, elapsed = datetime(2026, 5, 4, 10, tzinfo=UTC), [0]
    monkeypatch.setattr(demos, "monotonic", lambda: elapsed[0])
    clock = demos.DeskClock(start)
    clock.run_until(start + timedelta(hours=1))
    elapsed[0] = 90
    assert clock.now() == start + timedelta(seconds=90)
    elapsed[0] = 100_000
    assert clock.now() == start + timedelta(hours=1)


def test_the_command_prints_logins_that_work_and_leaves_nothing_behind(tmp_path):
    environment = os.environ | {"BEX_DATABASE_URL": f"sqlite:///{tmp_path / 'live.db'}"}
    command = [sys.executable, "-c", ON_SUNDAY_NIGHT, "demo", "--port", "0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = ""
            while "Ctrl-C" not in printed and (line := process.stdout.readline()):
                printed += line
            password = re.search(r"compliance +(\S+)", printed)[1]
            with Visitor(re.search(r"http://127\S+", printed)[0]) as visitor:
                home = visitor.submit("/login", name="compliance", password=password)
                assert home.url.path.startswith("/compliance")
                assert visitor.get("/healthz").status_code == 200
        finally:
            process.terminate()
    assert not Path(re.search(r"sqlite:///(\S+)", printed)[1]).parent.exists()
    assert list(tmp_path.iterdir()) == []
