"""A statement for a past date says what the client's page said at the end of that day."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.ledger import EntryKind
from bex.circuit.movements import MovementKind
from bex.circuit.orders import Reason, Side
from bex.conventions.clock import SystemClock
from bex.conventions.errors import InputError, NotFound
from bex.services.branch import periodic_statements
from bex.services.branch.periodic_statements import StatementRun
from bex.services.branch.statements import client_statement
from bex.services.treasury import controls
from tests.desk import (
    CLIENTS,
    COMPLIANCE,
    CRISIS,
    FIXED,
    MONDAY,
    OTHER_TELLER,
    STRESS,
    TREASURER,
    Desk,
)
from tests.history import MATURING, SETTINGS, reverse
from tests.life import move


def statements(desk, day, actor=COMPLIANCE, **only):
    run = StatementRun(desk.bank, actor, day, **only)
    return {each.client.code: each for each in run.statements()}


def test_every_past_day_is_as_it_was_seen_then(open_desk, monkeypatch):
    monkeypatch.setattr(periodic_statements, "_CLIENTS_PER_BATCH", 3)
    desk, seen = open_desk(**SETTINGS), {}

    def close_the_day(close=None):
        desk.at("17:00")
        pages = (client_statement(desk.bank, COMPLIANCE, each.code) for each in CLIENTS)
        seen[desk.today] = {page.client.code: page.lines for page in pages if page.lines}
        desk.next_day(close)

    desk.sell("C1", 140_000)
    bought = desk.buy("C5", 10_000).trades[0]
    close_the_day({"irs.5y": "2.84"})
    desk.sell("C2", 100_000)  # the bank now holds so much that its bid widens
    close_the_day(STRESS)
    controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
    close_the_day()
    controls.resume(desk.bank, TREASURER, FIXED, "Price confirmed")
    reverse(desk, bought.id)
    desk.buy("C6", 150_000)
    for _ in range(6):  # past a maturity
        close_the_day()
    for day, then in seen.items():
        found = {code: each.lines for code, each in statements(desk, day).items() if each.lines}
        assert found == then, day
    moved = [(m.bond.isin, m.what, m.nominal) for m in statements(desk, desk.today)["C5"].movements]
    assert moved == [
        (MATURING, EntryKind.OPENING, 30_000),
        (FIXED, Side.BUY, 10_000),
        (FIXED, EntryKind.REVERSAL, -10_000),
        (MATURING, EntryKind.MATURITY, -30_000),
    ]
    before, after = (statements(desk, day)["C5"] for day in (MONDAY, desk.today))
    assert (before.all_costs.fee, before.unsettled_nominal[FIXED]) == (2.5, 10_000)
    assert after.all_costs.total == 0


def test_in_a_crisis_the_value_is_indicative_at_the_stress_spread():
    with Desk() as desk:
        desk.next_day(CRISIS)
        (line,) = statements(desk, desk.today)["C4"].lines
    assert (line.unquoted, line.bid) == (Reason.SUSPENDED, None)
    assert 1.24 < line.fair_value.clean - line.indicative_bid <= 1.25
    assert line.indicative_amount == 1000 * line.indicative_bid


def test_costs_are_the_years_and_movements_the_quarters():
    with Desk(start=date(2025, 12, 30), trading={"fee_eur": 5}) as desk:
        desk.sell("C1", 1000)
        desk.next_day(days=2)
        desk.sell("C1", 2000)
        statement = statements(desk, date(2026, 1, 2))["C1"]
    assert [each.nominal for each in statement.movements] == [-2000]
    assert (statement.all_costs.fee, statement.unsettled_nominal[FIXED]) == (5, -3000)


def test_a_coupon_that_has_been_paid_is_not_counted_in_the_holding():
    with Desk(start=date(2026, 4, 7)) as desk:
        desk.next_day(days=2)
        before, after = (statements(desk, date(2026, 4, day))["C2"].lines[0] for day in (7, 8))
    # Both are priced on a close before the coupon of 8 April. The first has 175 of its 182 days.
    assert (before.fair_value.day, after.fair_value.day) == (date(2026, 4, 1), date(2026, 4, 2))
    assert before.fair_amount - 4000 * before.fair_value.clean == Decimal("6730.76")
    assert after.fair_amount == 4000 * after.fair_value.clean


def test_a_movement_is_called_by_its_kind_on_each_side(desk, monkeypatch):
    monkeypatch.setattr(periodic_statements, "_CLIENTS_PER_BATCH", 1)
    move(desk, "M1", "transfer", "C1", 5000, "C5")
    desk.next_day()
    move(desk, "M2", "transfer_out", "C5", 2000)
    monday, tuesday = statements(desk, MONDAY), statements(desk, desk.today)
    assert [(each.what, each.nominal) for each in tuesday["C5"].movements] == [
        (MovementKind.TRANSFER, 5000),
        (MovementKind.TRANSFER_OUT, -2000),
    ]
    assert [each["C5"].lines[0].nominal for each in (monday, tuesday)] == [5000, 3000]
    assert monday["C1"].lines[0].nominal == 595_000


def test_a_branch_gets_its_own_clients_and_bad_requests_are_refused():
    with Desk() as desk:
        assert statements(desk, MONDAY, OTHER_TELLER) == {}
        assert list(statements(desk, MONDAY, OTHER_TELLER, client="C1")) == ["C1"]
        for error, day, only in (
            (InputError, date(2026, 3, 10), {}),
            (InputError, date(2026, 3, 8), {}),
            (InputError, MONDAY, {"first_day": date(2026, 4, 1)}),
            (InputError, MONDAY, {"branch": "Nowhere"}),
            (NotFound, MONDAY, {"client": "nobody"}),
        ):
            with pytest.raises(error):
                StatementRun(desk.bank, COMPLIANCE, day, **only)


def test_the_command_writes_a_table_or_pages(desk, bex, monkeypatch, tmp_path):
    desk.sell("C1", 10_000)
    desk.next_day(days=5)
    desk.sell("C1", 20_000)
    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    monkeypatch.setattr(SystemClock, "now", lambda _: desk.clock.now())
    saturday = ("export", "statements", "--date", "2026-03-14")
    rows = list(csv.DictReader(io.StringIO(bex(*saturday, "--format", "csv").out)))
    assert [(row["client"], row["nominal"], row["nominal_out"]) for row in rows] == [
        ("C1", "590000", "10000"),
        ("C2", "400000", "0"),
        ("C3", "5000000", "0"),
        ("C4", "100000", "0"),
    ]
    assert {row["fair_value_date"] for row in rows} == {"2026-03-11"}
    printed = bex(*saturday, "-o", tmp_path / "all.html")
    assert printed.code == 0
    assert f"{len(CLIENTS)} of {len(CLIENTS)} clients" in printed.err
    pages = (tmp_path / "all.html").read_text()
    assert pages.count("<article") == pages.count("Avvertenza sulla liquidità") == 4
    assert bex("export", "statements", "--date", "2027-01-01", "-o", tmp_path / "x.csv").code == 2
    assert not (tmp_path / "x.csv").exists()
    assert "For a PDF" in bex(*saturday, "-o", tmp_path / "all.pdf").err
