"""Ordinary bonds and ordinary slips in the data, each of which once reached a client's price."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Side, Status
from bex.conventions.errors import NotFound, Refusal
from bex.conventions.money import to_cents
from bex.instruments.listing import Listing
from bex.market.data import Observation
from bex.services import public
from bex.services.approvals.waiting import decide_proposal
from bex.services.branch.branch_desk import preview
from bex.services.branch.statements import client_statement
from bex.services.compliance.exceptions import exceptions_report
from bex.services.compliance.findings import FindingKind
from bex.services.compliance.stories import trade_story
from bex.services.registers.clients import Holding
from bex.services.registers.listing import list_bond, move_to_frozen_spread
from bex.services.trading.orders import OrderRequest
from bex.services.treasury.overview import overview
from bex.services.treasury.price_doubts import price_doubts, retire_series, solve_spread_again
from bex.services.valuation.report import valuation_report
from bex.services.verification.run import verify
from tests.desk import (
    COMPLIANCE,
    CRISIS,
    FIXED,
    LISTINGS,
    MONDAY,
    SECOND_TREASURER,
    STRESS,
    TELLER,
    TREASURER,
    Desk,
    closes,
)
from tests.pricing.builders import FLOATER, bond

OTHER = "IT000BEX1019"
THURSDAY, FRIDAY, TUESDAY = MONDAY - timedelta(4), MONDAY - timedelta(3), MONDAY + timedelta(1)
# Half is repaid on 12 March, the day on which Monday's trades settle under `standard`.
AMORTISING = {
    "issue_date": "2024-03-12",
    "maturity_date": "2030-03-12",
    "coupon_pct": 6,
    "amortisation": "2026-03-12:50",
}
LONG = {"issue_date": "2026-01-15", "maturity_date": "2036-01-15", "frequency_months": 12}
NEW = {"issue_date": FRIDAY, "maturity_date": "2031-03-06", "spread_pct": None}


def with_other(**terms):
    """What opens a desk on which C1 and the bank each hold 100,000 of one more bond."""
    listing = Listing(bond(isin=OTHER, **terms), 50_000_000, inventory=100_000)
    return {"listings": [*LISTINGS, listing], "holdings": [Holding("C1", OTHER, 100_000)]}


def quote(desk, isin=OTHER, side=Side.SELL):
    with desk.bank.read() as view:
        return view.dealer.quote(view.day.bonds[isin], side, 10_000)


def valued(desk, day=None, isin=OTHER):
    report = valuation_report(desk.bank, TREASURER, day)
    return next(line for line in report.bonds if line.bond.isin == isin)


def correct(desk, day, series, value):
    desk.load([Observation(day, series, Decimal(value))], "Mistyped")


def findings(desk, kind):
    return exceptions_report(desk.bank, COMPLIANCE).findings[kind]


def test_a_repayment_before_settlement_is_in_the_price_wherever_it_is_shown(open_desk):
    desk = open_desk(**with_other(**AMORTISING))
    on_the_old_nominal = valued(desk, THURSDAY).fair_value.clean
    ticket = preview(desk.bank, TELLER, OrderRequest("C1", OTHER, Side.SELL, 10_000, None)).ticket
    [line] = client_statement(desk.bank, TELLER, "C1").lines
    board_bid = public.bond_page(desk.bank, OTHER).line.bid.price
    [bought] = desk.buy("C2", 10_000, OTHER).trades

    # Half goes at par, so the premium on the rest doubles.
    assert bought.fair_value - 100 == pytest.approx(
        2 * (on_the_old_nominal - 100), abs=Decimal("0.15")
    )
    assert bought.fair_value == ticket.quote.fair_value.clean == line.fair_value.clean
    assert board_bid == ticket.quote.price == line.bid
    assert line.fair_amount == to_cents(500 * bought.fair_value)
    assert trade_story(desk.bank, COMPLIANCE, bought.id).pricing.recomputed == bought.fair_value

    desk.next_day(days=5)
    [sold] = desk.sell("C2", 10_000, OTHER).trades
    assert sold.price_date == bought.settlement_date
    assert sold.fair_value == bought.fair_value
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_next_coupon_floater_is_priced_on_the_coupon_that_the_buyer_gets():
    terms = {"issue_date": "2025-09-12", "maturity_date": "2029-09-12", "coupon_pct": 6}
    with Desk(
        **with_other(**FLOATER | terms | {"margin_pct": 3.2, "method": "next_coupon"})
    ) as desk:
        assert valued(desk, THURSDAY).fair_value.clean < Decimal("100.1")
        assert Decimal("101.5") < quote(desk).fair_value.clean < Decimal("101.6")


def test_a_providers_price_is_restated_for_the_nominal_that_is_left():
    with Desk(**with_other(**AMORTISING, method="provider", spread_pct=None)) as desk:
        desk.load([Observation(THURSDAY, f"price.{OTHER.lower()}", Decimal(104))])
        # The premium of 4 doubles, less a week's pull to par on the whole nominal: 2 x 0.04.
        assert quote(desk).price == Decimal("107.43")


def test_a_call_date_that_passes_before_settlement_no_longer_holds_the_price_down():
    terms = AMORTISING | {"amortisation": None}
    with Desk(**with_other(**terms)) as plain:
        uncalled = quote(plain).fair_value.clean
    called = terms | {"call_dates": "2026-03-12", "option_value": "intrinsic"}
    with Desk(**with_other(**called)) as desk:
        assert valued(desk, THURSDAY).fair_value.clean < Decimal("100.1")
        assert quote(desk).fair_value.clean == pytest.approx(uncalled, abs=Decimal("0.1"))


@pytest.mark.parametrize(
    ("terms", "jump"),
    [
        ({}, 4),
        ({"amortisation": None, "call_dates": "2026-03-12", "option_value": "intrinsic"}, 4),
        (
            FLOATER
            | {"issue_date": "2025-09-12", "coupon_pct": 6, "margin_pct": 3.2}
            | {"amortisation": None, "method": "next_coupon"},
            1,
        ),
    ],
    ids=["repayment", "call", "next coupon"],
)
def test_a_limit_set_before_the_value_jumps_meets_no_other_client(terms, jump):
    listed = with_other(**AMORTISING | terms)
    # Monday settles on the 11th.
    with Desk("valdarno", **listed, trading={"admitted_features": ["call"]}) as desk:
        resting = desk.sell("C1", 10_000, OTHER, quote(desk).price)
        desk.next_day()
        assert public.bond_page(desk.bank, OTHER).line.ask is None
        assert desk.buy("C2", 10_000, OTHER, quote(desk).price).trades == []
        desk.next_day(days=3)
        [trade] = desk.now(resting).trades
        assert trade.price > resting.order.limit_price + jump
        assert verify(desk.bank, COMPLIANCE).ok


def test_a_close_that_lacks_a_tenor_values_only_the_bonds_that_can_do_without_it(open_desk):
    desk = open_desk(**with_other(**LONG))
    usual = quote(desk).price
    desk.next_day({"irs.10y": None, "itraxx.crossover": None})
    assert valued(desk, MONDAY, FIXED).fair_value
    [failed] = overview(desk.bank, TREASURER).data.failures
    assert (failed.ids, str(failed.cause)) == (
        [OTHER],
        "the close of 2026-03-09 lacks irs.10y, and that moves its value by more than 0.05",
    )
    desk.next_day()
    [trade] = desk.sell("C1", 10_000, OTHER).trades
    assert (trade.price_date, trade.price) == (FRIDAY, usual)

    desk.load(closes(MONDAY))
    assert quote(desk).fair_value.day == MONDAY
    assert verify(desk.bank, COMPLIANCE).ok


def test_the_rulebook_sets_how_far_a_gap_may_move_a_bond():
    with Desk(**with_other(**LONG), fair_value={"missing_series_tolerance": 2}) as desk:
        desk.next_day({"irs.10y": None})
        assert valued(desk, MONDAY).fair_value


def test_a_gap_is_judged_on_the_nominal_left_after_a_repayment_too():
    little_left = LONG | {"issue_date": "2025-03-16", "maturity_date": "2036-03-16"}
    with Desk(**with_other(**little_left, amortisation="2026-03-16:98")) as desk:
        desk.next_day({"irs.10y": None})
        assert "lacks irs.10y" in str(valued(desk, MONDAY).failure)


def test_a_value_that_a_backfilled_series_puts_in_doubt_is_withdrawn_everywhere():
    with Desk(**with_other(**LONG), history={"irs.10y": None}) as desk:
        desk.load([Observation(THURSDAY - timedelta(1), "irs.10y", Decimal("2.95"))])
        [line] = client_statement(desk.bank, TELLER, "C1").lines
        assert line.fair_value.day == quote(desk).fair_value.day == THURSDAY - timedelta(1)
        assert valued(desk, THURSDAY).fair_value is None
        assert THURSDAY not in dict(public.bond_page(desk.bank, OTHER).fair_values)


def test_a_retired_series_is_not_missed_until_it_has_come_again(open_desk):
    desk = open_desk(**with_other(**LONG))
    desk.next_day({"irs.10y": None}, days=3)
    waiting = desk.sell("C1", 10_000, OTHER)
    assert waiting.order.reason is Reason.NO_PRICE
    assert price_doubts(desk.bank, TREASURER).gaps == [("irs.10y", FRIDAY)]
    with pytest.raises(NotFound, match=r"irs\.30y has no value"):
        retire_series(desk.bank, TREASURER, ["irs.10y", "irs.30y"], "No longer quoted")

    for _ in range(2):
        retire_series(desk.bank, TREASURER, ["IRS.10Y"], "No longer quoted")
    assert desk.now(waiting).order.status is Status.FILLED
    assert (
        price_doubts(desk.bank, TREASURER).gaps == overview(desk.bank, TREASURER).data.stale == []
    )
    assert [each.reason for each in findings(desk, FindingKind.OVERRIDE)] == ["No longer quoted"]

    desk.next_day()
    desk.next_day({"irs.10y": None})
    assert "lacks irs.10y" in str(valued(desk).failure)
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_series_that_has_been_absent_for_twenty_business_days_is_not_missed():
    with Desk(**with_other(**LONG)) as desk:
        desk.next_day({"irs.10y": None}, days=20)
        assert valued(desk).failure
        desk.next_day({"irs.10y": None})
        assert valued(desk).fair_value


def test_a_gap_in_the_month_end_close_does_not_lift_the_sovereign_correction():
    wide = {"btp.5y": "4.30"}
    with Desk("valdarno", start=date(2026, 3, 31), history=wide) as desk:
        desk.next_day({"btp.5y": None})
        assert quote(desk, FIXED).correction > 4
        assert verify(desk.bank, COMPLIANCE).ok


def test_until_it_is_used_a_spread_follows_corrections_of_its_close(open_desk):
    desk = open_desk()
    correct(desk, FRIDAY, "irs.5y", "3.08")
    list_bond(desk.bank, TREASURER, Listing(bond(isin=OTHER, **NEW), 1_000_000))
    correct(desk, FRIDAY, "irs.5y", "2.80")
    assert valued(desk, FRIDAY).fair_value.clean == 100
    desk.next_day()
    assert quote(desk).price == Decimal("99.50")
    assert price_doubts(desk.bank, TREASURER).spreads == []
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_stated_spread_never_follows():
    with Desk(**with_other(**NEW | {"spread_pct": "0.61234567"})) as desk:
        correct(desk, FRIDAY, "irs.5y", "3.08")
        assert valued(desk).bond.terms.spread_pct == Decimal("0.61234567")


@pytest.mark.parametrize("listed_first", [True, False])
def test_a_spread_waits_for_the_rest_of_a_file_that_was_cut_short(listed_first):
    listing = Listing(bond(isin=OTHER, **NEW | {"issue_date": MONDAY}, coupon_pct=3), 1_000_000)
    with Desk() as desk:
        if listed_first:
            list_bond(desk.bank, TREASURER, listing)
        desk.next_day(dict.fromkeys(["irs.3y", "irs.5y", "irs.7y", "irs.10y"]))
        if not listed_first:
            list_bond(desk.bank, TREASURER, listing)
        desk.next_day()
        assert quote(desk) is Reason.NO_PRICE
        assert "the close of 2026-03-09 lacks irs.10y, irs.3y" in str(valued(desk).failure)
        desk.load(closes(MONDAY))
        assert quote(desk).price == Decimal("99.50")
        assert verify(desk.bank, COMPLIANCE).ok


def test_a_spread_from_a_move_of_method_follows_its_close_too():
    senior = {"zero.senior4.1m": "3.5", "zero.senior4.10y": "4.5"}
    with Desk(**with_other(method="credit", rating="BBB"), history=senior) as desk:
        right = valued(desk).fair_value.clean
        correct(desk, FRIDAY, "zero.senior4.10y", "5.4")
        move_to_frozen_spread(desk.bank, TREASURER, OTHER, "The policy changed")
        correct(desk, FRIDAY, "zero.senior4.10y", "4.5")
        assert valued(desk).fair_value.clean == right
        assert verify(desk.bank, COMPLIANCE).ok


def traded_on_a_mistyped_close(desk):
    """The bank sells 10,000 at 101.71 where 100.50 is right, and then the close is corrected."""
    correct(desk, FRIDAY, "irs.5y", "3.08")
    list_bond(desk.bank, TREASURER, Listing(bond(isin=OTHER, **NEW), 1_000_000, inventory=50_000))
    desk.next_day(days=2)
    [trade] = desk.buy("C2", 10_000, OTHER).trades
    correct(desk, FRIDAY, "irs.5y", "2.80")
    return trade


def test_a_used_spread_is_flagged_and_takes_two_people_to_solve_again(open_desk):
    desk = open_desk()
    first = traded_on_a_mistyped_close(desk)
    [second] = desk.buy("C2", 10_000, OTHER).trades
    assert second.price == first.price > Decimal("101.5")
    [doubted] = price_doubts(desk.bank, COMPLIANCE).spreads
    assert [(each.trade, each.right_price) for each in doubted.trades] == [
        (first, Decimal("100.50")),
        (second, Decimal("100.50")),
    ]
    assert overview(desk.bank, TREASURER).spreads_in_doubt == [OTHER]

    _, proposal = solve_spread_again(desk.bank, TREASURER, OTHER, "The swap rate was mistyped")
    with pytest.raises(Refusal, match="Another person"):
        decide_proposal(desk.bank, TREASURER, proposal.id, approve=True)
    assert quote(desk, side=Side.BUY).price == first.price
    decide_proposal(desk.bank, SECOND_TREASURER, proposal.id, approve=True)
    assert quote(desk, side=Side.BUY).price == Decimal("100.50")
    assert price_doubts(desk.bank, TREASURER).spreads == []
    with pytest.raises(Refusal, match="not in doubt"):
        solve_spread_again(desk.bank, TREASURER, OTHER, "Once more")

    loss = 100 * (Decimal("100.50") - first.price)
    found = findings(desk, FindingKind.SPREAD_IN_DOUBT)
    assert [(each.trade_ids, each.client_gain_eur) for each in found] == [
        ((first.id,), loss),
        ((second.id,), loss),
    ]
    assert verify(desk.bank, COMPLIANCE).ok


def test_a_proposal_lapses_if_the_close_changes_again_and_the_doubt_if_it_is_put_back():
    with Desk() as desk:
        traded_on_a_mistyped_close(desk)
        _, proposal = solve_spread_again(desk.bank, TREASURER, OTHER, "Mistyped")
        correct(desk, FRIDAY, "irs.5y", "2.90")
        with pytest.raises(Refusal, match="has changed since"):
            decide_proposal(desk.bank, SECOND_TREASURER, proposal.id, approve=True)
        correct(desk, FRIDAY, "irs.5y", "3.08")
        assert price_doubts(desk.bank, TREASURER).spreads == []
        assert findings(desk, FindingKind.SPREAD_IN_DOUBT) == []


@pytest.mark.parametrize("preset", ["standard", "verona"])
def test_a_statement_shows_the_value_in_use_and_never_tomorrows(preset):
    with Desk(preset, **with_other()) as desk:
        in_use = quote(desk).fair_value
        desk.at("18:00")
        desk.load(closes(MONDAY, {"irs.5y": "2.60"}))
        assert client_statement(desk.bank, TELLER, "C1").lines[0].fair_value == in_use


@pytest.mark.parametrize(
    ("close", "words", "gain"),
    [
        (CRISIS, "on data that came later the market was in crisis", None),
        (STRESS, "data that came later give", 75),
    ],
)
def test_trades_made_before_a_late_close_changed_the_state_are_exceptions(close, words, gain):
    with Desk() as desk:
        desk.sell("C1", 10_000)
        desk.next_day(with_data=False)
        [trade] = desk.sell("C1", 10_000).trades
        desk.load(closes(MONDAY, close))
        [found] = findings(desk, FindingKind.PRICED_BEFORE_CORRECTION)
        assert (found.trade_ids, found.client_gain_eur) == ((trade.id,), gain)
        assert words in str(found.detail)


def test_a_late_close_that_changes_nothing_is_no_exception():
    with Desk() as desk:
        desk.next_day(with_data=False)
        desk.sell("C1", 10_000)
        desk.load(closes(MONDAY))
        assert desk.today == TUESDAY
        assert findings(desk, FindingKind.PRICED_BEFORE_CORRECTION) == []


@pytest.mark.parametrize(("coupon_pct", "first"), [(6, Side.BUY), (1, Side.SELL)])
def test_a_price_that_only_a_repayment_has_moved_makes_no_round_trip(coupon_pct, first):
    on_the_13th = {name: str(text).replace("-12", "-13") for name, text in AMORTISING.items()}
    with Desk(**with_other(**on_the_13th | {"coupon_pct": coupon_pct})) as desk:
        [opening] = desk.place(first, "C1", 10_000, OTHER).trades
        desk.next_day()
        [closing] = desk.place(first.opposite, "C1", 10_000, OTHER).trades
        assert abs(closing.price - opening.price) > 3
        assert findings(desk, FindingKind.ROUND_TRIP) == []
