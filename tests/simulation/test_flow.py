from collections import Counter
from statistics import median

from bex.files.rulebooks import PRESETS
from tests.simulation.stage import SYNTHETIC, TWO_WEEKS

FLOW = "[flow]\nclients = 60\norders_per_day = 30\n"
# A day of crisis under standard, b-ex and valdarno; verona stays normal.
PANIC = """
[[shocks]]
date = 2026-03-11
move_bp = { "euribor.*" = 15, "itraxx.*" = 60, "btp.*" = 25, "credit.*" = 15 }
"""


def test_a_seed_gives_the_same_output_and_another_seed_does_not(stage):
    stage.write(TWO_WEEKS + SYNTHETIC + FLOW)
    first = stage.run("--json").out
    assert stage.run("--json", "--seed", 1).out == first
    assert stage.result("--seed", 2)["orders"] != stage.result()["orders"]


def test_clients_mean_the_same_under_every_rulebook_and_sell_only_what_they_hold(stage):
    stage.write(TWO_WEEKS + SYNTHETIC + FLOW + "[flow.run]\n" + PANIC)
    results = [stage.result("--rulebook", preset) for preset in PRESETS]
    assert len({str(result["days"]) for result in results}) == len(PRESETS)
    assert len({r["metrics"]["orders"] + r["metrics"]["not_placed"] for r in results}) == 1
    seen = {}
    for result in results:
        assert result["metrics"]["rejected.insufficient_holdings"] == 0
        for order in result["orders"]:
            wish = [order[key] for key in ("time", "client", "isin", "side")]
            wish.append(order["side"] == "buy" and order["quantity"])
            assert seen.setdefault(order["ref"], wish) == wish
    assert len(seen) > 500


def test_the_flow_has_the_rate_sizes_and_shares_asked_for(stage):
    settings = "median_nominal = 20_000\nlargest_1_pct_nominal = 100_000\n"
    shares = "sell_share_pct = 30\nlimit_share_pct = 60\n"
    flow = f"[flow]\nclients = 300\norders_per_day = 200\n{settings}{shares}"
    result = stage.write(TWO_WEEKS + SYNTHETIC + flow).result("--rulebook", "b-ex")
    orders = result["orders"]
    intended = len(orders) + result["metrics"]["not_placed"]
    purchases = [order["quantity"] for order in orders if order["side"] == "buy"]
    # Three standard deviations either way.
    assert 1865 < intended < 2135
    assert 0.67 < len(purchases) / intended < 0.73
    assert 0.567 < sum(order["limit_price"] is not None for order in orders) / len(orders) < 0.633
    assert 19_000 <= median(purchases) <= 21_000
    assert 3 <= sum(quantity > 100_000 for quantity in purchases) <= 25
    assert {order["reason"] for order in orders if order["status"] == "rejected"} == set()


def sales_by_day(result):
    return Counter(order["time"][8:10] for order in result["orders"] if order["side"] == "sell")


def test_a_stressed_market_starts_a_run_that_lasts_its_days(stage):
    run = "[flow.run]\norders_multiple = 4\nsell_share_pct = 100\nlasts_days = 2\n"
    result = stage.write(TWO_WEEKS + SYNTHETIC + FLOW + run + PANIC).result("--rulebook", "verona")
    assert {day for day, sales in sales_by_day(result).items() if sales > 60} == {"12", "13"}


def test_a_run_can_be_dated_instead(stage):
    run = "[flow.run]\norders_multiple = 4\nperiods = [{ start = 2026-03-17, end = 2026-03-17 }]\n"
    result = stage.write(TWO_WEEKS + SYNTHETIC + FLOW + run).result()
    assert {day for day, sales in sales_by_day(result).items() if sales > 60} == {"17"}


def test_beside_scripted_orders_the_flow_has_its_own_clients_or_the_scenarios(stage):
    sale = ("2026-03-09 09:00", "C1", "sell", 1000)
    own, *made_up = stage.scripted(sale, text=TWO_WEEKS + FLOW).result()["orders"]
    assert (own["ref"], own["status"]) == ("O1", "filled")
    assert "C1" not in {order["client"] for order in made_up}
    orders = stage.scripted(sale, text=TWO_WEEKS + "[flow]\n").result()["orders"]
    assert (len(orders) > 100, {order["client"] for order in orders}) == (True, {"C1"})
