"""Simulations in their real process."""

import json
import os
import re
import subprocess
import threading
import time

import pytest

from bex.services.verification.run import verify
from bex.web.simulator import supervisor
from bex.web.simulator.supervisor import NICENESS
from tests.desk import COMPLIANCE, TREASURER, Desk
from tests.web.harness import text_of
from tests.web.simulator.forms import NEW, WIDER

ONE = "/treasury/simulator/1"
LONG = WIDER | {"seeds": "100"}


@pytest.fixture
def processes(monkeypatch):
    """Those that the supervisor starts."""
    started, start = [], subprocess.Popen

    def noted(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(supervisor.subprocess, "Popen", noted)
    yield started
    for process in started:
        process.kill()
    wait_for_the_end()


def wait_for_the_end():
    for thread in threading.enumerate():
        if thread.name == "simulation":
            thread.join(300)


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def head_of(bank):
    with bank.read() as view:
        return view.head


def test_a_page_gives_the_commands_figures_and_leaves_the_record_alone(desk, web, bex, monkeypatch):
    treasurer = web.visitor(TREASURER)
    before = head_of(desk.bank)
    treasurer.submit(NEW, WIDER)
    wait_for_the_end()
    assert head_of(desk.bank) == before
    assert verify(desk.bank, COMPLIANCE).differences == []

    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    flags = ("--from-live", "--sweep", "spreads.normal_bp=50,60", "--jobs", 1, "--json")
    columns = json.loads(bex("compare", "sovereign-crisis", *flags).out)["rulebooks"]
    profits = [f"{float(each['metrics']['profit_eur']['median']):,.0f}" for each in columns]
    assert len(set(profits)) == 2
    assert f"Profit, EUR {' '.join(profits)}" in text_of(treasurer.get(ONE))
    assert "Versione 1 Bozza" in text_of(treasurer.get(ONE, params={"lang": "it"}))


def test_a_run_shows_progress_lets_orders_through_and_ends_when_cancelled(
    file_desk, open_web, processes
):
    web = open_web(file_desk.bank)
    treasurer = web.visitor(TREASURER)
    treasurer.submit(NEW, LONG | {"flow.orders_per_day": "1"})
    wait_until(lambda: "Steps done: 0 " not in text_of(treasurer.get(f"{ONE}/progress")))
    (process,) = processes
    assert file_desk.sell("C1", 10_000).trades
    treasurer.submit(f"{ONE}/cancel")
    wait_for_the_end()
    assert process.poll() is not None
    assert "Stopped" in text_of(treasurer.get(ONE))


def test_a_run_that_takes_too_long_is_stopped(file_desk, open_web, processes, monkeypatch):
    monkeypatch.setattr(supervisor, "MOST_MINUTES", 0.001)
    treasurer = open_web(file_desk.bank).visitor(TREASURER)
    treasurer.submit(NEW, LONG)
    wait_for_the_end()
    assert processes[0].poll() is not None
    assert "was stopped after" in text_of(treasurer.get(ONE))


def test_a_process_has_the_lowest_priority_and_its_death_is_reported(
    file_desk, open_web, processes, caplog, monkeypatch
):
    monkeypatch.setattr(supervisor, "NICENESS", NICENESS)
    treasurer = open_web(file_desk.bank).visitor(TREASURER)
    treasurer.submit(NEW, LONG)
    wait_until(lambda: processes and os.getpriority(os.PRIO_PROCESS, processes[0].pid) == 19)
    processes[0].kill()
    wait_for_the_end()
    assert "stopped unexpectedly" in text_of(treasurer.get(ONE))
    assert "simulation failed" in caplog.text


def test_a_bank_that_cannot_be_simulated_is_told_why(tmp_path, open_web):
    with Desk(url=f"sqlite:///{tmp_path}/bank.db", listings=[], holdings=[]) as desk:
        treasurer = open_web(desk.bank).visitor(TREASURER, "it")
        treasurer.submit(NEW, WIDER)
        wait_for_the_end()
        assert re.search("Interrotta.*Banca Sintetica non ha", text_of(treasurer.get(ONE)))
