from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex.conventions.errors import InputError
from bex.services.compliance.exceptions import exceptions_report
from bex.services.compliance.findings import FindingKind
from bex.services.kernel.actors import Forbidden
from bex.services.trading import orders
from bex.services.treasury import controls
from tests.desk import (
    COMPLIANCE,
    CRISIS,
    FIXED,
    MONDAY,
    STEP,
    STRESS,
    TELLER,
    TREASURER,
    ZERO,
    Desk,
    closes,
)
from tests.history import reverse

THURSDAY_BEFORE, FRIDAY_BEFORE = date(2026, 3, 5), date(2026, 3, 6)
LOWER_RATES = {"irs.3y": "2.30", "irs.5y": "2.30", "irs.7y": "2.35"}


def found(desk, kind, *period):
    return exceptions_report(desk.bank, COMPLIANCE, *period).findings[kind]


def test_an_ordinary_day_has_no_exceptions(desk):
    desk.sell("C3", 150_000, STEP)
    desk.buy("C5", 10_000)
    desk.sell("C5", 10_000)  # back across the spread, at a loss
    found = exceptions_report(desk.bank, COMPLIANCE).all_findings
    assert {each.kind for each in found} == {FindingKind.OPENING_HOLDING}  # of setting the desk up


def test_an_expired_order_is_a_missed_deadline_on_its_deadline_day(desk):
    desk.buy("C5", 60_000)
    orders.cancel_order(desk.bank, TELLER, desk.buy("C6", 5000).order.id)
    desk.next_day(days=3)
    assert found(desk, "missed_deadline") == []
    desk.next_day()
    (missed,) = found(desk, "missed_deadline")
    assert (missed.day, missed.order_ids, missed.reason) == (
        date(2026, 3, 12),
        (1,),
        "no_inventory",
    )
    assert str(missed.detail) == "Entered on 2026-03-09; expired with 10000 unfilled"
    assert found(desk, "missed_deadline", MONDAY, date(2026, 3, 11)) == []


def test_an_order_in_the_lasting_queue_has_missed_its_deadline_even_once_served():
    with Desk("verona") as desk:
        desk.sell("C1", 400_000)
        desk.next_day(days=4)
        assert "still queued with 50000" in str(found(desk, "missed_deadline")[0].detail)
        desk.buy("C5", 50_000)
        (missed,) = found(desk, "missed_deadline")
        assert str(missed.detail).endswith("queued past its deadline until 2026-03-13")
        assert missed.reason == "buyback_limit"


def test_orders_split_under_a_threshold(desk):
    desk.sell("C3", 100_000, STEP)
    desk.sell("C1", 100_000)  # another client
    desk.buy("C3", 60_000, STEP)  # another side
    desk.sell("C3", 50_000, STEP)
    assert found(desk, "split_order") == []  # together at the threshold, not above it
    desk.next_day(days=3)
    desk.sell("C3", 1000, STEP)
    (split,) = found(desk, "split_order", desk.today, desk.today)
    assert (split.order_ids, split.quantity) == ((1, 4, 5), 151_000)
    assert str(split.detail) == "3 sales from 2026-03-09, each within 150000"


def test_a_split_is_reported_once_under_the_highest_threshold_that_it_avoids():
    with Desk() as desk:
        desk.sell("C3", 420_000, STEP)  # rejected
        for _ in range(3):
            desk.sell("C3", 140_000, STEP)
        (split,) = found(desk, "split_order")
        assert (split.order_ids, split.detail.values["threshold"]) == ((2, 3, 4), 300_000)


def test_what_is_not_a_split():
    with Desk() as desk:
        orders.cancel_order(desk.bank, TELLER, desk.buy("C5", 100_000, STEP).order.id)
        desk.buy("C5", 100_000, STEP)  # entered again
        reverse(desk, desk.sell("C1", 100_000).trades[0].id)
        desk.sell("C1", 100_000)
        desk.next_day(days=4)
        desk.sell("C1", 100_000)  # too long after
        assert found(desk, "split_order") == []
    with Desk("b-ex") as desk:  # no thresholds
        desk.sell("C3", 140_000, STEP)
        desk.sell("C3", 140_000, STEP)
        assert found(desk, "split_order") == []


