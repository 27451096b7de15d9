"""A fee is a percentage within bounds, plus a fixed part, and is charged once for an order."""

from decimal import Decimal

import pytest
from pydantic import ValidationError

from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, Desk, rulebook

FEE = {"fee_pct": "0.5", "fee_min_eur": "10", "fee_max_eur": "400", "fee_eur": "3"}


@pytest.mark.parametrize(
    ("principal", "fee"),
    [("1000", "13"), ("2000", "13"), ("10001", "53.01"), ("80000", "403"), ("300000", "403")],
)
def test_the_bounds_hold_the_percentage_and_the_fixed_part_is_added(principal, fee):
    assert rulebook(trading=FEE).trading.fee_on(Decimal(principal)) == Decimal(fee)


@pytest.mark.parametrize("quantity", [51_000, 70_000, 140_000])
def test_an_order_filled_in_parts_at_different_prices_pays_the_fee_of_one(open_desk, quantity):
    desk = open_desk(trading=FEE, fair_value={"dated_from": "trade_day", "days_back": [1]})
    placed = desk.buy("C5", quantity)
    desk.next_day({"irs.5y": "3.40"})
    desk.sell("C1", 5000)
    desk.sell("C2", 100_000)
    _, trades, _ = desk.now(placed)
    assert sum(trade.quantity for trade in trades) == quantity
    assert len({trade.price for trade in trades}) > 1
    whole = desk.rules.trading.fee_on(sum(trade.principal for trade in trades))
    assert sum(trade.fee for trade in trades) == whole
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_seller_receives_less_by_the_fee():
    with Desk(trading=FEE) as desk:
        (trade,) = desk.sell("C1", 1000).trades
    assert (trade.fee, trade.total) == (13, trade.principal + trade.accrued_amount - 13)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"fee_min_eur": 5}, "set fee_pct"),
        ({"fee_pct": 1, "fee_min_eur": 9, "fee_max_eur": 5}, "must not be above fee_max_eur"),
        ({"fee_pct": 50}, "less than or equal to 10"),
    ],
)
def test_a_fee_that_makes_no_sense_is_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        rulebook(trading=keys)
