"""Separate processes reach for one thing at the same instant. The database lets one have it."""

import multiprocessing
from collections import Counter
from contextlib import closing
from datetime import date, time
from functools import partial

import pytest
from sqlalchemy import func, select

from bex.circuit.orders import Side, Status
from bex.conventions.clock import SimulatedClock, rome_instant
from bex.conventions.errors import Refusal
from bex.instruments.listing import Listing
from bex.services.install.setup import open_bank
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.clients import Holding
from bex.services.trading import orders
from bex.services.trading.day_cycle import run_due
from bex.services.verification.run import verify
from bex.store.tables.trading import ledger_entries
from tests.desk import FIXED, STEP, TELLER, bond

RACERS = 3
WAIT_SECONDS = 120
_start_line = None


def _join(start_line):
    global _start_line
    _start_line = start_line


def _run(url, loaded_at, now, action):
    clock = SimulatedClock(loaded_at)
    with closing(open_bank(url, clock)) as bank:
        # Each racer first has the bank in memory, as a server does that has been running.
        with bank.write(COMMAND_LINE) as work:
            assert work.trading
        clock.advance_to(now)
        _start_line.wait(WAIT_SECONDS)
        try:
            return action(bank)
        except Refusal as refusal:
            return refusal.code


@pytest.fixture(scope="module")
def race():
    """Runs each action in a process of its own, and counts their outcomes."""
    processes = multiprocessing.get_context("spawn")
    with processes.Pool(RACERS, _join, [processes.Barrier(RACERS)]) as pool:

        def run(desk, actions, now=None):
            jobs = [(desk.url, desk.clock.now(), now or desk.clock.now(), each) for each in actions]
            outcomes = pool.starmap_async(_run, jobs, chunksize=1).get(WAIT_SECONDS)
            assert verify(desk.bank, COMMAND_LINE).ok
            return Counter(outcomes)

        yield run


def place(side, client, quantity, bank, isin=FIXED, key=None):
    request = orders.OrderRequest(client, isin, Side(side), quantity)
    placed = orders.place_order(bank, TELLER, request, idempotency_key=key)
    return "repeated" if placed.repeated else placed.order.reason or placed.order.status


def cancel(order_id, bank):
    return orders.cancel_order(bank, TELLER, order_id).status


def test_the_last_of_the_inventory(desk, race):
    buyers = [partial(place, "buy", client, 50_000) for client in ("C4", "C5", "C6")]
    assert race(desk, buyers) == {"filled": 1, "no_inventory": 2}
    assert desk.bank_holding() == 0


def test_the_last_room_under_a_cap(open_desk, race):
    desk = open_desk(
        listings=[Listing(bond(), 1_000_000, inventory=20_000)],
        holdings=[Holding(client, FIXED, 10_000) for client in ("C1", "C2", "C3")],
    )
    sellers = [partial(place, "sell", client, 10_000) for client in ("C1", "C2", "C3")]
    assert race(desk, sellers) == {"filled": 1, "buyback_limit": 2}
    assert desk.bank_holding() == 30_000


def test_one_holding_sold_several_times(desk, race):
    sales = [partial(place, "sell", "C2", 250_000)] * RACERS
    assert race(desk, sales) == {"filled": 1, "insufficient_holdings": 2}
    assert desk.holding("C2") == 150_000


def test_one_idempotency_key(desk, race):
    retries = [partial(place, "sell", "C2", 1000, key="k1")] * RACERS
    assert race(desk, retries) == {"filled": 1, "repeated": 2}
    assert desk.holding("C2") == 399_000


def test_one_idempotency_key_with_different_bodies(desk, race):
    sales = [partial(place, "sell", "C2", quantity, key="k1") for quantity in (1000, 2000, 3000)]
    assert race(desk, sales) == {"filled": 1, "idempotency_key_reused": 2}


def test_a_cancellation_against_a_fill(desk, race):
    waiting = desk.buy("C5", 1000, STEP)
    cancellation = partial(cancel, waiting.order.id)
    outcomes = race(
        desk, [cancellation, partial(place, "sell", "C3", 1000, isin=STEP), cancellation]
    )
    ended = (desk.now(waiting).order.status, desk.holding("C5", STEP), desk.bank_holding(STEP))
    assert (ended, outcomes) in [
        ((Status.CANCELLED, 0, 1000), {"filled": 1, "cancelled": 1, "order_not_open": 1}),
        ((Status.FILLED, 1000, 0), {"filled": 1, "order_not_open": 2}),
    ]


def test_several_schedulers_settle_once(desk, race):
    desk.sell("C1", 1000)
    race(desk, [run_due] * RACERS, now=rome_instant(date(2026, 3, 13), time(9)))
    with desk.bank.read() as view:
        assert view.connection.scalar(select(func.count(ledger_entries.c.trade_id))) == 1
        assert view.day.business_date == date(2026, 3, 13)
