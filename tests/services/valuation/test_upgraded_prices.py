"""A bank that is upgraded in the middle of a day, with values and orders of the first edition."""

from contextlib import contextmanager
from decimal import Decimal
from unittest import mock

import pytest

from bex.instruments.listing import Listing
from bex.services.compliance.stories import trade_story
from bex.services.install import setup
from bex.services.install.editions import edition_history, upgrade_edition
from bex.services.registers.listing import list_bond
from bex.services.treasury import controls
from bex.services.treasury.price_doubts import price_doubts
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, MONDAY, TREASURER, Desk
from tests.pricing.builders import FLOATER, bond
from tests.services.valuation.test_wrong_prices import (
    AMORTISING,
    FRIDAY,
    LONG,
    NEW,
    OTHER,
    correct,
    quote,
    traded_on_a_mistyped_close,
    with_other,
)


@contextmanager
def old_desk(**settings):
    """A desk under the first edition, with the function that upgrades it."""
    with mock.patch.object(setup, "adopt_latest_edition"):
        desk = Desk(**settings)
    with desk:
        yield desk, lambda: upgrade_edition(desk.bank)
        assert verify(desk.bank, COMPLIANCE).differences == []


def test_an_order_that_waited_through_the_upgrade_fills_on_what_is_left_after_a_repayment():
    with old_desk(**with_other(**AMORTISING)) as (desk, upgrade):
        [old] = desk.sell("C1", 10_000, OTHER).trades
        controls.suspend(desk.bank, TREASURER, OTHER, "A check")
        waiting = desk.sell("C1", 10_000, OTHER)
        upgrade()
        controls.resume(desk.bank, TREASURER, OTHER, "Done")
        [new] = desk.now(waiting).trades
        assert new.fair_value_id == old.fair_value_id
        assert new.price > old.price + 4
        [shown] = edition_history(desk.bank, TREASURER).upgrades[0].moves
        assert (shown.isin, shown.change) == (OTHER, new.fair_value - old.fair_value)
        for trade in (old, new):
            story = trade_story(desk.bank, COMPLIANCE, trade.id)
            assert story.pricing.recomputed == trade.fair_value


def test_a_value_from_a_partial_close_is_withdrawn_at_the_upgrade():
    with old_desk(**with_other(**LONG)) as (desk, upgrade):
        desk.next_day({"irs.10y": None})
        desk.next_day()
        assert desk.sell("C1", 10_000, OTHER).trades[0].price_date == MONDAY
        upgrade()
        assert desk.sell("C1", 10_000, OTHER).trades[0].price_date == FRIDAY


def test_a_spread_that_absorbed_the_old_forecast_is_restated_so_that_the_price_holds():
    terms = FLOATER | NEW | {"index": "euribor.3m", "frequency_months": 12, "coupon_pct": 4}
    rising = {"irs.2y": "3.3", "irs.3y": "3.6", "irs.5y": "4.1", "irs.7y": "4.4", "irs.10y": "4.7"}
    with old_desk(**with_other(**terms), history=rising) as (desk, upgrade):
        desk.next_day(rising)
        [old] = desk.sell("C1", 10_000, OTHER).trades
        upgrade()
        [new] = desk.sell("C1", 10_000, OTHER).trades
        assert new.terms_version > old.terms_version
        assert new.price == old.price == Decimal("99.50")
        assert price_doubts(desk.bank, TREASURER).spreads == []


def test_an_unused_spread_catches_up_with_a_correction_made_before_the_upgrade():
    with old_desk() as (desk, upgrade):
        correct(desk, FRIDAY, "irs.5y", "3.08")
        list_bond(desk.bank, TREASURER, Listing(bond(isin=OTHER, **NEW), 1_000_000))
        correct(desk, FRIDAY, "irs.5y", "2.80")
        desk.next_day()
        assert quote(desk).price == pytest.approx(Decimal("100.7"), abs=Decimal("0.05"))
        upgrade()
        assert quote(desk).price == Decimal("99.50")


def test_a_used_spread_whose_close_was_corrected_before_the_upgrade_is_flagged():
    with old_desk() as (desk, upgrade):
        trade = traded_on_a_mistyped_close(desk)
        assert price_doubts(desk.bank, TREASURER).spreads == []
        upgrade()
        [doubted] = price_doubts(desk.bank, TREASURER).spreads
        assert [each.trade for each in doubted.trades] == [trade]
