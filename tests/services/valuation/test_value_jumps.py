"""The days on which a holder gains with the market still: a new coupon, and a call that passes."""

from datetime import date
from decimal import Decimal

import pytest

from bex.conventions.errors import Refusal
from bex.services.registers.listing import move_to_frozen_spread
from tests.desk import TREASURER, Desk
from tests.policies.bank import cautions
from tests.pricing.builders import FLOATER
from tests.services.valuation.test_wrong_prices import OTHER, quote, with_other

LIFE = {"issue_date": "2025-09-16", "maturity_date": "2029-09-16", "coupon_pct": 6}
NEXT_COUPON = FLOATER | LIFE | {"margin_pct": 3.2, "method": "next_coupon"}
CALLABLE = LIFE | {"call_dates": "2026-03-16", "option_value": "intrinsic"}


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (NEXT_COUPON, f"next-coupon method, {OTHER} rises by 1.53 on 2026-03-16"),
        (CALLABLE, f"Unless it is called, {OTHER} rises by 8.53 on 2026-03-16"),
        (NEXT_COUPON | {"margin_pct": 1}, None),
        (CALLABLE | {"coupon_pct": 2}, None),
        (LIFE | {"amortisation": "2026-03-16:50"}, None),
    ],
)
def test_treasury_is_told_ahead_of_a_jump_that_beats_both_spreads(terms, words):
    with Desk(**with_other(**terms)) as desk:
        told = cautions(desk).get("value_jumps")
        assert words in told if words else told is None
        desk.next_day(days=2)  # a purchase now settles after it
        assert "value_jumps" not in cautions(desk)


def test_a_move_to_frozen_spread_waits_until_no_value_before_the_new_coupon_is_in_use():
    with Desk(**with_other(**NEXT_COUPON)) as desk:
        desk.next_day(days=6)
        bid = quote(desk).price
        while desk.today < date(2026, 3, 24):
            with pytest.raises(Refusal, match="move it from 2026-03-24"):
                move_to_frozen_spread(desk.bank, TREASURER, OTHER, "The policy changed")
            desk.next_day()
        move_to_frozen_spread(desk.bank, TREASURER, OTHER, "The policy changed")
        assert quote(desk).price == pytest.approx(bid, abs=Decimal("0.05"))
