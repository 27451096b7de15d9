"""Orders that share a commit stay independent of each other."""

from random import Random
from unittest import mock

import pytest

from bex.circuit.orders import Side
from bex.services.access import users
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.trading import order_batches
from bex.services.trading.orders import OrderRequest, place_order_in
from bex.services.verification.run import verify
from tests.desk import FIXED, TELLER, Desk


def teller_token(desk):
    users.add_user(desk.bank, COMMAND_LINE, TELLER.name, TELLER.role, TELLER.branch, None)
    return users.issue_token(desk.bank, COMMAND_LINE, TELLER.name, "tests").secret


@pytest.fixture
def token(desk):
    return teller_token(desk)


def outcomes_together(desk, arrivals):
    batch = [
        order_batches.IncomingOrder(token, OrderRequest(client, FIXED, Side.BUY, 20_000), key)
        for token, client, key in arrivals
    ]
    outcomes = [
        type(each).__name__ if isinstance(each, Exception) else each.order.filled_quantity
        for each in order_batches.place_together(desk.bank, batch)
    ]
    assert verify(desk.bank, COMMAND_LINE).ok
    return outcomes


def test_each_has_its_own_outcome_in_order_of_arrival(desk, token):
    arrivals = [
        (token, "C4", "k1"),
        (token, "C99", "k2"),
        ("no token", "C5", "k3"),
        (token, "C5", "k4"),
        (token, "C5", "k4"),
        (token, "C6", "k4"),
        (token, "C6", "k5"),
    ]
    expected = [20_000, "NotFound", "Unauthenticated", 20_000, 20_000, "Refusal", 10_000]
    assert outcomes_together(desk, arrivals) == expected
    assert [desk.holding(client) for client in ("C4", "C5", "C6")] == [20_000, 20_000, 10_000]


def test_a_bug_in_one_order_undoes_that_order_alone(desk, token):
    def place_then_fail_for_c5(work, request, key):
        placed = place_order_in(work, request, key)
        if request.client == "C5":
            raise ZeroDivisionError
        return placed

    arrivals = [(token, client, client) for client in ("C3", "C4", "C5", "C6")]
    with mock.patch.object(order_batches, "place_order_in", place_then_fail_for_c5):
        assert outcomes_together(desk, arrivals) == [20_000, 20_000, "ZeroDivisionError", 10_000]
    assert desk.holding("C5") == 0


@pytest.mark.parametrize("preset", ["standard", "b-ex", "valdarno", "verona"])
def test_orders_end_as_they_would_one_at_a_time(preset):
    """Some sell what they have just bought, fill a waiting order, or repeat its key."""
    chance = Random(1)
    clients, sides = ("C1", "C5", "C6"), list(Side)
    requests = [
        OrderRequest(chance.choice(clients), FIXED, chance.choice(sides), 10_000 * (1 + n % 4))
        for n in range(30)
    ]
    numbers = chance.choices(range(30), k=60)

    def outcomes_in_batches_of(size):
        with Desk(preset) as desk:
            token = teller_token(desk)
            arrivals = [order_batches.IncomingOrder(token, requests[n], f"k{n}") for n in numbers]
            outcomes = [
                outcome
                for start in range(0, len(arrivals), size)
                for outcome in order_batches.place_together(desk.bank, arrivals[start:][:size])
            ]
            assert verify(desk.bank, COMMAND_LINE).ok
            return outcomes, [desk.holding(client) for client in clients], desk.bank_holding()

    assert outcomes_in_batches_of(20) == outcomes_in_batches_of(1)
