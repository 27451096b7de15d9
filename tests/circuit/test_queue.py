"""Orders against the bank: partial fills, the queue, the caps and the deadline."""

from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Status
from bex.circuit.transparency import NoticeKind
from bex.instruments.listing import Listing
from bex.instruments.terms import Repayment
from bex.services import public
from bex.services.registers.clients import Holding
from bex.services.trading import orders
from bex.services.treasury import controls
from tests.desk import CRISIS, FIXED, STEP, STRESS, TELLER, TREASURER, Desk, bond, closes

WAITS_FOR_ROOM = (Status.OPEN, Reason.BUYBACK_LIMIT)
FILLED = (Status.FILLED, None)


def standing(desk, placed):
    order = desk.now(placed).order
    return order.status, order.reason


def two_issues(preset, first_issued, first_held=0, second_issued=99_000_000, second_held=0):
    """C1 holds what the bank does not of the first, and C2 of the second."""
    listings = [
        Listing(bond(), first_issued, inventory=first_held),
        Listing(bond(STEP), second_issued, inventory=second_held),
    ]
    holdings = [
        Holding("C1", FIXED, first_issued - first_held),
        Holding("C2", STEP, second_issued - second_held),
    ]
    return Desk(preset, listings=listings, holdings=holdings)


def test_the_bank_sells_what_it_has_and_the_rest_waits_for_a_seller():
    with Desk() as desk:
        first, second = desk.buy("C5", 70_000), desk.buy("C6", 10_000)
        assert (first.order.filled_quantity, first.order.reason) == (50_000, Reason.NO_INVENTORY)
        desk.sell("C1", 25_000)
        assert [trade.quantity for trade in desk.now(first).trades] == [50_000, 20_000]
        assert desk.now(second).order.filled_quantity == 5000
        assert desk.bank_holding() == 0


def test_a_cancelled_order_keeps_its_fills_and_gives_up_its_place():
    with Desk() as desk:
        first, second = desk.buy("C5", 70_000), desk.buy("C6", 10_000)
        orders.cancel_order(desk.bank, TELLER, first.order.id)
        desk.sell("C1", 10_000)
        assert (desk.holding("C5"), standing(desk, first)) == (50_000, (Status.CANCELLED, None))
        assert standing(desk, second) == FILLED


def test_a_large_order_is_wide_on_every_fill():
    with Desk() as desk:
        large = desk.buy("C5", 160_000)
        desk.sell("C1", 110_000)
        assert [trade.spread_bp for trade in desk.now(large).trades] == [200, 200]


@pytest.mark.parametrize("room", [9000, 10_000, 11_000])
@pytest.mark.parametrize(
    ("preset", "limit", "all_issues_cap"),
    [("standard", None, 3_000_000), ("valdarno", "90", 3_000_000), ("verona", None, 10_000_000)],
)
@pytest.mark.parametrize("cap", ["one_issue", "all_issues"])
def test_the_bank_buys_up_to_each_cap_and_no_further(cap, preset, limit, all_issues_cap, room):
    held = {"first_held": 200_000 - room}
    if cap == "all_issues":
        held = {"second_held": all_issues_cap - room}
    with two_issues(preset, 1_000_000, **held) as desk:
        sale = desk.sell("C1", 10_000, limit=limit)
        desk.next_day(days=4)
        order = desk.now(sale).order
    assert order.filled_quantity == min(room, 10_000)
    assert order.reason is (Reason.BUYBACK_LIMIT if room < 10_000 else None)


def test_the_cap_on_all_issues_counts_only_what_is_not_yet_repaid():
    half_repaid = bond(STEP, amortisation=(Repayment(date(2025, 4, 8), Decimal(50)),))
    listings = [Listing(bond(), 1_000_000), Listing(half_repaid, 2_000_000, inventory=20_000)]
    holdings = [Holding("C1", FIXED, 100_000), Holding("C2", STEP, 200_000)]
    with Desk(listings=listings, holdings=holdings) as desk:
        # The cap is 3% of the 2,000,000 outstanding, and the bank's 20,000 count as 10,000.
        assert desk.sell("C1", 20_000).order.filled_quantity == 20_000
        assert desk.sell("C2", 100_000, STEP).order.filled_quantity == 60_000


def test_b_ex_has_no_cap():
    with two_issues("b-ex", 1_000_000) as desk:
        assert desk.sell("C1", 1_000_000).order.status is Status.FILLED


def test_the_ratio_before_the_fill_sets_the_spread():
    with two_issues("standard", 1_000_000, 100_000) as desk:
        spreads_bp = [desk.sell("C1", 50_000).trades[0].spread_bp for _ in range(2)]
    assert spreads_bp == [50, 200]


def test_a_sale_of_one_bond_makes_room_for_the_oldest_order_in_any_bond():
    with two_issues("standard", 1_000_000, 0, 99_000_000, 3_000_000) as desk:
        older, newer = desk.sell("C1", 5000), desk.sell("C2", 5000, STEP)
        desk.buy("C5", 6000, STEP)
        assert [desk.now(each).order.filled_quantity for each in (older, newer)] == [5000, 1000]