def test_a_round_trip_on_the_old_price(desk):
    desk.next_day(LOWER_RATES)  # the client knows that prices rose; the quote does not, yet
    (bought,) = desk.buy("C5", 30_000).trades
    desk.next_day(LOWER_RATES)
    (sold,) = desk.sell("C5", 20_000).trades
    desk.sell("C1", 20_000)
    (trip,) = found(desk, "round_trip", desk.today, desk.today)
    assert (trip.client, trip.trade_ids, trip.quantity) == ("C5", (1, 2), 20_000)
    assert trip.client_gain_eur == 200 * (sold.price - bought.price) > 0

    desk.next_day(LOWER_RATES, days=6)
    desk.sell("C5", 10_000)  # too late to owe anything to the old price
    assert found(desk, "round_trip", desk.today, desk.today) == []
    reverse(desk, sold.id)
    assert found(desk, "round_trip") == []


def test_a_round_trip_that_starts_with_a_sale():
    with Desk(history=LOWER_RATES) as desk:
        desk.sell("C1", 30_000)
        desk.next_day(days=2)
        desk.buy("C1", 30_000)
        (trip,) = found(desk, "round_trip")
        assert str(trip.detail).startswith("Sold on 2026-03-09 at ")


def test_suspensions_that_touch_the_period(desk):
    controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
    controls.suspend(desk.bank, TREASURER, None, "Network down")
    controls.resume(desk.bank, TREASURER, None, "Network back")
    one_bond, circuit = found(desk, "suspension")
    assert (one_bond.isin, one_bond.actor, one_bond.reason) == (
        FIXED,
        "treasurer",
        "Price under review",
    )
    assert str(circuit.detail).endswith("by treasurer: Network back")
    desk.next_day()
    assert [each.isin for each in found(desk, "suspension", desk.today)] == [FIXED]


def test_treasury_overrides():
    with Desk("verona", history={"btp.10y": "7.10"}) as desk:
        controls.resume(desk.bank, TREASURER, None, "Board decision")
        assert [each.reason for each in found(desk, "override")] == ["Board decision"]
    with Desk("valdarno") as desk:
        controls.set_correction_share(desk.bank, TREASURER, Decimal(40), "Half measure")
        assert "to 40% of" in str(found(desk, "override")[0].detail)


def test_a_correction_and_the_trades_priced_before_it(desk):
    (before,) = desk.buy("C5", 10_000).trades
    (sale,) = desk.sell("C4", 5000, ZERO).trades
    desk.load(closes(THURSDAY_BEFORE, {"irs.5y": "2.50"}), "Vendor's correction")
    (after,) = desk.buy("C5", 10_000).trades

    (value,) = found(desk, "data_correction")
    assert str(value.detail) == "irs.5y of 2026-03-05 was 2.80, and is now 2.50 (from test)"
    assert (value.actor, value.reason) == ("treasurer", "Vendor's correction")
    affected, untouched = found(desk, "priced_before_correction")
    assert (affected.trade_ids, untouched.trade_ids) == ((before.id,), (sale.id,))
    assert affected.client_gain_eur == after.total - before.total > 0
    assert untouched.client_gain_eur == 0  # a three-year bond does not feel the five-year rate


def test_a_correction_reaches_a_trade_through_the_market_state():
    with Desk() as desk:
        (calm,) = desk.sell("C1", 10_000).trades
        desk.load(closes(FRIDAY_BEFORE, {"irs.10y": "2.96"}), "No effect on the state")
        assert found(desk, "priced_before_correction") == []
        desk.load(closes(FRIDAY_BEFORE, STRESS), "Three groups")
        (stressed,) = desk.sell("C1", 10_000).trades
        (finding,) = found(desk, "priced_before_correction")
        assert finding.client_gain_eur == calm.total - stressed.total == 75
        desk.load(closes(FRIDAY_BEFORE, CRISIS), "Four groups")
        assert "in crisis" in str(found(desk, "priced_before_correction")[-1].detail)


def test_reversals_are_listed_and_the_period_is_bounded():
    with Desk() as desk:
        reverse(desk, desk.buy("C5", 1000).trades[0].id)
        assert [(f.actor, f.reason) for f in found(desk, "reversal")] == [
            ("treasurer", "Wrong client")
        ]
        for period in (
            (MONDAY, FRIDAY_BEFORE),
            (MONDAY - timedelta(366), MONDAY),
            (None, date.min),
        ):
            with pytest.raises(InputError):
                exceptions_report(desk.bank, COMPLIANCE, *period)
        with pytest.raises(Forbidden):
            exceptions_report(desk.bank, TREASURER)
