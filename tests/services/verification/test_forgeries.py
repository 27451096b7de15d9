"""Journal and tables rewritten together: only recomputing, or a published hash, shows it."""

import json
from contextlib import closing
from decimal import Decimal

import pytest
from sqlalchemy import text, update

from bex.conventions.errors import InputError
from bex.services import public
from bex.services.install.setup import open_bank
from bex.services.kernel.actors import Forbidden
from bex.services.verification.differences import Check
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, MONDAY, STRESS, TELLER, Desk
from tests.history import reverse
from tests.services.verification.tampering import TABLES, tampering


@pytest.fixture
def desk():
    """In memory: recomputing asks nothing of the database that the tampering tests do not."""
    with Desk() as opened:
        yield opened


def forged_trade(tamperer, trade_id, **fields):
    with tamperer.attempt():
        tamperer.forge(
            "trade.executed",
            lambda trade: trade.update({name: str(value) for name, value in fields.items()}),
            where=lambda trade: trade["id"] == trade_id,
        )
        trades = TABLES["trades"]
        tamperer.execute(update(trades).where(trades.c.id == trade_id), fields)
        found = tamperer.verify().difference
    assert found.check is Check.RECOMPUTATION
    return str(found.message)


def test_each_figure_of_a_trade_is_recomputed(desk):
    (trade,) = desk.buy("C5", 10_000).trades
    figures = (
        "fair_value spread_bp correction price accrued_per_100 outstanding_factor principal "
        "accrued_amount fee total total_held_eur"
    )
    with tampering(desk.bank) as tamperer:
        for name in figures.split():
            right = getattr(trade, name)
            wrong = right + Decimal("0.01")
            assert forged_trade(tamperer, 1, **{name: wrong}) == (
                f"Trade 1: {name} is {wrong:f}, but recomputes to {right:f}"
            )
        late = forged_trade(tamperer, 1, settlement_date=trade.settlement_date.replace(day=13))
        assert late == "Trade 1: settlement_date is 2026-03-13, but recomputes to 2026-03-12"


def test_the_cause_is_named_before_its_effect(desk):
    (trade,) = desk.buy("C5", 10_000).trades
    with tampering(desk.bank) as tamperer:
        found = forged_trade(tamperer, 1, price=trade.price + 1, spread_bp=Decimal(150))
    assert found == "Trade 1: spread_bp is 150, but recomputes to 50"


def test_a_cross_is_at_the_resting_price(open_desk):
    desk = open_desk("valdarno")
    desk.sell("C1", 5000, limit="99.10")
    desk.buy("C5", 5000, limit="99.90")
    with tampering(desk.bank) as tamperer:
        found = forged_trade(tamperer, 1, price=Decimal("99.90"))
    assert found == "Trade 1: price is 99.90, but recomputes to 99.10"


def test_a_fair_value_is_recomputed_from_market_data_and_terms(desk):
    with tampering(desk.bank) as tamperer:
        tamperer.forge("bonds.valued", lambda valued: valued["clean"].update({FIXED: "99.00000"}))
        tamperer.execute(text("UPDATE fair_values SET clean = 9900000 WHERE id = 1"))
        found = tamperer.verify().difference
    assert found.check is Check.RECOMPUTATION
    assert str(found.message).startswith(
        f"The fair value of {FIXED} on 2026-02-27: clean is 99.00000, but recomputes to 100."
    )


def test_the_market_state_is_recomputed(desk):
    def calm_down(assessed):
        detail = json.loads(assessed["detail"]) | {"state": "normal"}
        assessed.update(state="normal", detail=json.dumps(detail))

    desk.next_day(STRESS)
    with tampering(desk.bank) as tamperer:
        row = tamperer.forge("state.assessed", calm_down, where=lambda a: a["state"] == "stress")
        tamperer.execute(
            text("UPDATE conditions SET state = :state, detail = :detail WHERE id = :id"), row
        )
        found = tamperer.verify().difference
    assert str(found.message) == (
        "The market state of 2026-03-10: state is normal, but recomputes to stress"
    )


