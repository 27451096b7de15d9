"""Reports, tables and databases that a run leaves; and runs that start from a live bank."""

import csv
import json
import re
from contextlib import closing
from datetime import date

import pytest

from bex.conventions.calendars import TARGET
from bex.conventions.clock import SimulatedClock, SystemClock, rome_date
from bex.files.rulebooks import PRESETS
from bex.services.install import setup
from bex.services.simulated import live_copy
from bex.services.trading.day_cycle import run_due
from bex.simulation import run
from bex.simulation.memory.bank import run_in_memory
from bex.simulation.scenario import load_scenario
from tests.desk import FIXED, Desk
from tests.simulation.stage import BOND, BONDS, SYNTHETIC, TWO_WEEKS

# A bond that matures, a cap that binds, a crisis, and treasury's actions.
EVENTFUL = """
[flow]
clients = 20
orders_per_day = 12
sell_share_pct = 65
[[shocks]]
date = 2026-03-11
move_bp = { "euribor.*" = 15, "itraxx.*" = 60, "btp.*" = 25, "credit.*" = 15 }
[[actions]]
date = 2026-03-10
time = 12:00:00
action = "offer"
isin = "IT000BEX0011"
nominal = 5000
"""
MATURING = "IT000BEX0029,fixed,2025-04-01,2026-04-01,3,12,ACT/365,0,3000000,10000\n"


@pytest.mark.parametrize("preset", PRESETS)
def test_a_kept_run_is_the_same_run_and_passes_verify(stage, monkeypatch, preset):
    database = stage.folder / "run.db"
    text = "start = 2026-03-09\nend = 2026-04-02\n[synthetic_market]\n" + EVENTFUL
    stage.write(text, bonds=BONDS + MATURING)
    kept = stage.result("--rulebook", preset, "--database", database)
    assert kept == stage.result("--rulebook", preset)
    monkeypatch.setenv("BEX_DATABASE_URL", f"sqlite:///{database}")
    verified = stage.bex("verify")
    assert verified.code == 0
    assert [str(len(kept["trades"])), "trades"] in map(str.split, verified.out.splitlines())


def test_so_it_is_with_gaps_in_the_closes_and_a_bond_issued_on_the_way(stage):
    def row(day):
        short = "" if day.day == 11 else f"{1 + day.day / 100:.2f}"  # one close is partial
        return "" if day.day in (16, 17) else f"{day},{short},4,2.5,{3 + day.day / 50:.2f}\n"

    days = TARGET.business_days(date(2026, 2, 23), date(2026, 3, 31))
    market = "date,zero.riskfree.1y,zero.riskfree.5y,euribor.6m,btp.5y\n" + "".join(map(row, days))
    issued_later = "IT000BEX0029,fixed,2026-03-12,2029-03-12,3,12,ACT/365,,3000000,100000\n"
    text = "start = 2026-03-09\nend = 2026-03-27\n[flow]\nclients = 20\norders_per_day = 6\n"
    stage.write(text, bonds=BONDS + issued_later, market=market)
    kept = stage.result("--database", stage.folder / "run.db")
    assert kept == stage.result()
    assert {trade["isin"] for trade in kept["trades"]} == {BOND, "IT000BEX0029"}


def test_a_run_in_memory_never_asks_the_tables_that_it_leaves_empty(stage, monkeypatch):
    """A new query on one of them would find nothing, and needs a stand-in."""
    asked = set()

    def note(sql):
        # A posting asks for its payee's IBAN, and that of the bank's own inventory has no payee.
        sql = re.sub(r"FROM clients\s+WHERE clients.code = NULL", "", sql)
        asked.update(re.findall(r"(?:FROM|JOIN) (\w+)", sql))

    def watched(bank, *arguments):
        run_in_memory(bank, *arguments)
        with bank.read() as view:
            driver = view.connection.connection.driver_connection
        driver.set_trace_callback(note)

    monkeypatch.setattr(run, "run_in_memory", watched)
    text = "start = 2026-03-09\nend = 2026-04-02\n[synthetic_market]\n" + EVENTFUL
    stage.write(text, bonds=BONDS + MATURING).result()
    assert "inventory" in asked
    left_empty = "market_values fair_values valuation_failures conditions job_runs clients holdings"
    assert asked & set(left_empty.split()) == set()


