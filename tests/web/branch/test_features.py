"""Bonds with a floor, a cap or a call: where they trade, and what the client is told."""

from datetime import date
from decimal import Decimal

import pytest

from bex import make_bond
from bex.circuit.orders import Reason
from bex.instruments.listing import Listing
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, LISTINGS, TELLER, TREASURER, Desk, closes
from tests.policies.bank import cautions
from tests.web.branch.test_ticket import review
from tests.web.harness import hidden_fields, text_of

VOLATILITIES = {"vol.normal.cap.1y.200bp": "80", "vol.normal.swaption.1y.5y": "80"}
LIFE = {"isin": FIXED, "issue_date": "2024-09-02", "maturity_date": "2031-09-02", "spread_pct": 0.6}
# The coupon that runs from 2 March was fixed at 3.05 + 0.5.
FLOATER = {"kind": "floating", "index": "euribor.6m", "margin_pct": 0.5, "day_count": "ACT/360"}
CALLABLE = {"kind": "step", "coupon_pct": "3|3|3.5|3.5|4", "call_dates": "2028-09-02|2029-09-02"}
TYPED = {"isin": "IT000BEX1019", "issue_date": "2026-03-02", "maturity_date": "2031-03-02"}
TYPED |= {"kind": "floating", "index": "euribor.6m", "frequency_months": "6"}
TYPED |= {"amount_issued": "1000000"}


def desk_with(terms, preset="standard", history=VOLATILITIES):
    listing = Listing(make_bond(**LIFE, frequency_months=6, **terms), 2_000_000, inventory=50_000)
    return Desk(preset, listings=[listing, *LISTINGS[1:]], history=history)


@pytest.mark.parametrize(
    ("bound", "rate_pct", "words"),
    [
        ({"floor_pct": 4}, "4", "yearly rate is at least 4%"),
        ({"cap_pct": 3.2}, "3.2", "yearly rate is at most 3.2%"),
        ({"index_floor_pct": 3.1}, "3.6", "it counts as at least 3.1%"),
        ({"floor_pct": "5|5|5|2|2|3"}, "3.55", "at least 2%, then 3% from 2 Mar 2027"),
    ],
)
def test_a_bound_is_explained_and_respected_by_accrued_interest(open_web, bound, rate_pct, words):
    with desk_with(FLOATER | bound) as desk:
        teller = open_web(desk.bank).visitor(TELLER)
        assert words in text_of(review(teller))
        assert words in text_of(teller.get(f"/bonds/{FIXED}"))
        [trade] = desk.sell("C1", 10_000).trades
        assert trade.accrued_per_100 == round(Decimal(rate_pct) * 10 / 360, 5)


def test_a_bound_that_has_lapsed_is_not_promised(open_web):
    turned = {"floor_pct": 4, "fixed_from_date": "2026-03-02", "fixed_coupon_pct": 2}
    with desk_with(FLOATER | turned) as desk:
        told = text_of(review(open_web(desk.bank).visitor(TELLER)))
    assert "no longer floats: it is 2%" in told
    assert "at least 4%" not in told


def test_a_callable_step_up_is_explained_and_its_trade_verifies(open_web):
    with desk_with(CALLABLE) as desk, desk_with(CALLABLE | {"call_dates": None}) as straight:
        teller = open_web(desk.bank).visitor(TELLER)
        for page in review(teller), teller.get(f"/bonds/{FIXED}"):
            assert "the bank may repay the bond early" in text_of(page)
            assert "to worst" in text_of(page).lower()
        called, plain = (each.sell("C1", 10_000).trades[0].price for each in (desk, straight))
        assert called < plain - 1
        assert verify(desk.bank, COMPLIANCE).ok


@pytest.mark.parametrize("terms", [FLOATER | {"floor_pct": 1}, FLOATER | {"cap_pct": 5}, CALLABLE])
def test_the_rulebook_says_whether_it_trades(terms):
    with desk_with(terms, "b-ex") as desk:
        assert desk.sell("C1", 10_000).order.reason is Reason.BOND_NOT_TRADABLE
        assert FIXED in cautions(desk)["feature_not_admitted"]
    with desk_with(terms, "valdarno") as desk:
        desk.sell("C1", 10_000, limit="100")
        assert len(desk.buy("C5", 10_000, limit="100").trades) == 1
        assert "feature_not_admitted" not in cautions(desk)


def test_without_volatilities_only_intrinsic_value_is_quoted():
    floored = FLOATER | {"floor_pct": 1}
    with desk_with(floored | {"option_value": "intrinsic"}, history=None) as desk:
        [on_forwards] = desk.sell("C1", 10_000).trades
    with desk_with(floored, history=None) as desk:
        waiting = desk.sell("C1", 10_000)
        assert waiting.trades == []
        desk.load(closes(date(2026, 3, 5), VOLATILITIES))
        assert desk.now(waiting).trades[0].fair_value > on_forwards.fair_value


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"floor_pct": "| | 2"}, "The list has a gap"),
        ({"floor_pct": "0.025"}, "a floor or cap of 0.025% a year is implausible"),
        ({"cap_pct": "0.04"}, "a floor or cap of 0.04% a year is implausible"),
        ({"redemption": "1.02", "spread_pct": "0"}, "a repayment of 1.02 for each 100"),
    ],
)
def test_the_listing_page_notices_a_slip_in_a_feature(open_web, slip, words):
    with Desk(history=VOLATILITIES) as desk:
        treasurer = open_web(desk.bank).visitor(TREASURER)
        assert words in text_of(treasurer.submit("/treasury/bonds/new", TYPED | slip, step="list"))
        with desk.bank.read() as view:
            assert TYPED["isin"] not in view.day.bonds


def test_the_listing_page_takes_the_features(open_web):
    typed = TYPED | {"margin_pct": "0,5 | 0,6", "floor_pct": "1"}
    typed |= {"cap_pct": "5", "index_floor_pct": "0"}
    typed |= {"call_dates": "02/03/2029", "call_price": "101", "redemption": "102"}
    with Desk(history=VOLATILITIES) as desk:
        treasurer = open_web(desk.bank).visitor(TREASURER, language="it")
        preview = treasurer.submit("/treasury/bonds/new", typed)
        treasurer.submit("/treasury/bonds/new", hidden_fields(preview), step="list")
        assert desk.fair_values("IT000BEX1019")[date(2026, 3, 2)] == 100
        with desk.bank.read() as view:
            listed = view.day.bonds["IT000BEX1019"].terms
    assert listed.features == {"floor", "cap", "call"}
    assert (listed.calls(), listed.redemption) == ([(date(2029, 3, 2), 101)], 102)
    assert listed.margin_pct == (Decimal("0.5"), Decimal("0.6"))


@pytest.mark.parametrize("issue_date", ["2026-03-02", "2026-09-02"])
def test_a_bond_on_a_providers_price_is_listed_before_its_first_price(open_web, issue_date):
    typed = TYPED | {"method": "provider", "issue_date": issue_date, "margin_pct": "0.3"}
    with Desk() as desk:
        treasurer = open_web(desk.bank).visitor(TREASURER)
        preview = treasurer.submit("/treasury/bonds/new", typed)
        assert "once the provider's price is imported" in text_of(preview)
        treasurer.submit("/treasury/bonds/new", hidden_fields(preview), step="list")
        with desk.bank.read() as view:
            assert view.day.bonds[TYPED["isin"]].terms.method == "provider"
