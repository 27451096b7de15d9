"""Displayed prices and quantities can be traced: a past board is the one that the public saw."""

import csv
import io
from datetime import timedelta

import pytest

from bex.conventions.errors import BexError
from bex.services.compliance import past_board
from bex.services.compliance.past_board import board_at, board_changes, instant_asked
from bex.services.kernel.actors import Forbidden
from bex.services.registers.bond_life import CancelBonds, WithdrawBond
from bex.services.treasury import controls
from tests.desk import (
    COMPLIANCE,
    FIXED,
    MONDAY,
    STEP,
    STRESS,
    TELLER,
    TREASURER,
    ZERO,
    Desk,
    closes,
)
from tests.history import reverse
from tests.life import done
from tests.policies.bank import seen_now


@pytest.mark.parametrize("preset", ["standard", "valdarno"])
def test_every_past_board_is_as_it_was_seen_whatever_happened_since(open_desk, preset):
    desk, seen = open_desk(preset), {}
    low, high = ("98", "103") if preset == "valdarno" else (None, None)

    def correct_the_close():
        price_date = desk.rules.calendar.add(desk.today, -desk.rules.fair_value.days_back[0])
        desk.load(closes(price_date, {"irs.5y": "2.83"}), "The vendor corrected it")

    for act in (
        lambda: desk.sell("C1", 140_000, limit=low),
        lambda: desk.buy("C5", 30_000, limit=high),
        lambda: desk.buy("C6", 5000, STEP, limit=low),
        correct_the_close,
        lambda: desk.next_day(STRESS),
        lambda: desk.buy("C6", 20_000, limit=high),
        lambda: controls.set_for_sale(desk.bank, TREASURER, ZERO, 15_000),
        lambda: reverse(desk, 1),
        lambda: controls.suspend(desk.bank, TREASURER, STEP, "Price under review"),
        lambda: done(desk, CancelBonds(ZERO, 10_000)),
        lambda: desk.next_day(days=3),
        lambda: reverse(desk, 3),  # which has settled
        lambda: done(desk, WithdrawBond(ZERO)),
        lambda: desk.at("19:00"),
    ):
        act()
        seen[desk.clock.now()] = seen_now(desk)
        desk.clock.advance_to(desk.clock.now() + timedelta(minutes=1))
    desk.next_day(with_data=False)
    for instant, then in seen.items():
        board = board_at(desk.bank, COMPLIANCE, instant)
        assert (board.quotes, board.notices) == then
        changes = board_changes(desk.bank, COMPLIANCE, instant.date())
        last = {each.isin: each._replace(at=instant) for each in changes if each.at <= instant}
        assert [last[each.isin] for each in board.quotes] == board.quotes


def test_a_days_changes_run_from_the_opening_through_the_break_to_the_close(
    bex, tmp_path, monkeypatch
):
    monkeypatch.setenv("BEX_DATABASE_URL", url := f"sqlite:///{tmp_path / 'bex.db'}")
    with Desk("b-ex", url=url, trading={"break_starts": "13:20", "break_ends": "14:35"}) as desk:
        desk.at("10:15")
        desk.buy("C5", 20_000)
        desk.buy("C5", 7)  # rejected, so nothing moves
        desk.at("14:35")
        desk.at("16:05")
    ran = bex("export", "quotes", "--date", MONDAY, "--isin", FIXED, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    assert [(row["at"][11:16], row["ask_quantity"], row["unquoted"]) for row in rows] == [
        ("10:00", "50000", ""),
        ("10:15", "30000", ""),
        ("13:20", "", "market_closed"),
        ("14:35", "30000", ""),
        ("16:00", "", "market_closed"),
    ]
    assert {row["currency"] for row in rows} == {"EUR"}
    whole_board = bex("export", "quotes", "--date", MONDAY, "--time", "10.00", "--format", "csv")
    assert [row["isin"] for row in csv.DictReader(io.StringIO(whole_board.out))] == [
        ZERO,
        STEP,
        FIXED,
    ]


@pytest.mark.parametrize(
    ("day", "wall_time", "isin", "words"),
    [
        (MONDAY, "10:01", None, "not come yet"),
        (MONDAY - timedelta(1), "10:00", None, "record runs from 2026-03-09"),
        (MONDAY, "25:00", None, "such as 10:30"),
        (MONDAY, "9:00", "IT000BEX0060", "not listed"),
    ],
)
def test_a_board_that_never_was_is_refused(day, wall_time, isin, words):
    with Desk() as desk, pytest.raises(BexError, match=words):
        board_at(desk.bank, COMPLIANCE, instant_asked(day, wall_time), isin)


def test_it_is_for_compliance_and_a_very_busy_day_is_listed_a_bond_at_a_time(monkeypatch):
    monkeypatch.setattr(past_board, "MOST_ENTRIES_TIMES_BONDS", 1)
    with Desk() as desk:
        desk.next_day()
        with pytest.raises(Forbidden):
            board_changes(desk.bank, TELLER, desk.today, FIXED)
        with pytest.raises(BexError, match="name one"):
            board_changes(desk.bank, COMPLIANCE, desk.today)
        assert len(board_changes(desk.bank, COMPLIANCE, desk.today, FIXED)) == 1
