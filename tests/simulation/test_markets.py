"""Synthetic markets, shocks, treasury's actions, and the scenarios that come with bex."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from bex.circuit.state.conditions import Carried, State, assess
from bex.files.rulebooks import PRESETS, read_rulebook
from bex.market.data import MarketHistory
from bex.simulation.markets import observations_of, scenario_closes
from bex.simulation.scenario import load_scenario
from bex.simulation.shipped import SHIPPED
from tests.simulation.stage import BOND, FRIDAY, MONDAY, SYNTHETIC, TWO_WEEKS, fates


def closes_of(name_or_file, seed=1, earliest=None):
    scenario = load_scenario(str(name_or_file))
    return scenario_closes(scenario.spec, scenario.history, earliest or scenario.spec.start, seed)


def series(closes, name, minus=None):
    return np.array([float(c[name] - (c[minus] if minus else 0)) for c in closes.values()])


def test_series_move_together_as_their_markets_do():
    closes = closes_of("calm-year")

    def correlation(first, second):
        return np.corrcoef(np.diff(series(closes, *first)), np.diff(series(closes, *second)))[0, 1]

    assert correlation(["irs.3y"], ["irs.5y"]) > 0.9
    assert 0.5 < correlation(["btp.5y", "irs.5y"], ["itraxx.crossover"]) < 0.9
    assert abs(correlation(["irs.5y"], ["credit.bbb"])) < 0.2


def test_the_path_follows_the_seed_and_not_the_length_of_the_past():
    longer = closes_of("calm-year", earliest=date(2026, 1, 1))
    assert closes_of("calm-year").items() <= longer.items()
    assert closes_of("calm-year", seed=2) != closes_of("calm-year")


def test_a_synthetic_market_carries_on_from_the_last_close_of_a_file(stage):
    history = "date,irs.5y,rating.sp\n2026-03-09,5,A\n2026-03-10,7,BBB\n"
    closes = closes_of(stage.write(TWO_WEEKS + SYNTHETIC, market=history).path)
    assert closes[MONDAY] == {"irs.5y": 5, "rating.sp": "A"}
    assert closes[FRIDAY]["rating.sp"] == "BBB"
    assert 0 < abs(closes[FRIDAY]["irs.5y"] - 7) < Decimal("0.2")


def test_shocks_build_up_add_together_and_stay(stage):
    still = SYNTHETIC + "volatility_pct = 0\nlevels = { btp.2y = 3, btp.5y = 4, credit.a = 90 }\n"
    shocks = """
        [[shocks]]
        date = 2026-03-12
        over_days = 3
        move_bp = { "btp.*" = 30, btp.5y = 60, "credit.a" = -150 }
        [[shocks]]
        date = 2026-03-14
        rating = { moodys = "ba1" }
    """
    closes = closes_of(stage.write(TWO_WEEKS + still + shocks).path)
    assert closes.pop(date(2026, 3, 14)) == {"rating.moodys": "Ba1"}
    assert series(closes, "btp.2y")[2:7].tolist() == [3, 3.1, 3.2, 3.3, 3.3]
    assert series(closes, "btp.5y")[2:7].tolist() == [4, 4.3, 4.6, 4.9, 4.9]
    assert series(closes, "credit.a")[2:7].tolist() == [90, 40, 0.5, 0.5, 0.5]
    days = stage.result("--rulebook", "verona")["days"]
    assert [day["state"] for day in days[5:7]] == ["normal", "crisis"]  # after Monday's close


def test_a_shock_moves_the_users_own_history(stage):
    shock = '[[shocks]]\ndate = 2026-03-09\nmove_bp = { "zero.*" = 100 }\n'
    sales = [(f"2026-03-{day} 10:00", "C1", "sell", 1000) for day in ("10", "11")]
    before, after = stage.scripted(*sales, text=TWO_WEEKS + shock).result()["trades"]
    # 3.65 / (1 + 0.01 x 301 / 360) + 103.65 x 1.01 ^ (-665 / 360) - 0.67
    assert (before["fair_value"], after["fair_value"]) == ("106.66000", "104.71200")


def action(name, day, **keys):
    lines = [
        f'action = "{name}"',
        f"date = 2026-03-{day}",
        *(f"{k} = {v}" for k, v in keys.items()),
    ]
    return "\n".join(["[[actions]]", *lines, ""])


def test_treasury_suspends_resumes_and_keeps_bonds_off_sale(stage):
    actions = (
        action("suspend", "09", isin=f'"{BOND}"')
        + action("resume", "11", isin=f'"{BOND}"', time="12:00:00")
        + action("offer", "12", isin=f'"{BOND}"', nominal=0)
        + action("offer", "19", isin=f'"{BOND}"', nominal=1_000_000)
    )
    orders = [(f"2026-03-{day} 08:30", "C2", "buy", 1000) for day in ("09", "12", "18")]
    result = stage.scripted(*orders, text=TWO_WEEKS + actions).result()
    assert fates(result) == [("filled", None), ("expired", "no_inventory"), ("filled", None)]
    assert [trade["time"][8:16] for trade in result["trades"]] == ["11T12:00", "19T08:30"]


def test_an_action_that_one_rulebook_refuses_is_a_warning_there(stage):
    flow = "levels = { btp.5y = 4.2 }\n[flow]\nclients = 10\n"
    stage.write(TWO_WEEKS + SYNTHETIC + flow + action("correction", "16", share_pct=0))
    assert "correction on 2026-03-16 was refused" in stage.run("--json").err
    trades = [t for t in stage.result("--rulebook", "valdarno")["trades"] if "correction" in t]
    corrected = {(t["trade_date"] < "2026-03-16", Decimal(t["correction"]) > 0) for t in trades}
    assert corrected == {(True, True), (False, False)}


def states_under(preset, closes):
    market, rules = MarketHistory(observations_of(closes)), read_rulebook(preset)
    return {assess(rules, market, day, Carried()).state for day in list(closes)[2:]}


def test_the_calm_year_is_free_of_crises():
    closes = closes_of("calm-year")
    assert all(State.CRISIS not in states_under(preset, closes) for preset in PRESETS)
    assert states_under("standard", closes) == {State.NORMAL}


def test_the_sovereign_crisis_is_on_the_scale_of_2011_and_stops_every_preset():
    closes = closes_of("sovereign-crisis")
    gap_bp = 100 * series(closes, "btp.5y", "irs.5y")
    assert 320 < gap_bp[0] < 340
    assert 550 < gap_bp.max() < 650
    assert all(State.CRISIS in states_under(preset, closes) for preset in PRESETS)


def test_the_rate_shock_is_on_the_scale_of_2022():
    swap_pct = series(closes_of("rate-shock"), "irs.5y")
    assert abs(swap_pct[0]) < 0.1
    assert 2.5 < swap_pct[-1] < 3.5


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_scenario_loads_by_name_without_warnings(name):
    scenario = load_scenario(name)
    assert (scenario.name, scenario.warnings) == (name, [])


def test_the_bank_run_takes_the_bank_to_its_cap(bex):
    lines = [line.split() for line in bex("simulate", "bank-run").out.splitlines()]
    assert ["Cap", "on", "all", "issues", "used,", "%", "100.0"] in lines
    assert ["In", "stress", "0"] in lines