def test_a_trade_above_its_limit_should_not_have_been_made(desk):
    desk.buy("C5", 10_000)
    with tampering(desk.bank) as tamperer:
        tamperer.forge("order.placed", lambda order: order.update(limit_price="90.00"))
        found = tamperer.verify().difference
    assert str(found.message) == (
        "The journal has a trade of 10000 for order 1, "
        "where the rules give order 1 rejected (price_not_quoted)"
    )


def test_the_public_report_is_recomputed(desk):
    def understate(closed):
        closed["report"] = closed["report"].replace('"quantity":10000', '"quantity":9000')

    desk.buy("C5", 10_000)
    desk.next_day()
    with tampering(desk.bank) as tamperer:
        closed = tamperer.forge("day.closed", understate)
        tamperer.execute(text("UPDATE daily_reports SET document = :report"), closed)
        found = tamperer.verify().difference
    assert str(found.message).startswith("The public report of 2026-03-09: lines is ")


def test_a_trade_cannot_be_left_unsettled(open_desk):
    desk = open_desk()
    desk.buy("C5", 10_000)
    desk.next_day(days=4)
    with tampering(desk.bank) as tamperer:
        tamperer.forge("trades.settled", lambda settled: settled.update(trade_ids=[]))
        tamperer.execute(text("DELETE FROM ledger_postings WHERE entry_id = 6"))
        tamperer.execute(text("DELETE FROM ledger_entries WHERE id = 6"))
        found = tamperer.verify().difference
    assert (found.check, str(found.message)) == (
        Check.LEDGER,
        "Trade 1 is past its date, unsettled",
    )


def test_a_reversal_needs_two_people(desk):
    reverse(desk, desk.buy("C5", 10_000).trades[0].id)
    with tampering(desk.bank) as tamperer:
        tamperer.execute(text("UPDATE journal SET actor = 'treasurer' WHERE actor = 'admin'"))
        tamperer.execute(text("UPDATE decisions SET decided_by = 'treasurer'"))
        tamperer.rehash()
        found = tamperer.verify().difference
    assert str(found.message) == "Trade 1 was reversed without a second person's approval"


def test_an_entry_that_makes_no_sense_is_a_difference_not_a_crash(desk):
    desk.buy("C5", 10_000)
    with tampering(desk.bank) as tamperer:
        tamperer.forge("order.filled", lambda change: change.update(order_id=7))
        found = tamperer.verify().differences
    assert any("(order.filled) cannot be replayed" in str(each.message) for each in found)


def test_a_consistent_rewrite_shows_only_against_the_published_hash(desk):
    desk.buy("C5", 10_000)
    desk.next_day()
    published = public.day_report(desk.bank).closing_hash
    assert verify(desk.bank, COMPLIANCE, f" {published.upper()} ").closing_day == MONDAY
    with tampering(desk.bank) as tamperer:
        tamperer.forge("client.added", lambda client: client.update(branch="Nord"))
        tamperer.execute(text("UPDATE clients SET branch = 'Nord' WHERE code = 'C1'"))
        assert tamperer.verify().ok
        assert tamperer.verify(published).difference.check is Check.CLOSING_HASH


def test_an_old_copy_put_back_shows_against_the_published_hash(tmp_path):
    with Desk(url=f"sqlite:///{tmp_path / 'live.db'}") as desk:
        desk.bank.database.copy_to(tmp_path / "old.db")
        desk.next_day()
        published = public.day_report(desk.bank).closing_hash
    with closing(open_bank(f"sqlite:///{tmp_path / 'old.db'}", desk.clock)) as old:
        assert verify(old, COMPLIANCE).ok
        assert verify(old, COMPLIANCE, published).difference.check is Check.CLOSING_HASH


def test_who_may_verify_and_with_what():
    with Desk() as desk:
        with pytest.raises(Forbidden):
            verify(desk.bank, TELLER)
        for malformed in ("", "abc", "g" * 64):
            with pytest.raises(InputError, match="64 characters"):
                verify(desk.bank, COMPLIANCE, malformed)