def test_the_real_clock_does_not_move_a_kept_run(stage):
    database = stage.folder / "run.db"
    stage.scripted(("2026-03-20 10:00", "C2", "buy", 50_000)).run("--database", database)
    with closing(setup.open_bank(f"sqlite:///{database}", SystemClock())) as bank:
        run_due(bank)
        with bank.read() as view:
            assert (rome_date(view.now), len(view.trading.book.orders)) == (date(2026, 3, 20), 1)


def test_a_database_is_never_overwritten(stage):
    database = stage.folder / "bex.db"
    database.write_text("the live bank")
    assert stage.scripted().refusal("--database", database) == ["bex.db: This file exists already"]
    assert database.read_text() == "the live bank"


def test_a_database_is_named_by_its_path(stage):
    assert "takes the path of a file" in stage.scripted().refusal("--database", "sqlite:///a.db")[0]


@pytest.mark.parametrize("flag", ["--report", "--csv", "--database"])
def test_a_place_that_cannot_be_written_to_is_refused(stage, flag):
    (line,) = stage.scripted().refusal(flag, stage.folder / "missing" / "out")
    assert line == "missing/out: this cannot be written to"


def test_the_report_stands_alone_and_keeps_text_as_text(stage):
    report = stage.folder / "report.html"
    bonds = BONDS.replace("isin,", "description,isin,").replace("\nIT", "\n<b>Bond</b>,IT")
    text = 'name = "<i>Trial</i>"\n' + TWO_WEEKS + "[synthetic_market]\n" + EVENTFUL
    stage.write(text, bonds=bonds).run("--report", report)
    html = report.read_text()
    assert re.findall(r'<script|url\(|@import|src=|href="(?!data:)|<i>|<b>', html) == []
    assert "&lt;b&gt;Bond&lt;/b&gt; (IT000BEX0011)" in html
    for drawn in ('<rect class="band crisis"', '<line class="threshold crisis"', "Orders waiting"):
        assert drawn in html


def test_the_csv_files_hold_what_the_json_does(stage):
    folder = stage.folder / "tables"
    result = stage.write(TWO_WEEKS + SYNTHETIC + "[flow]\n").result("--csv", folder)

    def column(table, name):
        return [row[name] for row in csv.DictReader((folder / table).read_text().splitlines())]

    assert column("trades.csv", "total") == [trade["total"] for trade in result["trades"]]
    assert column("orders.csv", "ref") == [order["ref"] for order in result["orders"]]
    assert column("days.csv", "date") == [day["date"] for day in result["days"]]
    assert column("metrics.csv", "metric") == list(result["metrics"])


def test_a_run_from_live_data_leaves_the_original_as_it_was(stage, database_url, monkeypatch):
    with Desk("b-ex", url=database_url) as desk:
        desk.sell("C1", 100_000)
        desk.next_day()
        with desk.bank.read() as view:
            head = view.head
        monkeypatch.setenv("BEX_DATABASE_URL", database_url)
        # Later than the bank's last tick: the jobs that are overdue must stay undone.
        later = SimulatedClock(desk.clock.now().replace(day=16))
        monkeypatch.setattr(setup, "SystemClock", type("Later", (), {"__new__": lambda _: later}))
        orders = "ref,time,client,isin,side,quantity\n" + "".join(
            f"{ref},2026-03-17 10:00,{client},{FIXED},{side},{quantity}\n"
            for ref, client, side, quantity in (
                ("too-much", "C1", "sell", 501_000),
                ("all-of-the-banks", "C5", "buy", 151_000),
                ("not-admitted", "P1", "buy", 1000),
            )
        )
        stage.write("start = 2026-03-16\nend = 2026-03-17\n[synthetic_market]\n", orders=orders)
        ran = stage.run("--from-live", "--json")
        result = json.loads(ran.out)
        with desk.bank.read() as view:
            assert view.head == head
    assert result["rulebook"] == "b-ex"
    assert [(order["reason"], order["filled_quantity"]) for order in result["orders"]] == [
        ("insufficient_holdings", 0),
        ("no_inventory", 150_000),
        ("client_not_admitted", 0),
    ]


def test_a_shipped_scenario_moves_to_the_live_banks_next_day_and_takes_no_names():
    with Desk() as desk:
        scenario = load_scenario("sovereign-crisis", live=live_copy(desk.bank))
    spec, clients = scenario.spec, scenario.registers.clients.records
    assert (spec.start, spec.shocks[0].date) == (date(2026, 3, 10), date(2026, 4, 9))
    assert FIXED in scenario.registers.by_isin
    assert {(client.name == client.code, client.iban) for client in clients} == {(True, None)}
