"""The scheduler's work: each job once and in order, through downtime and clock changes."""

from datetime import UTC, date, datetime, timedelta

import pytest
from sqlalchemy import select

from bex.circuit.orders import Reason, Side, Status
from bex.circuit.state.conditions import State
from bex.conventions.errors import NotFound
from bex.services import public
from bex.services.trading.day_cycle import run_due
from bex.store.tables.circuit import job_runs, journal
from bex.store.tables.trading import ledger_entries
from tests.desk import CRISIS, FIXED, STEP, closes


def rows(desk, query):
    with desk.bank.read() as view:
        return [tuple(row) for row in view.connection.execute(query)]


def test_after_a_week_down_every_day_opens_and_closes_in_order(desk):
    sold, waiting = desk.sell("C1", 1000), desk.buy("C5", 1000, STEP)
    desk.at("09:00", date(2026, 3, 17))
    days = select(journal.c.kind, journal.c.subject).where(journal.c.kind.startswith("day."))
    week = [f"day:2026-03-{day:02}" for day in (9, 10, 11, 12, 13, 16)]
    assert rows(desk, days.order_by(journal.c.seq)) == [
        *((kind, day) for day in week for kind in ("day.opened", "day.closed")),
        ("day.opened", "day:2026-03-17"),
    ]
    settled = select(ledger_entries.c.value_date).where(ledger_entries.c.trade_id.is_not(None))
    assert rows(desk, settled) == [(sold.trades[0].settlement_date,)]
    assert desk.now(waiting).order.status is Status.EXPIRED
    assert len(public.report_days(desk.bank)) == len(week)


@pytest.mark.parametrize("preset", ["standard", "valdarno"])
def test_catching_up_books_no_trade_into_a_day_that_has_passed(open_desk, preset):
    desk = open_desk(preset)
    desk.next_day(CRISIS)
    waiting = desk.sell("C1", 1000, limit="90" if preset == "valdarno" else None)
    desk.at("10:00", date(2026, 3, 16))
    order, trades, _ = desk.now(waiting)
    assert (order.status, trades) == (Status.EXPIRED, [])
    assert order.reason is not None


@pytest.mark.parametrize(
    ("friday", "opening_hours_utc"), [(date(2026, 3, 27), [7, 6]), (date(2026, 10, 23), [6, 7])]
)
def test_the_market_opens_once_at_rome_time_across_a_clock_change(
    open_desk, friday, opening_hours_utc
):
    desk = open_desk(start=friday - timedelta(days=1))
    midnight = datetime(friday.year, friday.month, friday.day, tzinfo=UTC)
    for half_hours in range(4 * 48):
        desk.clock.advance_to(midnight + timedelta(minutes=30 * half_hours))
        run_due(desk.bank)
    runs = select(job_runs.c.ran_at).where(job_runs.c.day >= friday).order_by(job_runs.c.ran_at)
    friday_hour, monday_hour = opening_hours_utc
    assert [f"{at:%a %H:%M}" for (at,) in rows(desk, runs)] == [
        f"Fri {friday_hour:02}:30",
        f"Fri {friday_hour + 8}:00",
        f"Mon {monday_hour:02}:30",
        f"Mon {monday_hour + 8}:00",
    ]


def test_a_close_that_arrives_after_the_opening_changes_todays_state(desk):
    monday = desk.today
    desk.next_day(with_data=False)
    assert (desk.state, public.market_status(desk.bank).conditions.data_missing) == ("normal", True)
    desk.load(closes(monday, CRISIS))
    assert desk.state is State.CRISIS
    waiting = desk.sell("C1", 1000)
    assert waiting.order.reason is Reason.SUSPENDED
    desk.load(closes(monday), "The first file was another day's")
    assert desk.now(waiting).order.status is Status.FILLED


def test_the_days_report_is_published_at_the_close_with_purchases_and_sales_apart(desk):
    small, large = desk.sell("C1", 10_000).trades[0], desk.sell("C1", 200_000).trades[0]
    purchase = desk.buy("C5", 5000).trades[0]
    with pytest.raises(NotFound):
        public.day_report(desk.bank, desk.today)
    desk.at("16:00")
    assert [
        (
            each.side,
            each.contracts,
            each.quantity,
            each.value,
            each.lowest_price,
            each.highest_price,
        )
        for each in public.day_report(desk.bank, desk.today).lines
    ] == [
        (Side.BUY, 1, 5000, purchase.principal, purchase.price, purchase.price),
        (Side.SELL, 2, 210_000, small.principal + large.principal, large.price, small.price),
    ]


def test_the_board_quotes_only_during_the_hours_and_keeps_the_last_contract(desk):
    trade = desk.sell("C1", 10_000).trades[0]
    line = public.bond_page(desk.bank, FIXED).line
    assert (line.bid, line.ask.quantity) == ((trade.price, 150_000), 60_000)
    desk.at("16:00")
    line = public.bond_page(desk.bank, FIXED).line
    assert (line.bid, line.ask, line.unquoted) == (None, None, Reason.MARKET_CLOSED)
    assert (line.last_contract.price, line.last_contract.quantity) == (trade.price, 10_000)
