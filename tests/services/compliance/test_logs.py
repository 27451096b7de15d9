import random
from dataclasses import replace
from datetime import date
from itertools import combinations, pairwise

import pytest
from sqlalchemy import event

from bex.circuit.orders import Side, Status
from bex.conventions.errors import InputError
from bex.services.compliance import logs
from bex.services.compliance.logs import JournalSearch, OrderSearch, TradeSearch
from bex.services.kernel.actors import Forbidden
from bex.services.kernel.paging import Cursor
from bex.services.trading.day_cycle import change
from bex.services.trading.orders import OrderRequest, place_order_in
from tests.desk import COMPLIANCE, FIXED, MONDAY, OTHER_TELLER, STEP, TELLER, TREASURER, Desk

TUESDAY, WEDNESDAY = date(2026, 3, 10), date(2026, 3, 11)
FILTERS = {"client": "C1", "isin": FIXED, "branch": "Nord", "side": Side.SELL}


def trade_for_three_days(desk, orders_a_day):
    dice = random.Random(7)
    for _ in range(3):
        for teller in (TELLER, OTHER_TELLER):
            with change(desk.bank, teller) as work:
                for _ in range(orders_a_day // 2):
                    client, isin = dice.choice(["C1", "C2", "C3"]), dice.choice([FIXED, STEP])
                    place_order_in(work, OrderRequest(client, isin, dice.choice(list(Side)), 1000))
        desk.next_day()


def walk(register, desk, search, limit):
    """Every page from the newest; and then back again."""
    pages = [register.portion(desk.bank, COMPLIANCE, search, Cursor(limit=limit))]
    while pages[-1].next:
        pages.append(register.portion(desk.bank, COMPLIANCE, search, pages[-1].next))
    for page, following in pairwise(pages):
        assert register.portion(desk.bank, COMPLIANCE, search, following.previous) == page
    return [row for page in pages for row in page.rows]


def test_pages_and_exports_agree_with_a_plain_filter(desk, monkeypatch):
    monkeypatch.setattr(logs, "_EXPORT_BATCH_ROWS", 7)
    trade_for_three_days(desk, 20)
    every = list(logs.ORDERS.everything(desk.bank, COMPLIANCE, OrderSearch()))
    assert [order.id for order in every] == list(range(1, 61))
    filters = [*FILTERS.items(), ("status", Status.REJECTED)]
    for chosen in (
        *combinations(filters, 1),
        *combinations(filters, 2),
        [("status", Status.FILLED)],
    ):
        search = OrderSearch(TUESDAY, WEDNESDAY, **dict(chosen))
        expected = [
            order
            for order in every
            if order.entry_date > MONDAY and all(getattr(order, k) == v for k, v in chosen)
        ]
        assert list(logs.ORDERS.everything(desk.bank, COMPLIANCE, search)) == expected
        assert walk(logs.ORDERS, desk, search, 6) == expected[::-1]
    tuesday = walk(logs.TRADES, desk, TradeSearch(TUESDAY, TUESDAY, isin=FIXED.lower()), 4)
    assert {(row.trade.trade_date, row.trade.isin) for row in tuesday} == {(TUESDAY, FIXED)}
    closes = walk(logs.JOURNAL, desk, JournalSearch(kind="day.closed", last_day=TUESDAY), 1)
    assert [entry.subject for entry in closes] == ["day:2026-03-10", "day:2026-03-09"]
    assert {"bank.created", "order.placed", "state.assessed"} < set(
        logs.journal_kinds(desk.bank, COMPLIANCE)
    )


def test_a_day_is_romes():
    with Desk() as desk:
        desk.at("00:30", TUESDAY)  # still Monday in UTC
        desk.buy("C5", 1000)
        assert walk(logs.ORDERS, desk, OrderSearch(last_day=MONDAY), 5) == []
        assert len(walk(logs.ORDERS, desk, OrderSearch(TUESDAY, date.max), 5)) == 1


def test_no_search_sorts_or_scans_a_table():
    """SQLite's own plan, for every index that a search can lead with."""
    searches = {
        logs.TRADES: [TradeSearch(MONDAY, **{name: value}) for name, value in FILTERS.items()],
        logs.ORDERS: [OrderSearch(**FILTERS), OrderSearch(status=Status.EXPIRED, branch="Nord")],
        logs.JOURNAL: [
            JournalSearch(kind="day.closed"),
            JournalSearch(kind="order.placed", actor="x"),
        ],
    }
    plans = []

    def explain(_connection, cursor, statement, parameters, *_):
        rows = cursor.execute(f"EXPLAIN QUERY PLAN {statement}", parameters).fetchall()
        plans.extend(row[-1] for row in rows)

    with Desk() as desk:
        desk.buy("C5", 1000)
        event.listen(desk.bank.database.engine, "before_cursor_execute", explain)
        for register, of_register in searches.items():
            for search in of_register:
                register.portion(desk.bank, COMPLIANCE, replace(search, last_day=MONDAY), Cursor())
    assert [step for step in plans if step.startswith("SCAN") or "TEMP" in step] == []
    assert {word for step in plans for word in step.split() if word.startswith("ix_")} == {
        "ix_trades_client_id",
        "ix_trades_isin_id",
        "ix_trades_branch_id",
        "ix_orders_client_id",
        "ix_orders_status_id",
        "ix_journal_kind_seq",
        "ix_journal_actor_seq",
    }


def test_bad_searches_and_other_roles_are_refused():
    with Desk() as desk:
        for search, cursor in (
            (OrderSearch(TUESDAY, MONDAY), Cursor()),
            (OrderSearch(client="C\0"), Cursor()),
        ):
            with pytest.raises(InputError):
                logs.ORDERS.portion(desk.bank, COMPLIANCE, search, cursor)
        with pytest.raises(InputError):
            Cursor(limit=501)
        assert (
            logs.JOURNAL.portion(desk.bank, COMPLIANCE, JournalSearch(), Cursor(after=10**30)).rows
            == []
        )
        for register, outsider in ((logs.JOURNAL, TREASURER), (logs.TRADES, TELLER)):
            with pytest.raises(Forbidden):
                register.everything(desk.bank, outsider, TradeSearch())
