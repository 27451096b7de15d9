"""A bond's terms are doubted when it is listed, and corrected afterwards."""

from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason
from bex.services.approvals.waiting import decide_proposal
from bex.services.compliance.stories import exposure_before
from bex.services.kernel.actors import COMMAND_LINE
from bex.services.registers.bond_life import CancelBonds, WithdrawBond
from bex.services.registers.calls import CallBond, RevokeCall
from tests.desk import ADMIN, FIXED, Desk
from tests.life import differences, done, exceptions, listed
from tests.services.imports.helpers import load, refused

NEW, FRIDAY = "IT000BEX1019", date(2026, 3, 6)
TERMS = {
    "isin": NEW,
    "kind": "fixed",
    "issue_date": "2026-02-27",
    "maturity_date": "2030-02-27",
    "coupon_pct": "3.0",
    "frequency_months": "12",
    "spread_pct": "0.4",
    "amount_issued": "5000000",
    "inventory": "100000",
}


@pytest.fixture
def bank():
    with Desk() as desk:
        yield desk


def bonds(**changes):
    terms = {name: text for name, text in (TERMS | changes).items() if text is not None}
    return f"{','.join(terms)}\n{','.join(terms.values())}\n"


def correct(desk, content, **options):
    return load(desk, "bonds", content, actor=COMMAND_LINE, correction_reason="Slip", **options)


@pytest.mark.parametrize(
    ("slip", "doubt"),
    [
        ({"coupon_pct": "30"}, "a coupon of 30% a year is implausible"),
        ({"coupon_pct": "30", "spread_pct": None}, "a spread of 2"),
        ({"coupon_pct": "9"}, "far from its issue price of 100"),
        ({"spread_pct": "9"}, "a spread of 9.00% a year is implausible"),
        (
            {"kind": "floating", "coupon_pct": None, "index": "euribor.12m", "margin_pct": "8"},
            "a margin of 8% over the index",
        ),
    ],
)
def test_a_likely_slip_is_listed_only_if_it_is_confirmed(bank, slip, doubt):
    refusal = refused(bank, "bonds", bonds(**slip))
    assert (refusal.code, doubt in str(refusal)) == ("needs_confirmation", True)
    assert load(bank, "bonds", bonds(**slip), confirmed=True).stored == (1, 0, 0)
    assert any(doubt in str(found.detail) for found in exceptions(bank, "bond_change"))
    assert load(bank, "bonds", bonds(**slip)).stored == (0, 0, 1)


def test_a_wrong_coupon_is_corrected_and_its_trades_are_priced_again(desk):
    load(desk, "bonds", bonds(coupon_pct="30"), confirmed=True)
    [wrong] = desk.buy("C5", 10_000, NEW).trades
    resting = desk.buy("C6", 95_000, NEW, wrong.price)
    assert refused(desk, "bonds", bonds()).code == "correction_needs_reason"

    seen = load(desk, "bonds", bonds(), preview=True)
    shown = dict(zip(seen.table.headers, seen.table.rows[0], strict=True))
    assert shown["fair_value_before"] == desk.fair_values(NEW)[FRIDAY] > 190
    told = [str(each.message) for each in seen.corrections[-2:]]
    assert told == [
        f"Trades in {NEW} that become exceptions, as made on wrong terms: 2",
        f"Open orders in {NEW} that are cancelled: 1",
    ]
    proposed = load(desk, "bonds", bonds(), correction_reason="Slip")
    assert listed(desk, NEW).terms.coupon_pct == (30,)
    decide_proposal(desk.bank, ADMIN, proposed.proposal_id, approve=True)
    assert desk.now(resting).order.reason is Reason.TERMS_CHANGED

    [right] = desk.sell("C5", 1000, NEW).trades
    assert desk.fair_values(NEW)[FRIDAY] == shown["fair_value"] < 100
    first, *others = exceptions(desk, "wrong_terms")
    assert (first.trade_ids, len(others)) == ((wrong.id,), 1)
    right_price = first.detail.values["corrected"]
    assert right_price == pytest.approx(
        right.fair_value + wrong.price - wrong.fair_value, abs=Decimal("0.01")
    )
    overpaid = wrong.total - 100 * (right_price + wrong.accrued_per_100 / 10)
    assert first.client_gain_eur == pytest.approx(-overpaid, abs=Decimal("0.02"))
    assert load(desk, "bonds", bonds()).stored == (0, 0, 1)
    assert differences(desk) == []


def test_a_spread_that_was_solved_on_a_wrong_coupon_is_solved_again(bank):
    load(bank, "bonds", bonds(coupon_pct="30", spread_pct=None), confirmed=True)
    correct(bank, bonds(spread_pct=None))
    assert 0 < listed(bank, NEW).terms.spread_pct < Decimal("0.5")


def test_a_downgrade_changes_only_the_rating_and_leaves_past_trades_right(bank):
    load(bank, "bonds", bonds(rating="BBB"))
    bank.buy("C5", 10_000, NEW)
    done(bank, CancelBonds(NEW, 50_000))
    assert correct(bank, bonds(rating="BB+")).stored == (0, 1, 0)
    assert (listed(bank, NEW).terms.rating, listed(bank, NEW).amount_issued) == ("BB+", 4_950_000)
    assert exceptions(bank, "wrong_terms") == []
    assert "rating BBB → BB+" in str(exceptions(bank, "bond_change")[-1].detail)
    assert differences(bank) == []


def test_a_trade_is_judged_on_the_amount_that_was_issued_when_it_was_made(bank):
    [before] = bank.sell("C1", 10_000).trades
    done(bank, CancelBonds(FIXED, 60_000))
    [after] = bank.sell("C1", 10_000).trades
    with bank.bank.read() as view:
        shares = [exposure_before(view, trade).one_issue for trade in (before, after)]
    assert [tuple(share) for share in shares] == [(50_000, 2_000_000), (0, 1_940_000)]


def test_only_the_trades_made_under_a_revoked_call_were_on_wrong_terms(bank):
    [before] = bank.sell("C1", 10_000).trades
    done(bank, CallBond(FIXED, date(2026, 4, 8), Decimal(105)))
    [during] = bank.sell("C1", 10_000).trades
    done(bank, RevokeCall(FIXED))
    [found] = exceptions(bank, "wrong_terms")
    assert (found.trade_ids, found.detail.values["corrected"]) == ((during.id,), before.price)


def test_a_called_bond_can_be_downgraded_and_keeps_that_if_the_call_is_revoked(bank):
    load(bank, "bonds", bonds(rating="BBB"))
    done(bank, CallBond(NEW, date(2026, 4, 8)))
    assert "revoke the call first" in str(refused(bank, "bonds", bonds(coupon_pct="4")))
    assert correct(bank, bonds(rating="BB")).stored == (0, 1, 0)
    called = listed(bank, NEW)
    assert (called.terms.rating, called.maturity_date) == ("BB", date(2026, 4, 8))
    done(bank, RevokeCall(NEW))
    terms = listed(bank, NEW).terms
    assert (terms.rating, terms.maturity_date, differences(bank)) == ("BB", date(2030, 2, 27), [])


def test_a_file_older_than_a_cancellation_or_a_withdrawal_is_warned_of(bank):
    load(bank, "bonds", bonds())
    done(bank, CancelBonds(NEW, 50_000))
    assert not load(bank, "bonds", bonds()).warnings
    assert "stays 4950000" in str(*correct(bank, bonds()).warnings)
    done(bank, WithdrawBond(NEW))
    assert "had been withdrawn" in str(*load(bank, "bonds", bonds()).warnings)
