from decimal import Decimal

import pytest

from bex.simulation.studies.breaking_point import Trial, search
from tests.simulation.stage import SYNTHETIC, TWO_WEEKS

FLOW = "[flow]\nclients = 150\norders_per_day = 3\nlargest_1_pct_nominal = 40_000\n"
RUN = "[flow.run]\nperiods = [{ start = 2026-03-09, end = 2026-03-13 }]\n"


def searched(missed_pct_at, largest=100):
    def trial(multiple):
        return Trial(multiple, Decimal(missed_pct_at(multiple)), Decimal(0))

    return search(trial, Decimal(5), Decimal(largest))


def test_the_search_closes_in_on_the_size_at_which_the_promise_breaks():
    # Misses pass 5% above four times the orders.
    borne, broken, trials = searched(lambda multiple: multiple + 1)
    assert [str(each.orders_multiple) for each in trials] == (
        ["1.0", "3.0", "3.9", "4.0", "4.2", "4.5", "5.2", "9.0"]
    )
    assert (borne.orders_multiple, broken.orders_multiple) == (4, Decimal("4.2"))


def test_a_rulebook_may_break_at_once_or_never():
    assert searched(lambda _: 6)[:2] == (None, Trial(1, 6, 0))
    assert searched(lambda _: 5, largest=20)[:2] == (Trial(20, 5, 0), None)


def test_a_higher_cap_bears_a_larger_run_and_each_side_is_what_simulate_gives(stage):
    scenario = TWO_WEEKS + SYNTHETIC + FLOW + RUN
    flags = ("--breaking-point", "--missed-pct", 10, "--jobs", 1)
    sweep = ("--sweep", "buyback.all_issues.cap_pct=3,6")
    result = stage.write(scenario).result(*flags, *sweep, command="compare")
    usual, higher = (column["runs"][0]["breaking_point"] for column in result["rulebooks"])
    assert Decimal(usual["breaks.orders_multiple"]) < Decimal(higher["bears.orders_multiple"])
    for side, is_broken in (("bears", False), ("breaks", True)):
        stage.write(f"{scenario}orders_multiple = {usual[f'{side}.orders_multiple']}\n")
        missed_pct = stage.metrics()["missed_sales_pct"]
        assert missed_pct == Decimal(usual[f"{side}.missed_sales_pct"])
        assert (missed_pct > 10) is is_broken


def test_the_answer_says_why_a_rulebook_breaks_and_that_walking_away_is_no_miss(stage):
    flags = ("--breaking-point", "--rulebook", "valdarno", "--jobs", 1)
    crisis = "[synthetic_market]\nlevels.btp.5y = 9"
    scenario = TWO_WEEKS + SYNTHETIC.replace("[synthetic_market]", crisis) + FLOW
    ran = stage.write(f"{scenario}reservation_bp = 500\n{RUN}").run(*flags, command="compare")
    assert "Why valdarno misses most sales: Trading suspended." in ran.out
    assert "Clients who walk away from a quote place no order" in ran.out


def test_a_scenario_with_no_run_is_given_one_and_says_so(stage):
    flags = ("--breaking-point", "--rulebook", "standard", "--jobs", 1)
    ran = stage.write(TWO_WEEKS + SYNTHETIC + FLOW).run(*flags, command="compare")
    assert "has no run on the bank, so one fills its first 20 business days" in ran.err
    assert "Breaks at, times the usual orders" in ran.out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--breaking-point"], "needs a scenario with a [flow]"),
        (["--missed-pct", 5], "goes with --breaking-point"),
        (["--breaking-point", "--missed-pct", 100], "from 0 to below 100"),
        (["--breaking-point", "--missed-pct", "nan"], "from 0 to below 100"),
    ],
)
def test_a_question_that_has_no_answer_is_refused(stage, flags, cause):
    (line,) = stage.scripted().refusal(*flags, command="compare")
    assert cause in line
