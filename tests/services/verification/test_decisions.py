"""An engine that decides wrongly writes a journal and tables that agree. Verification judges it."""

import json

import pytest
from sqlalchemy import text

from bex.circuit import matching
from bex.circuit.orders import Reason
from bex.circuit.trading_day import TradingDay
from bex.conventions.errors import Message, MissingMarketData
from bex.services.treasury import controls
from bex.services.valuation import revaluation
from bex.services.verification.differences import Check
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, CRISIS, FIXED, STEP, TREASURER, Desk
from tests.services.verification.tampering import tampering


@pytest.fixture
def desk():
    with Desk() as opened:
        yield opened


def judged(desk, monkeypatch):
    """What the right engine says, once the faulty one has been taken out."""
    monkeypatch.undo()
    found = verify(desk.bank, COMPLIANCE).differences
    assert {each.check for each in found} == {Check.RECOMPUTATION}
    return [str(each.message) for each in found]


def test_an_order_that_should_have_been_rejected(desk, monkeypatch):
    monkeypatch.setattr(matching, "rejection", lambda *_: None)
    desk.buy("P1", 1000)
    assert judged(desk, monkeypatch) == [
        "The journal has a trade of 1000 for order 1, "
        "where the rules give order 1 rejected (client_not_admitted)"
    ]


def test_an_order_that_should_have_been_accepted(desk, monkeypatch):
    monkeypatch.setattr(matching, "rejection", lambda *_: Reason.INSUFFICIENT_HOLDINGS)
    desk.sell("C1", 1000)
    assert judged(desk, monkeypatch) == [
        "The journal has order 1 rejected (insufficient_holdings), "
        "where the rules give a trade of 1000 for order 1"
    ]


def test_a_wait_with_the_wrong_reason(desk, monkeypatch):
    monkeypatch.setattr(matching.Dealer, "offer", lambda *_: Reason.NO_PRICE)
    desk.buy("C5", 1000, STEP)
    assert judged(desk, monkeypatch) == [
        "The journal has order 1 open (no_price), where the rules give order 1 open (no_inventory)"
    ]


def test_a_younger_order_served_first(desk, monkeypatch):
    desk.buy("C5", 1000, STEP)
    desk.buy("C6", 1000, STEP)
    lane = matching.Book.lane
    monkeypatch.setattr(matching.Book, "lane", lambda *given: list(lane(*given))[::-1])
    desk.sell("C3", 1000, STEP)
    assert judged(desk, monkeypatch) == [
        "The journal has a trade of 1000 for order 2, "
        "where the rules give a trade of 1000 for order 1"
    ]


def test_an_order_left_waiting_when_it_could_fill(desk, monkeypatch):
    controls.suspend(desk.bank, TREASURER, FIXED, "Price under review")
    desk.buy("C5", 1000)
    monkeypatch.setattr(matching.Matcher, "retry", lambda _: None)
    controls.resume(desk.bank, TREASURER, FIXED, "Price confirmed")
    assert judged(desk, monkeypatch) == ["Order 1 could fill, but was left waiting"]


def test_an_order_that_expired_early(desk, monkeypatch):
    desk.buy("C5", 1000, STEP)
    monkeypatch.setattr(matching.Matcher, "_is_due", lambda *_: True)
    desk.at("18:00")
    assert judged(desk, monkeypatch) == [
        "The journal has order 1 expired (no_inventory), where the rules give nothing more"
    ]


def test_an_order_that_outlived_its_deadline(desk, monkeypatch):
    desk.buy("C5", 1000, STEP)
    monkeypatch.setattr(matching.Matcher, "_is_due", lambda *_: False)
    desk.next_day(days=4)
    assert judged(desk, monkeypatch) == [
        "The journal has nothing more, where the rules give order 1 expired (no_inventory)"
    ]


def test_a_wrong_deadline(desk, monkeypatch):
    monkeypatch.setattr(TradingDay, "deadline", lambda day, _: day.business_date)
    desk.buy("C5", 1000, STEP)
    assert judged(desk, monkeypatch) == [
        "Order 1: deadline is 2026-03-09, but recomputes to 2026-03-12"
    ]


def test_a_bond_said_to_have_no_value_when_it_had_one(desk, monkeypatch):
    def failing(_, listed, *__, **___):
        return [MissingMarketData(Message("no curve")) for _ in listed]

    monkeypatch.setattr(revaluation, "value_listed", failing)
    desk.next_day()
    assert judged(desk, monkeypatch)[0].startswith(
        f"The fair value of {FIXED} on 2026-03-09: clean is null, but recomputes to 100."
    )


def test_a_crisis_ended_with_no_decision_of_treasury_s(desk):
    def end_it(assessed):
        detail = json.loads(assessed["detail"])
        detail["carried"]["crisis_ended_by_treasury"] = True
        assessed.update(state="stress", detail=json.dumps(detail | {"state": "stress"}))

    desk.next_day(CRISIS)
    with tampering(desk.bank) as tamperer:
        tamperer.forge("state.assessed", end_it, where=lambda each: each["state"] == "crisis")
        found = [str(each.message) for each in tamperer.verify().differences]
    assert "The market state of 2026-03-10: state is stress, but recomputes to crisis" in found


def test_a_field_that_an_old_entry_lacks_is_not_compared(desk):
    """As when a later release adds a field to trades, and a column that old rows leave empty."""
    desk.buy("C5", 1000)
    with tampering(desk.bank) as tamperer:
        tamperer.forge("trade.executed", lambda trade: trade.pop("spread_reason"))
        tamperer.execute(text("UPDATE trades SET spread_reason = NULL"))
        assert tamperer.verify().ok
        tamperer.execute(text("UPDATE trades SET spread_reason = 'stress'"))
        assert tamperer.verify().difference.check is Check.RECORDS
