from collections import Counter
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from bex.conventions.calendars import TARGET
from tests.simulation.stage import BOND, BONDS, SYNTHETIC, TWO_WEEKS, zero_rates

FLOW = "[flow]\nclients = 60\norders_per_day = 15\nlimit_share_pct = 0\n"
OFF = "retry_pct = 0\nfrightened_per_expiry = 0\nwatchers_pct = 0\n"
# The bank is at its cap from the start and nobody buys, so every sale expires.
FULL = BONDS.replace("1000000,10000", "100000000,3000000")
SELLERS = FLOW.replace("15", "4") + "sell_share_pct = 100\nlargest_1_pct_nominal = 30_000\n"


def by_ref(result):
    return {order["ref"]: order for order in result["orders"]}


def swept(stage, sweep, *metrics):
    columns = stage.result("--sweep", sweep, "--jobs", 1, command="compare")["rulebooks"]
    return [[Decimal(each["metrics"][key]["median"]) for each in columns] for key in metrics]


def test_reactions_are_off_unless_asked_for(stage):
    plain = stage.write(TWO_WEEKS + SYNTHETIC + FLOW).result()
    assert stage.write(TWO_WEEKS + SYNTHETIC + FLOW + OFF).result() == plain
    reactions = ("walked_away", "retry_orders", "frightened_orders", "watcher_orders")
    assert [plain["metrics"][key] for key in reactions] == [0, 0, 0, 0]


def test_about_half_walk_away_at_the_median_and_the_rest_give_the_same_orders(stage):
    bonds = BONDS.replace("1000000,10000", "1000000000,10000000")
    flow = FLOW.replace("60", "400") + "largest_1_pct_nominal = 30_000\n"
    plain = stage.write(TWO_WEEKS + flow, bonds=bonds, market=zero_rates()).result()
    text = TWO_WEEKS + flow + "reservation_bp = 50\n"  # the normal spread
    careful = stage.write(text, bonds=bonds, market=zero_rates()).result()
    assert 0.4 < careful["metrics"]["walked_away"] / len(plain["orders"]) < 0.6
    for ref, order in by_ref(careful).items():
        assert all(order[key] == by_ref(plain)[ref][key] for key in ("time", "client", "side"))


def test_whoever_takes_a_wide_quote_takes_a_narrow_one(stage):
    stage.write(TWO_WEEKS + SYNTHETIC + FLOW + "reservation_bp = 60\n")
    (walked,) = swept(stage, "spreads.normal_bp=10,40,70,120", "walked_away")
    assert walked == sorted(set(walked))


def test_a_client_tries_again_on_the_day_after_an_expiry_and_only_so_often(stage):
    text = (
        "start = 2026-03-09\nend = 2026-03-31\n" + SELLERS + "retry_pct = 100\nmost_retries = 1\n"
    )
    result = stage.write(text, bonds=FULL, market=zero_rates()).result()
    orders = by_ref(result)
    retries = {ref: order for ref, order in orders.items() if "/" in ref}
    assert len(retries) == result["metrics"]["retry_orders"] > 20
    for ref, retry in retries.items():
        first = orders[ref.removesuffix("/2")]
        assert (first["status"], first["quantity"]) == ("expired", retry["quantity"])
        entered = (date.fromisoformat(each["time"][:10]) for each in (first, retry))
        assert TARGET.add(next(entered), 4) == next(entered)
    # A second try is the same wish, and is not counted as unserved twice.
    wanted = sum(
        o["quantity"] for ref, o in orders.items() if ref not in retries and o["status"] != "open"
    )
    assert Decimal(result["metrics"]["unserved_sales_eur"]) == wanted


def test_expiries_frighten_other_holders_and_without_expiries_nobody_is_frightened(stage):
    stage.write(
        TWO_WEEKS + SELLERS + "frightened_per_expiry = 1\n", bonds=FULL, market=zero_rates()
    )
    frightened = [o for ref, o in by_ref(stage.result()).items() if ref.startswith("fright")]
    assert {order["side"] for order in frightened} == {"sell"}
    assert min(order["time"] for order in frightened) > "2026-03-13"  # the first expiry's morrow
    assert set(Counter(order["client"] for order in frightened).values()) == {1}
    expired, fears = swept(stage, "buyback.all_issues.cap_pct=3,20", "expired", "frightened_orders")
    assert (expired[1], fears[1]) == (0, 0)
    assert fears[0] == len(frightened)


@pytest.mark.parametrize(("move_bp", "side"), [(100, "sell"), (-100, "buy"), (10, None)])
def test_a_watcher_trades_on_the_one_day_when_the_quote_is_behind_the_market(stage, move_bp, side):
    # The close of 11 March moves the bond by 1.8 for each 100 bp. The quote follows on 13 March.
    shock = f'[[shocks]]\ndate = 2026-03-11\nmove_bp = {{ "zero.riskfree.1y" = {move_bp} }}\n'
    flow = "[flow]\norders_per_day = 0.001\nmedian_nominal = 5000\nlargest_1_pct_nominal = 5000\n"
    stage.write(
        TWO_WEEKS + flow + "watchers_pct = 100\n" + shock,
        bonds=BONDS,
        market=zero_rates(),
        holdings=f"client,isin,nominal\nC1,{BOND},50000\n",
    )
    result = stage.result()
    trades = [(each["trade_date"], each["side"], each["quantity"]) for each in result["trades"]]
    assert trades == ([("2026-03-12", side, 5000)] if side else [])
    metrics = result["metrics"]
    assert (Decimal(metrics["stale_price_cost_eur"]) > Decimal(metrics["spread_paid_eur"])) is bool(
        side
    )


def as_the_readme_shows(bex, start):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    example = readme[readme.index(f"$ bex {start}") :].partition("```")[0]
    command, *shown = example.removeprefix("$ bex ").splitlines()
    printed = bex(*command.split(), "--jobs", 1).out.splitlines()
    assert list(map(str.rstrip, printed)) == shown
    return printed


def test_the_readmes_crisis_is_real(bex):
    assert as_the_readme_shows(bex, "compare sovereign-crisis")


def test_the_readmes_answer_is_real_volume_falls_and_profit_peaks_on_the_way(bex):
    printed = as_the_readme_shows(bex, "compare careful-clients --sweep spreads.normal_bp=")

    def row(label):
        (line,) = (each for each in printed if each.startswith(label))
        return [int(figure.replace(",", "")) for figure in line.removeprefix(label).split()]

    volume, profit = row("Traded with the bank, EUR"), row("Profit, EUR")
    assert volume == sorted(set(volume), reverse=True)
    assert max(profit) > max(profit[0], profit[-1])
