"""Each preset's indicators, just below, at and just above every threshold."""

from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.state.conditions import Carried, State, assess, carried_into
from bex.market.data import MarketHistory
from tests.desk import CALM, CRISIS, MONDAY, STRESS, closes, rulebook

THURSDAY, FRIDAY = date(2026, 3, 5), date(2026, 3, 6)
NORMAL = State.NORMAL
AROUND = pytest.mark.parametrize(
    ("offset_bp", "is_above"), [("-0.01", False), ("0", False), ("0.01", True)]
)


def monday(rules, friday=None, thursday=None):
    market = MarketHistory([*closes(THURSDAY, thursday), *closes(FRIDAY, friday)])
    return assess(rules, market, MONDAY, Carried())


def shifted(series, by_bp, start=None):
    """The series' calm value, or another's, moved by so many basis points."""
    in_bp = series.startswith(("itraxx", "credit", "btp_bidask"))
    return {series: str(Decimal(CALM[start or series]) + Decimal(by_bp) / (1 if in_bp else 100))}


GROUP_MOVES = [
    (1, "euribor.3m", 5),
    (1, "euribor.6m", 5),
    (2, "itraxx.crossover", 30),
    (2, "itraxx.financials", 10),
    *((3, f"{leg}.{years}y", 10) for leg in ("btp", "irs") for years in (3, 5, 7)),
    (4, "credit.a", 5),
    (4, "credit.bbb", 5),
]
BREACH_OF_GROUP = dict(enumerate(CRISIS.items(), start=1))


@AROUND
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(("group", "series", "threshold_bp"), GROUP_MOVES)
@pytest.mark.parametrize("preset", ["standard", "b-ex"])
def test_a_third_group_is_stress_and_a_fourth_is_crisis(
    preset, group, series, threshold_bp, direction, offset_bp, is_above
):
    rules = rulebook(preset)
    move = shifted(series, direction * (threshold_bp + Decimal(offset_bp)))
    others = [breach for number, breach in BREACH_OF_GROUP.items() if number != group]
    assert monday(rules, dict(others[:2]) | move).state is (State.STRESS if is_above else NORMAL)
    assert monday(rules, dict(others) | move).state is (State.CRISIS if is_above else State.STRESS)


def test_two_breaches_in_one_group_count_once():
    both = {"euribor.3m": "3.2", "euribor.6m": "3.3", "credit.a": "99", "credit.bbb": "160"}
    conditions = monday(rulebook(), both)
    assert (conditions.groups_breached, conditions.state) == (2, NORMAL)


def test_government_bonds_that_move_with_swaps_are_calm():
    assert monday(rulebook(), {"btp.5y": "4.10", "irs.5y": "3.30"}).groups_breached == 0


def test_a_level_that_stays_high_is_no_move():
    assert monday(rulebook(), CRISIS, CRISIS).state is NORMAL


@AROUND
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("threshold_bp", "below", "above"), [(4, NORMAL, "stress"), (8, "stress", "crisis")]
)
@pytest.mark.parametrize("series", ["euribor.1m", "euribor.12m", "irs.2y", "irs.5y"])
def test_valdarno_moves(series, threshold_bp, below, above, direction, offset_bp, is_above):
    move = shifted(series, direction * (threshold_bp + Decimal(offset_bp)))
    assert monday(rulebook("valdarno"), move).state == (above if is_above else below)


def test_valdarno_looks_no_further_than_five_years():
    long_end = {"irs.7y": "3.5", "irs.10y": "3.5", "btp_bidask.10y": "40"}
    assert monday(rulebook("valdarno"), long_end).state is NORMAL


@AROUND
@pytest.mark.parametrize(
    ("preset", "series", "over", "threshold_bp", "below", "above"),
    [
        ("valdarno", "btp_bidask.5y", None, 10, NORMAL, "stress"),
        ("valdarno", "btp_bidask.2y", None, 15, "stress", "crisis"),
        ("valdarno", "btp.5y", "irs.5y", 200, NORMAL, "crisis"),
        ("verona", "btp.10y", "irs.10y", 300, NORMAL, "stress"),
        ("verona", "btp.10y", "irs.10y", 400, "stress", "crisis"),
        ("verona", "bot.6m", "euribor.6m", 200, NORMAL, "stress"),
        ("verona", "btp.2y", "btp.10y", 0, NORMAL, "crisis"),
    ],
)
def test_levels(preset, series, over, threshold_bp, below, above, offset_bp, is_above):
    level_bp = threshold_bp + Decimal(offset_bp)
    level = shifted(series, level_bp, over) if over else {series: str(level_bp)}
    assert monday(rulebook(preset), level, level).state == (above if is_above else below)


@pytest.mark.parametrize(
    ("agency", "ratings"),
    [
        ("sp", ["BBB", "BBB-", "BB+"]),
        ("moodys", ["Baa2", "Baa3", "Ba1"]),
        ("fitch", ["BBB", "BBB-", "BB+"]),
    ],
)
def test_verona_suspends_when_any_agency_rates_italy_below_investment_grade(agency, ratings):
    states = [monday(rulebook("verona"), {f"rating.{agency}": each}).state for each in ratings]
    assert states == [NORMAL, NORMAL, State.CRISIS]


def test_a_rating_holds_until_it_is_changed():
    conditions = monday(rulebook("verona"), {"rating.sp": None}, {"rating.sp": "BB"})
    assert (conditions.state, conditions.data_missing) == (State.CRISIS, False)


@pytest.mark.parametrize(
    ("missing_data", "state"), [("not_breached", "stress"), ("breached", "crisis")]
)
def test_an_indicator_without_data_is_flagged(missing_data, state):
    rules = rulebook(state={"missing_data": missing_data})
    conditions = monday(rules, STRESS, {"credit.a": None})
    assert conditions.state == state
    assert [each.series for each in conditions.readings if each.missing] == ["credit.a"]


def verona_states(first, last, is_calm=lambda day: False):
    rules = rulebook("verona")
    calendar = rules.calendar
    market = MarketHistory(
        close
        for day in calendar.business_days(calendar.add(first, -1), last)
        for close in closes(day, None if is_calm(day) else {"btp.10y": "7.5"})
    )
    states, previous = {}, None
    for day in calendar.business_days(first, last):
        previous = assess(rules, market, day, carried_into(day, previous))
        states[day] = previous.state
    return states


def test_a_verona_crisis_suspends_for_three_months_at_most():
    states = verona_states(date(2026, 3, 10), date(2026, 6, 11))
    assert [states[date(2026, 6, day)] for day in (9, 10, 11)] == ["crisis", "stress", "stress"]


def test_it_suspends_again_only_after_its_triggers_clear_and_fire_again():
    states = verona_states(date(2026, 3, 10), date(2026, 6, 18), date(2026, 6, 16).__eq__)
    assert [states[date(2026, 6, day)] for day in (16, 17, 18)] == ["stress", "normal", "crisis"]
