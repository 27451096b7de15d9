"""The checks on a new order, their thresholds, and the order in which they run."""

from datetime import date, time
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Status
from bex.conventions.clock import rome_instant
from bex.files.rulebooks import PRESETS
from bex.instruments.listing import Listing
from bex.services import public
from bex.services.registers import clients
from tests.desk import CRISIS, FIXED, STEP, TREASURER, ZERO, Desk, bond


def rejection(placed):
    return placed.order.reason if placed.order.status is Status.REJECTED else None


def bid(desk, isin=FIXED):
    return public.bond_page(desk.bank, isin).line.bank_bid.price


@pytest.mark.parametrize(
    ("preset", "too_early", "opens", "last_second", "closes"),
    [
        *(
            (name, "08:29:59", "08:30", "15:59:59", "16:00")
            for name in ("standard", "b-ex", "verona")
        ),
        ("valdarno", "08:59:59", "09:00", "17:29:59", "17:30"),
    ],
)
def test_the_opening_minute_is_inside_the_hours_and_the_closing_minute_is_not(
    preset, too_early, opens, last_second, closes
):
    def closed_at(wall_time):
        # No tick: the order itself runs whatever is due.
        desk.clock.advance_to(rome_instant(date(2026, 3, 10), time.fromisoformat(wall_time)))
        return rejection(desk.sell("C1", 1000, limit="1")) is Reason.MARKET_CLOSED

    with Desk(preset) as desk:
        closed = [closed_at(each) for each in (too_early, opens, last_second, closes)]
    assert closed == [True, False, False, True]


@pytest.mark.parametrize(
    "day",
    [
        pytest.param(date(2026, 3, 14), id="Saturday"),
        pytest.param(date(2026, 4, 3), id="Good Friday, closed only in TARGET"),
        pytest.param(date(2026, 6, 2), id="closed only in Italy"),
        pytest.param(date(2026, 3, 19), id="the bank's own closing day"),
    ],
)
def test_no_order_is_taken_on_a_closed_day(day):
    with Desk(trading={"closing_days": [date(2026, 3, 19)]}) as desk:
        desk.at("10:00", day)
        assert rejection(desk.sell("C1", 1000)) is Reason.MARKET_CLOSED


def test_the_banks_closing_days_move_deadlines_and_settlement():
    with Desk(trading={"closing_days": [date(2026, 3, 11)]}) as desk:
        assert desk.buy("C5", 1000, STEP).order.deadline == date(2026, 3, 13)
        assert desk.sell("C1", 1000).trades[0].settlement_date == date(2026, 3, 13)


def test_the_first_check_that_fails_gives_the_reason_and_the_rejection_is_recorded():
    with Desk("valdarno", order_size={"binds_only_the_bank": False}) as desk:
        rejected = [
            desk.sell("P1", 300_500, "IT000BEX9996"),
            desk.sell("P1", 300_500),
            desk.sell("C5", 300_500),
            desk.sell("C5", 301_000),
            desk.sell("C5", 300_000),
            desk.sell("C5", 300_000, limit="99"),
        ]
        assert [rejection(desk.now(each)) for each in rejected] == [
            Reason.UNKNOWN_BOND,
            Reason.CLIENT_NOT_ADMITTED,
            Reason.BAD_LOT,
            Reason.SIZE_LIMIT,
            Reason.LIMIT_REQUIRED,
            Reason.INSUFFICIENT_HOLDINGS,
        ]


@pytest.mark.parametrize("quantity", [0, -5000, 1000, 7500])
def test_a_quantity_is_a_positive_multiple_of_the_lot(quantity):
    with Desk() as desk:
        assert rejection(desk.buy("C5", quantity, ZERO)) is Reason.BAD_LOT


@pytest.mark.parametrize("preset", PRESETS)
def test_only_a_dealing_bank_with_a_quantity_grid_refuses_a_large_order(preset):
    limit = "100" if preset == "valdarno" else None
    with Desk(preset) as desk:
        reasons = [rejection(desk.buy("C5", each * 1000, limit=limit)) for each in (299, 300, 301)]
    has_grid = preset == "standard"
    assert reasons == [None, None, Reason.SIZE_LIMIT if has_grid else None]


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"issue_date": date(2026, 3, 10)}, Reason.BOND_NOT_TRADABLE),
        ({"issue_date": date(2026, 3, 9)}, None),
        ({"maturity_date": date(2026, 3, 12)}, Reason.BOND_NOT_TRADABLE),
        ({"maturity_date": date(2026, 3, 13)}, None),
    ],
)
def test_a_bond_trades_from_its_issue_while_it_can_settle_before_maturity(terms, reason):
    with Desk(listings=[Listing(bond(**terms), 10**6, inventory=5000)], holdings=[]) as desk:
        placed = desk.buy("C5", 1000)
    assert (rejection(placed), len(placed.trades)) == (reason, 0 if reason else 1)


def test_a_professional_client_trades_while_admitted():
    with Desk() as desk:
        clients.set_admission(desk.bank, TREASURER, "P1", True, "Board resolution")
        assert desk.buy("P1", 1000).order.status is Status.FILLED
        clients.set_admission(desk.bank, TREASURER, "P1", False, "Resolution revoked")
        assert rejection(desk.buy("P1", 1000)) is Reason.CLIENT_NOT_ADMITTED


def test_a_client_can_sell_an_unsettled_purchase_but_not_what_is_already_on_offer():
    with Desk() as desk:
        desk.buy("C5", 10_000)
        assert desk.sell("C5", 4000).order.status is Status.FILLED
        desk.next_day(CRISIS)
        assert desk.sell("C5", 5000).order.status is Status.OPEN
        assert rejection(desk.sell("C5", 2000)) is Reason.INSUFFICIENT_HOLDINGS
        assert desk.sell("C5", 1000).order.status is Status.OPEN


@pytest.mark.parametrize("preset", ["standard", "b-ex"])
def test_under_b_ex_a_limit_must_be_the_quote(preset):
    with Desk(preset) as desk:
        limits = [bid(desk) + Decimal(cents) / 100 for cents in (-1, 0, 1)]
        reasons = [rejection(desk.sell("C1", 1000, limit=limit)) for limit in limits]
    assert reasons == [Reason.PRICE_NOT_QUOTED, None, Reason.PRICE_NOT_QUOTED]


def test_the_quote_is_that_of_the_orders_size():
    with Desk() as desk:
        small = bid(desk, STEP)
        assert rejection(desk.sell("C3", 200_000, STEP, small)) is Reason.PRICE_NOT_QUOTED
        assert desk.sell("C3", 200_000, STEP, small - Decimal("1.5")).order.status is Status.FILLED


def test_in_a_crisis_a_limit_order_is_rejected_and_a_market_order_waits():
    with Desk() as desk:
        limit = bid(desk)
        desk.next_day(CRISIS)
        assert rejection(desk.sell("C1", 1000, limit=limit)) is Reason.PRICE_NOT_QUOTED
        order = desk.sell("C1", 1000).order
        assert (order.status, order.reason) == (Status.OPEN, Reason.SUSPENDED)
