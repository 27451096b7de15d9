import pytest

from bex.services import public
from tests.desk import FIXED, Desk, closes


@pytest.mark.parametrize("preset", ["standard", "verona"])
def test_the_newest_fair_value_that_the_public_sees_is_the_one_in_todays_quotes(preset):
    with Desk(preset) as desk:
        desk.next_day({"irs.5y": "2.82"})
        desk.load(closes(desk.today, {"irs.5y": "2.84"}))
        [trade] = desk.sell("C1", 1000).trades
        assert max(desk.fair_values()) > trade.price_date
        shown = public.bond_page(desk.bank, FIXED).fair_values
        assert shown[-1] == (trade.price_date, trade.fair_value)
