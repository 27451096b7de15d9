from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex.files.market.reader import read_market
from bex.files.market.ticks import doubtful_values
from bex.market.data import Observation
from tests.files.samples import file

START = date(2026, 3, 2)


def doubted_rows(series, values, stored=None):
    rows = (f"{START + timedelta(n)},{value}" for n, value in enumerate(values.split()))
    parsed = read_market(file("\n".join([f"date,{series}", *rows])))
    history = [
        Observation(START + timedelta(days), series, Decimal(value))
        for days, value in (stored or {}).items()
    ]
    return [problem.row for problem in doubtful_values(parsed, lambda _: history)]


@pytest.mark.parametrize(
    ("series", "values", "rows"),
    [
        ("irs.5y", "3.5 3.51 0.0 3.52", [4]),
        ("irs.5y", "3.5 0.035 3.52", [3]),
        ("irs.5y", "0.035 3.5 3.52", [2]),
        ("irs.5y", "3.5 3.51 352", [4]),
        ("irs.5y", "3.5 3.5 3.5 0 0 3.5 35.1 3.5", [5, 8]),
        ("irs.5y", "0.85 0.84 0.01 0.82 0.83", [4]),
        ("euribor.3m", "-0.41 -0.42 0.42 -0.42", [4]),
        ("btp.5y", "3.5 3.51 4.52 3.5", [4]),
        ("btp_bidask.5y", "4 4 0 4", [4]),
        ("itraxx.crossover", "310 312 3.11 309", [4]),
        ("credit.bbb", "1.41 1.42 1.40", [2]),
        ("fx.eurusd", "1.21 1.22 12.2", [4]),
    ],
)
def test_faults_are_doubted_once_a_run(series, values, rows):
    assert doubted_rows(series, values) == rows


@pytest.mark.parametrize(
    ("series", "values"),
    [
        ("euribor.3m", "0.02 0.01 0.0 -0.01 -0.035"),  # through zero
        ("btp.2y", "0.3 0.5 0.9 2.6 1.8 1.2 1.1"),  # a sovereign scare
        ("overnight", "3.2 3.2 4.3 3.2"),  # the end of a reserve period
        ("itraxx.crossover", "300 380 470 560 520"),
        ("rating.sp", "BBB BB+"),
        ("vol.spot.acme", "95 104 110"),
    ],
)
def test_what_markets_really_do_is_not(series, values):
    assert doubted_rows(series, values) == []


def test_stored_history_judges_a_file_that_agrees_with_itself():
    assert doubted_rows("irs.5y", "0.035 0.036 0.035") == []
    assert doubted_rows("irs.5y", "0.035 0.036 0.035", stored={-3: "3.5"}) == [2]
    assert doubted_rows("irs.5y", "0.035 " * 8, stored={8: "3.5"}) == [9]
    assert doubted_rows("irs.5y", "0.035", stored={-3000: "3.5"}) == []


def test_the_ecbs_monthly_euribor_is_not_taken_for_fixings():
    key = "FM.M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA"
    parsed = read_market(file(f"DATE,TIME PERIOD,Euribor ({key})\n2026-03-31,2026Mar,2.05"))
    assert "averages" in str(parsed.doubts[0])
