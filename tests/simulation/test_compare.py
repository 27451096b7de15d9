import csv
from decimal import Decimal

import pytest

from bex.files.rulebooks import PRESETS
from tests.simulation.stage import SYNTHETIC

WEEK = "start = 2026-03-09\nend = 2026-03-13\n" + SYNTHETIC + "[flow]\nclients = 20\n"
SALE = ("2026-03-09 10:00", "C1", "sell", 10_000)


def compared(stage, *flags):
    return stage.result("--jobs", 1, *flags, command="compare")["rulebooks"]


def test_each_column_is_what_simulate_gives_for_that_preset(stage):
    columns = compared(stage.write(WEEK))
    assert [column["rulebook"] for column in columns] == list(PRESETS)
    for preset, column in zip(PRESETS, columns, strict=True):
        assert column["runs"][0]["metrics"] == stage.result("--rulebook", preset)["metrics"]


def test_seeds_give_a_median_and_a_range_whatever_the_number_of_processes(stage):
    flags = ("--rulebook", "verona", "--seeds", 3, "--seed", 7)
    (column,) = compared(stage.write(WEEK), *flags)
    low, middle, high = sorted(
        (run["metrics"]["profit_eur"] for run in column["runs"]), key=Decimal
    )
    assert [run["seed"] for run in column["runs"]] == [7, 8, 9]
    assert column["metrics"]["profit_eur"] == {"median": middle, "low": low, "high": high}
    assert low != high
    assert compared(stage, *flags, "--jobs", 2) == [column]


@pytest.mark.parametrize(
    ("sweep", "metric", "expected"),
    [
        ("spreads.normal_bp=25, 50,100", "spread_paid_eur", ["25.00", "50.00", "100.00"]),
        ("buyback.all_issues.cap_pct=2,2.5", "all_issues.cap_used_pct", ["100.00", "80.00"]),
        ("state.missing_data=not_breached,breached", "days_suspended", [0, 10]),
        ("fair_value.days_back=[1, 2],[2, 3]", "stale_price_cost_eur", ["3.00", "4.00"]),
        ("trading.opens=09:00:00,10:30:00", "rejected", [0, 1]),
    ],
)
def test_a_sweep_changes_one_setting(stage, sweep, metric, expected):
    columns = compared(stage.scripted(SALE), "--sweep", sweep)
    assert [column["metrics"][metric]["low"] for column in columns] == expected


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ("spreads.normal_bp", "write --sweep as in"),
        ("spreads.normal=25", "did you mean normal_bp?"),
        ("spreads.normal_bp=25,500", "must not be above stress_bp"),
        ("spreads.normal_bp.x.y=1", "no such setting"),
        ("state.indicators.99.group=1", "no such setting"),
    ],
)
def test_a_bad_sweep_is_refused(stage, sweep, cause):
    (line,) = stage.scripted(SALE).refusal("--sweep", sweep, command="compare")
    assert cause in line


def test_the_table_the_csv_files_and_the_report_name_each_rulebook(stage):
    report, folder = stage.folder / "report.html", stage.folder / "tables"
    twice = ("--rulebook", "b-ex", "--rulebook", "b-ex", "--seeds", 2, "--jobs", 1)
    ran = stage.write(WEEK).run(*twice, "--report", report, "--csv", folder, command="compare")
    assert ran.out.splitlines()[1].split() == ["b-ex", "b-ex", "(2)"]
    runs = csv.DictReader((folder / "runs.csv").read_text().splitlines())
    assert [(run["rulebook"], run["seed"]) for run in runs][1:3] == [
        ("b-ex", "2"),
        ("b-ex (2)", "1"),
    ]
    assert "b-ex (2): the bank&#39;s holding" in report.read_text()


def test_a_terminal_shows_a_progress_bar_on_standard_error(stage, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    ran = stage.scripted(SALE).run("--json", "--jobs", 1, command="compare")
    assert "4/4" in ran.err
    assert ran.out.startswith("{")
