import csv
from decimal import Decimal
from itertools import product
from random import Random
from statistics import pstdev

import pytest

from bex.simulation.results.ranges import Percentile, seeds_to_bound
from bex.simulation.studies.tails import tails_of
from tests.simulation.stage import SYNTHETIC

WEEK = "start = 2026-03-09\nend = 2026-03-13\n" + SYNTHETIC + "[flow]\nclients = 20\n"


def figures(*numbers):
    return list(map(Decimal, numbers))


def test_the_percentiles_of_the_numbers_from_one_to_a_hundred():
    # Of 100 draws, 90 or fewer fall under the true 95th percentile with a chance of 2.8%, and 91 or
    # fewer with 6.3%. For 99 or more it is 3.7%, and for 98 or more 11.8%.
    numbers = figures(*range(100, 0, -1))
    value, _, low, high = Percentile.of(numbers, 95)
    assert (value, low, high) == (95, 91, 99)
    # All 100 are under the 99th with a chance of 37%, so nothing bounds it from above.
    value, _, low, high = Percentile.of(numbers, 99)
    assert (value, low, high) == (99, 97, None)


def test_the_standard_error_is_that_of_every_possible_resample():
    numbers = figures(10, 20, 50, 130)
    largest = [max(resample) for resample in product(numbers, repeat=4)]
    assert Percentile.of(numbers, 95).standard_error == round(pstdev(largest), 2)


@pytest.mark.parametrize(("percentile", "needed"), [(95, 59), (99, 299)])
def test_how_many_seeds_bound_a_percentile(percentile, needed):
    assert seeds_to_bound(percentile) == needed
    assert Percentile.of(figures(*range(needed)), percentile).high == needed - 1
    assert Percentile.of(figures(*range(needed - 1)), percentile).high is None


def test_the_interval_holds_the_true_percentile_nine_times_in_ten():
    random = Random(1)
    found = [Percentile.of(figures(*(random.random() for _ in range(80))), 95) for _ in range(300)]
    assert sum(each.low <= 0.95 <= each.high for each in found) >= 270


def test_a_loss_is_a_profit_with_its_sign_turned_and_an_unknown_risk_is_left_out():
    unknown = dict.fromkeys(("credit.profit_eur", "credit.peak_shortfall_eur"))
    runs = [
        unknown | {"profit_eur": profit, "peak_cash_need_eur": 5, "unserved_sales_eur": 0}
        for profit in figures(300, -40, 100)
    ]
    tails = tails_of(runs)
    assert list(tails) == ["peak_cash_need_eur", "loss_eur", "unserved_sales_eur"]
    assert tails["loss_eur"][95].value == 40
    assert tails["peak_cash_need_eur"][99][:2] == (5, 0)


def test_a_comparison_gives_the_tails_of_its_own_runs_and_a_point_for_each_setting(stage):
    report, folder = stage.folder / "report.html", stage.folder / "tables"
    flags = ("--sweep", "spreads.normal_bp=25,75", "--seeds", 3, "--jobs", 1)
    result = stage.write(WEEK).result(
        *flags, "--report", report, "--csv", folder, command="compare"
    )
    for column in result["rulebooks"]:
        worst = max(Decimal(run["metrics"]["peak_cash_need_eur"]) for run in column["runs"])
        assert Decimal(column["tails"]["peak_cash_need_eur"]["p99"]["value"]) == worst
    rows = list(csv.DictReader((folder / "tails.csv").read_text().splitlines()))
    assert len(rows) == 2 * 5 * 2  # settings, risks and percentiles
    html = report.read_text()
    chart = html[html.index("cost against the share") :].partition("</figure>")[0]
    assert "normal_bp=25" in chart
    assert "normal_bp=75" in chart
    assert "3 seeds cannot bound percentile 95" in html
