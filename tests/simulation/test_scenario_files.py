"""What a scenario may leave unsaid, and what is refused before anything runs."""

import pytest

from tests.simulation.stage import BOND, BONDS, HOLDINGS, SYNTHETIC, TWO_WEEKS, fates, zero_rates

SALE = ("2026-03-09 10:00", "C1", "sell", 1000)
FILLED = ("filled", None)


def test_orders_run_in_time_order_and_are_listed_in_the_files(stage):
    result = stage.scripted(
        ("2026-03-10 09:00", "C2", "sell", 2000),
        ("2026-03-14 10:00", "C1", "sell", 1000),
        ("2026-03-09 23:30", "C1", "sell", 1000),
        ("2026-03-09 10:00", "C2", "buy", 2000),
    ).result()
    closed = ("rejected", "market_closed")
    assert fates(result) == [FILLED, closed, closed, FILLED]
    assert [trade["order_ref"] for trade in result["trades"]] == ["O4", "O1"]


def test_a_close_is_not_known_until_its_day_has_closed(stage):
    moved = zero_rates().replace("2026-03-09,0", "2026-03-09,1")
    stage.scripted(("2026-03-09 15:59", *SALE[1:]), ("2026-03-10 08:30", *SALE[1:]), market=moved)
    same_day, next_day = stage.result("--rulebook", "verona")["trades"]
    assert (same_day["price_date"], same_day["fair_value"]) == ("2026-03-06", "106.66000")
    assert next_day["price_date"] == "2026-03-09"


def test_a_clients_file_can_say_who_is_not_retail(stage):
    clients = "code,name,category\nC1,Cliente 001,professional\n"
    result = stage.scripted(SALE, ("2026-03-09 11:00", "C9", "buy", 1000), clients=clients).result()
    assert fates(result) == [("rejected", "client_not_admitted"), FILLED]


@pytest.mark.parametrize(
    ("files", "warning", "fate"),
    [
        ({"holdings": HOLDINGS.replace("500000", "999000")}, "are 9000 above", FILLED),
        ({"bonds": BONDS.replace(",1000000,", ",,")}, "has no amount_issued", FILLED),
        (
            {"bonds": BONDS.replace("2026-01-01,2028-01-01", "2025-01-01,2026-01-01")},
            "has matured by the start",
            ("rejected", "bond_not_tradable"),
        ),
        (
            {"market": zero_rates().replace("zero.riskfree.1y", "euribor.3m")},
            "never had a price: ",
            ("expired", "no_price"),
        ),
    ],
)
def test_what_is_odd_but_harmless_runs_with_a_warning(stage, files, warning, fate):
    assert warning in stage.scripted(SALE, **files).run("--json").err
    assert fates(stage.result()) == [fate]


def test_a_bond_issued_during_the_run_skips_the_checks_on_new_issues(stage):
    bonds = BONDS.replace("2026-01-01", "2026-03-11").replace("ACT/365,0,", "ACT/365,,")
    stage.scripted(SALE, ("2026-03-16 10:00", "C2", "buy", 1000), bonds=bonds)
    assert fates(stage.result()) == [("rejected", "bond_not_tradable"), FILLED]


def test_a_market_files_columns_can_be_mapped(stage):
    (stage.folder / "rates.csv").write_text(zero_rates().replace("zero.riskfree.1y", "Ultimo"))
    entry = 'market = [{ file = "rates.csv", map = "Ultimo=zero.riskfree.1y" }]\n'
    stage.scripted(SALE)
    stage.path.write_text(stage.path.read_text().replace('market = "market.csv"\n', entry))
    assert stage.result()["trades"][0]["price"] == "106.17"


def test_a_scenario_saved_on_windows_is_read(stage):
    stage.scripted(SALE)
    text = stage.path.read_text().replace('"bonds.csv"', r"'.\bonds.csv'").replace("\n", "\r\n")
    stage.path.write_bytes(text.encode("utf-16"))
    assert fates(stage.result()) == [FILLED]


def test_a_weekend_has_no_days_and_still_has_a_report(stage):
    stage.scripted(text="start = 2026-03-14\nend = 2026-03-15\n")
    assert stage.result("--report", stage.folder / "report.html")["days"] == []