@pytest.mark.parametrize("preset", ["standard", "b-ex", "verona"])
def test_an_order_expires_at_the_close_of_its_third_day_with_its_reason(preset):
    with Desk(preset) as desk:
        waiting = desk.buy("C5", 1000, STEP)
        desk.next_day(days=3)
        desk.at("15:59:59")
        assert standing(desk, waiting) == (Status.OPEN, Reason.NO_INVENTORY)
        desk.at("16:00")
        assert standing(desk, waiting) == (Status.EXPIRED, Reason.NO_INVENTORY)


@pytest.mark.parametrize(
    ("preset", "price_date"), [("standard", date(2026, 3, 5)), ("verona", date(2026, 3, 10))]
)
def test_a_waiting_order_is_priced_from_its_entry_day_or_its_trade_day(preset, price_date):
    with Desk(preset) as desk:
        waiting = desk.buy("C5", 1000, STEP)
        desk.next_day(days=2)
        desk.sell("C3", 1000, STEP)
        assert desk.now(waiting).trades[0].price_date == price_date


@pytest.mark.parametrize(
    ("preset", "price_days"),
    [("standard", [6, 6, None]), ("b-ex", [6, 6, None]), ("verona", [6, None, None])],
)
def test_a_fair_value_is_never_older_than_the_rulebook_allows(preset, price_days):
    used = []
    with Desk(preset) as desk:
        for _ in price_days:
            desk.next_day(with_data=False)
            placed = desk.sell("C1", 1000)
            used.append(placed.trades[0].price_date.day if placed.trades else None)
    assert (used, placed.order.reason) == (price_days, Reason.NO_PRICE)


def test_late_data_fills_the_order_that_waited_for_it():
    with Desk() as desk:
        desk.next_day(with_data=False, days=3)
        waiting = desk.sell("C1", 1000)
        desk.load(closes(date(2026, 3, 10)))
        assert desk.now(waiting).trades[0].price_date == date(2026, 3, 10)


def test_a_limit_order_waits_while_the_quote_is_worse_than_its_limit():
    with Desk() as desk:
        ask = public.bond_page(desk.bank, STEP).line.ask.price
        limited = desk.buy("C5", 1000, STEP, ask)
        desk.next_day(STRESS)
        desk.sell("C3", 1000, STEP)
        assert standing(desk, limited) == (Status.OPEN, Reason.NO_MATCH)
        desk.next_day(STRESS)
        assert desk.now(limited).trades[0].price == ask


def test_orders_that_waited_out_a_crisis_fill_at_the_next_opening_oldest_first():
    with Desk() as desk:
        desk.next_day(CRISIS)
        first, second = desk.buy("C5", 40_000), desk.buy("C6", 40_000)
        desk.next_day(CRISIS)
        assert [desk.now(each).order.filled_quantity for each in (first, second)] == [
            40_000,
            10_000,
        ]


def test_near_maturity_the_deadline_is_the_bonds_last_trading_day():
    listings = [Listing(bond(maturity_date=date(2026, 3, 16)), 1_000_000)]
    with Desk(listings=listings, holdings=[]) as desk:
        assert desk.buy("C5", 1000).order.deadline == date(2026, 3, 10)


def test_veronas_queue_outlasts_the_deadline_and_is_served_in_turn():
    with two_issues("verona", 1_000_000, 200_000) as desk:
        older = desk.sell("C1", 5000)
        desk.next_day(days=6)
        newer = desk.sell("C1", 5000)
        assert standing(desk, older) == WAITS_FOR_ROOM
        desk.buy("C5", 5000)
        assert [standing(desk, each) for each in (older, newer)] == [FILLED, WAITS_FOR_ROOM]


def test_an_order_in_the_lasting_queue_survives_a_suspension():
    with two_issues("verona", 1_000_000, 200_000) as desk:
        lasting = desk.sell("C1", 5000)
        desk.next_day(days=4)
        controls.suspend(desk.bank, TREASURER, None, "Systems failure")
        suspended_at_its_deadline = desk.buy("C5", 5000)
        desk.next_day(days=4)
        assert standing(desk, lasting) == (Status.OPEN, Reason.SUSPENDED)
        assert standing(desk, suspended_at_its_deadline) == (Status.EXPIRED, Reason.SUSPENDED)


@pytest.mark.parametrize(("offset", "noticed"), [(-1, False), (0, True), (1, True)])
def test_verona_gives_public_notice_at_or_above_each_level(offset, noticed):
    def notices(**held):
        with two_issues("verona", 1_000_000, **held) as desk:
            found = public.market_status(desk.bank).notices
        return [(each.kind, each.isin, each.held_pct) for each in found]

    one_issue, all_issues = (NoticeKind.HOLDING, FIXED, 15), (NoticeKind.HOLDING, None, Decimal(8))
    assert notices(first_held=150_000 + offset) == [one_issue] * noticed
    assert notices(second_held=8_000_000 + offset) == [all_issues] * noticed
