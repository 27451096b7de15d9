"""A file's doubts and options reach it by every way in: upload, API, inbox and scenario."""

import os

import pytest

from bex.services.imports.inbox import process_inbox, recent_arrivals
from tests.desk import MONDAY, TREASURER
from tests.files.samples import workbook
from tests.services.imports.helpers import stored
from tests.simulation.stage import BONDS, Stage, zero_rates
from tests.web.harness import text_of
from tests.web.treasury.test_uploads import confirm, upload

AVERAGES = "Medie mensili\nData;IRS 5Y\n2026-03-09;2,81\n"
UNDATED = "Scadenza;Tasso\nIRS 5 anni;2,81\n"


@pytest.fixture
def treasurer(quick_web):
    return quick_web.visitor(TREASURER)


def test_an_upload_with_a_doubt_waits_for_a_tick(quick_desk, treasurer):
    preview = upload(treasurer, AVERAGES)
    assert "look like averages" in text_of(preview)
    assert "rows skipped as notes or totals: 1" in text_of(preview)
    assert ">None<" not in preview.text
    assert "need your decision" in text_of(confirm(treasurer, preview))
    assert stored(quick_desk, "irs.5y", MONDAY) is None
    assert "1 new" in text_of(confirm(treasurer, preview, confirmed="on"))


def test_the_preview_sets_a_value_and_settles_hidden_rows(quick_desk, treasurer):
    rows = [["Scadenza", "Tasso"], ["IRS 5 anni", 2.81], ["IRS 2 anni", 2.61]]
    content = workbook(lambda book: book.worksheets()[0].set_row(2, 0), Tassi=rows)
    refused = upload(treasurer, content)
    assert "--set date=" in text_of(refused)
    options = {"set": "date=2026-03-09", "hidden_rows": "skip"}
    assert "1 new" in text_of(confirm(treasurer, treasurer.submit(refused.url.path, options)))
    assert stored(quick_desk, "irs.2y", MONDAY) is None


def test_the_inbox_sets_a_doubt_aside_and_keeps_what_it_left_out(quick_desk, tmp_path):
    (tmp_path / "inbox.toml").write_text('[[files]]\npattern = "b*"\nset = {date = 2026-03-09}')
    for name, content in (("a.csv", AVERAGES), ("b.csv", UNDATED + "Fonte: prova")):
        (tmp_path / name).write_text(content)
        os.utime(tmp_path / name, (0, 0))
    process_inbox(quick_desk.bank, tmp_path)
    arrivals = {each.name: each for each in recent_arrivals(quick_desk.bank, TREASURER)}
    assert arrivals["a.csv"].code == "needs_confirmation"
    assert arrivals["b.csv"].stored.added == 1
    assert "rows skipped as notes or totals: 3" in str(arrivals["b.csv"].problems[0])
    assert stored(quick_desk, "irs.5y", MONDAY) is not None


def test_a_scenario_warns_of_the_doubts_in_each_of_its_files(bex, tmp_path):
    files = {"bonds": BONDS.replace("3.65", "0.0365"), "market": "Averages\n" + zero_rates()}
    stage = Stage(bex, tmp_path).scripted(("2026-03-09 10:00", "C1", "sell", 1000), **files)
    ran = stage.run("--json")
    warnings = [line for line in ran.err.splitlines() if line.startswith("warning: ")]
    assert ran.code == 0
    assert sorted("If it means 3.65%" in line for line in warnings) == [False, True]
    assert "look like averages" in ran.err


def test_the_api_returns_the_doubts_and_what_was_left_out(quick_web):
    api = quick_web.program(TREASURER)
    sent = {"files": {"file": ("f.csv", AVERAGES)}}
    assert (
        api.post("/api/v1/treasury/imports?kind=market", **sent).json()["reason"]
        == "needs_confirmation"
    )
    outcome = api.post("/api/v1/treasury/imports?kind=market&confirm=true", **sent).json()
    assert (outcome["skipped_rows"], len(outcome["doubts"]), len(outcome["notices"])) == ([1], 1, 1)
