import os

import pytest

from bex.web.simulator import pages, supervisor
from tests.desk import Desk


@pytest.fixture
def file_desk(tmp_path):
    """In a file, since another process must read it."""
    with Desk(url=f"sqlite:///{tmp_path}/bank.db") as desk:
        yield desk


@pytest.fixture
def never_run(monkeypatch):
    """For tests of the pages alone: a simulation starts, and stays at its first step."""
    monkeypatch.setattr(pages, "run_in_background", lambda *_: None)


@pytest.fixture(autouse=True)
def _prompt(monkeypatch):
    """At the lowest priority, a simulation would wait for all the other tests."""
    monkeypatch.setattr(supervisor, "NICENESS", os.getpriority(os.PRIO_PROCESS, 0))
    monkeypatch.setattr(supervisor, "REPORT_EVERY_SECONDS", 0.1)
