"""When the branches take orders, and which limits and sizes are taken."""

from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Status
from bex.services import public
from bex.services.treasury import controls
from tests.desk import FIXED, MONDAY, TREASURER, Desk
from tests.life import differences
from tests.policies.bank import line, standing

MAUNDY_THURSDAY, GOOD_FRIDAY = date(2026, 4, 2), date(2026, 4, 3)
LUNCH = {"break_starts": "13:20", "break_ends": "14:35"}


def test_verona_fills_a_sale_at_the_bid_above_its_limit_and_b_ex_rejects_it():
    with Desk("verona") as desk:
        bid = line(desk, FIXED).bid.price
        assert desk.sell("C1", 1000, limit=bid - 1).trades[0].price == bid
        assert desk.sell("C1", 1000, limit=bid + 1).order.reason is Reason.NO_MATCH
    with Desk("b-ex") as desk:
        bid = line(desk, FIXED).bid.price
        assert desk.sell("C1", 1000, limit=bid - 1).order.reason is Reason.PRICE_NOT_QUOTED


@pytest.mark.parametrize("preset", ["b-ex", "verona"])
def test_the_branches_trade_on_good_friday_and_again_after_easter(preset):
    with Desk(preset, start=MAUNDY_THURSDAY) as desk:
        desk.next_day()
        assert desk.sell("C1", 1000).trades[0].trade_date == GOOD_FRIDAY
        desk.next_day(with_data=False)  # no market closes on Good Friday
        for _ in range(2):
            assert desk.sell("C1", 1000).trades
            assert not public.market_status(desk.bank).conditions.data_missing
            desk.next_day()
        assert differences(desk) == []


def test_nothing_trades_in_the_lunch_break_and_the_queue_is_served_first_after_it():
    with Desk(trading=LUNCH) as desk:
        controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
        waiting = desk.sell("C1", 1000)
        desk.at("13:20")
        controls.resume(desk.bank, TREASURER, FIXED, "Price confirmed")
        assert desk.sell("C2", 1000).order.reason is Reason.MARKET_CLOSED
        assert standing(desk, waiting)[0] is Status.OPEN
        desk.at("14:35")
        assert standing(desk, waiting) == (Status.FILLED, None, 1000)
        assert differences(desk) == []


def test_a_half_day_closes_and_publishes_early_and_the_next_day_is_whole():
    with Desk(trading=LUNCH | {"half_days": [MONDAY], "half_day_closes": "11:30"}) as desk:
        desk.at("11:30")
        assert desk.sell("C1", 1000).order.reason is Reason.MARKET_CLOSED
        assert public.report_days(desk.bank) == [MONDAY]
        desk.next_day()
        desk.at("15:59")
        assert desk.sell("C1", 1000).trades


def test_at_valdarno_a_sale_mistyped_at_10_05_is_rejected_before_it_can_cross():
    with Desk("valdarno") as desk:
        assert desk.sell("C1", 1000, limit="10.05").order.reason is Reason.LIMIT_TOO_FAR
        assert desk.buy("C5", 1000, limit="150").order.reason is Reason.LIMIT_TOO_FAR
        desk.sell("C1", 1000, limit="100.50")
        assert desk.buy("C5", 1000, limit="101").trades[0].price == Decimal("100.50")


def test_at_valdarno_400_000_crosses_between_clients_but_the_bank_takes_no_such_order():
    with Desk("valdarno", trading={"deadline_days": 0}) as desk:
        desk.sell("C1", 400_000, limit="99")
        assert desk.buy("C5", 400_000, limit="99").order.status is Status.FILLED
        unmatched = desk.sell("C2", 400_000, limit="95")
        desk.next_day()
        assert standing(desk, unmatched) == (Status.EXPIRED, Reason.SIZE_LIMIT, 0)


@pytest.mark.parametrize(("preset", "warns"), [("valdarno", True), ("standard", False)])
def test_bex_init_warns_that_an_order_book_needs_authorisation(
    bex, tmp_path, monkeypatch, preset, warns
):
    monkeypatch.setenv("BEX_DATABASE_URL", f"sqlite:///{tmp_path / 'bex.db'}")
    ran = bex("init", "--rulebook", preset)
    assert (ran.code, "needs authorisation" in ran.err) == (0, warns)