ACTION = '[[actions]]\ndate = 2026-03-10\naction = "{}"\n'
SHOCK = "[[shocks]]\ndate = 2026-03-10\n"


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("start = 2026-03-09\nend = 2026-03-01\n", "6, column end", "before the start"),
        ("start = 2026-03-09\nend = 2066-03-01\n", "6, column end", "at most 30 years"),
        ("start = 86400\nend = 2026-03-20\n", "5, column start", "write dates as"),
        (TWO_WEEKS + 'name = " "\n', "7, column name", "A value is needed"),
        (TWO_WEEKS + "sed = 1\n", "7, column sed", "did you mean seed?"),
        (TWO_WEEKS + 'rulebook = "veronna"\n', "7, column rulebook", "neither a file nor a preset"),
        (TWO_WEEKS + 'clients = "none.csv"\n', "7, column clients", "there is no file none.csv"),
        (TWO_WEEKS + "[synthetic_bonds]\n", "7, column synthetic_bonds", "not both"),
        (TWO_WEEKS + "[flow]\nsell_share_pct = 101\n", "8, column flow.sell_share_pct", "at most"),
        (
            TWO_WEEKS + "[flow]\norders_per_day = 90000\n[flow.run]\n",
            "8, column flow.orders_per_day",
            "over 2000000 orders",
        ),
        (TWO_WEEKS + '[flow.run]\njudged_by = "x"\n', "8, column flow.run.judged_by", "neither"),
        (TWO_WEEKS + SHOCK, "7, column shocks[1]", "needs move_bp"),
        (
            TWO_WEEKS + SHOCK + 'move_bp = { "btp.5y" = 5 }\n',
            "9, column shocks[1].move_bp.btp.5y",
            "the market has no btp.5y",
        ),
        (
            TWO_WEEKS + SHOCK + 'move_bp = { "bpt.*" = 5 }\n',
            "9, column shocks[1].move_bp.bpt.*",
            "not a known series",
        ),
        (TWO_WEEKS + ACTION.format("halt"), "9, column actions[1].action", "is not one of"),
        (
            TWO_WEEKS + ACTION.format("suspend") + 'isin = "IT000BEX0029"\n',
            "10, column actions[1].isin",
            "not among the scenario's bonds",
        ),
        (
            TWO_WEEKS + ACTION.format("resume").replace("03-10", "04-10"),
            "8, column actions[1].date",
            "outside the scenario",
        ),
    ],
)
def test_a_fault_is_refused_by_key_and_line(stage, text, place, cause):
    (line,) = stage.scripted(SALE, text=text).refusal()
    assert line.startswith(f"scenario.toml, row {place}: ")
    assert cause in line


def test_faults_in_several_files_are_all_named_and_nothing_is_written(stage):
    stage.scripted(
        ("2026-04-09 10:00", "C1", "sell", 1000),
        ("2026-03-09 10:00", "C1", "sell", 1000, "100.123456"),
        bonds=BONDS.replace("fixed", "fiexd"),
    )
    lines = stage.refusal("--database", stage.folder / "run.db", "--csv", stage.folder / "out")
    assert [line.partition(":")[0] for line in lines] == [
        "bonds.csv, row 2, column kind",
        "orders.csv, row 2, column time",
        "orders.csv, row 3, column limit_price",
    ]
    assert {path.suffix for path in stage.folder.iterdir()} == {".csv", ".toml"}


def test_a_holding_of_a_bond_that_is_not_listed_is_refused(stage):
    (line,) = stage.scripted(holdings=HOLDINGS.replace(BOND, "IT000BEX0029")).refusal()
    assert line.startswith("holdings.csv, row 2, column isin")


@pytest.mark.parametrize("command", ["simulate", "compare"])
def test_a_spread_that_cannot_be_solved_is_refused_at_its_row(stage, command):
    stage.scripted(bonds=BONDS.replace("ACT/365,0,", "ACT/365,,"))
    (line,) = stage.refusal(command=command)
    assert line.startswith("bonds.csv, row 2")


def test_a_scenario_needs_bonds_and_a_market(stage):
    assert len(stage.write(TWO_WEEKS).refusal()) == 2
    assert stage.write(TWO_WEEKS + SYNTHETIC).result()["orders"] == []


def test_an_unknown_name_lists_the_shipped_scenarios(bex):
    ran = bex("simulate", "crisis")
    assert (ran.code, "sovereign-crisis" in ran.err) == (2, True)
