"""The board's review, the yearly check of prices, and the periodic statements."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from pydantic import ValidationError

from bex.circuit.orders import Reason
from bex.conventions.errors import NotFound
from bex.files.outside_prices import OutsidePrice
from bex.services.branch.periodic_statements import StatementRun
from bex.services.compliance.policy_duties import keep_check, kept_check, policy_record
from bex.services.compliance.price_check import check_prices
from tests.desk import COMPLIANCE, CRISIS, FIXED, MONDAY, STEP, Desk, closes, rulebook
from tests.life import differences
from tests.policies.bank import NEW, adopt, cautions, jump_to

FRIDAY_BEFORE = MONDAY - timedelta(3)


def due(desk):
    duties = policy_record(desk.bank, COMPLIANCE).duties
    return {duty.kind: (duty.due_date, duty.standing) for duty in duties}


def check(desk, prices):
    outside = [OutsidePrice(isin, FRIDAY_BEFORE, Decimal(price)) for isin, price in prices.items()]
    found = check_prices(desk.bank, COMPLIANCE, outside)
    return keep_check(desk.bank, COMPLIANCE, found, "outside.csv"), found


def test_the_review_falls_due_and_only_a_new_resolution_moves_it():
    approved = {"resolution": "CdA 3/2025", "resolution_date": date(2025, 3, 10)}
    with Desk(governance=approved) as desk:
        assert policy_record(desk.bank, COMPLIANCE).resolution == "CdA 3/2025"
        assert due(desk)["policy_review"] == (date(2026, 3, 10), "due_soon")
        adopt(desk, rulebook(governance=approved, trading={"fee_eur": 2}))
        desk.next_day(days=2)
        assert cautions(desk) == {
            "policy_duty": "The board's review of the policy was due by 2026-03-10."
        }
        adopt(
            desk,
            rulebook(governance={"resolution": "CdA 4/2026", "review_date": date(2027, 1, 31)}),
        )
        desk.next_day()
        assert (due(desk)["policy_review"], cautions(desk)) == (
            (date(2027, 1, 31), "not_yet_due"),
            {},
        )


def test_a_rulebook_without_the_table_has_nothing_falling_due():
    with Desk(governance={"review_months": None, "price_check_months": None}) as desk:
        assert due(desk) == {}


def test_a_review_before_its_resolution_is_refused():
    with pytest.raises(ValidationError, match="review_date"):
        rulebook(governance={"resolution_date": MONDAY, "review_date": FRIDAY_BEFORE})


def test_a_price_check_is_kept_as_it_was_made_whatever_is_corrected_later(desk):
    fair_value = desk.fair_values()[FRIDAY_BEFORE]
    prices = {FIXED: round(fair_value, 2), STEP: 80}
    number, made = check(desk, prices)
    assert check(desk, prices)[0] == number  # asked again, for its download
    desk.load(closes(FRIDAY_BEFORE, {"irs.5y": "2.83"}), "The vendor corrected it")
    kept, found = kept_check(desk.bank, COMPLIANCE, number)
    assert found == made
    assert (kept.checked_by, kept.counts["within"], kept.counts["beyond"]) == ("compliance", 1, 1)
    assert check(desk, prices)[0] == number + 1
    with pytest.raises(NotFound):
        kept_check(desk.bank, COMPLIANCE, number + 2)
    assert differences(desk) == []


def test_only_a_check_that_compared_something_puts_off_the_next():
    with Desk(governance={"price_check_months": 1, "warning_days": 5}) as desk:
        jump_to(desk, date(2026, 4, 10))
        check(desk, {NEW: 100})
        assert due(desk)["price_check"] == (date(2026, 4, 9), "overdue")
        check(desk, {FIXED: 100})
        assert due(desk)["price_check"] == (date(2026, 5, 10), "not_yet_due")


def test_every_client_gets_a_statement_with_both_values_for_a_past_day_of_suspension():
    with Desk() as desk:
        desk.next_day(CRISIS)
        suspended_on = desk.today
        desk.next_day(days=2)
        statements = list(StatementRun(desk.bank, COMPLIANCE, suspended_on).statements())
        assert [each.client.code for each in statements] == ["C1", "C2", "C3", "C4"]
        for [holding] in (each.lines for each in statements):
            assert holding.unquoted is Reason.SUSPENDED
            assert 0 < holding.indicative_amount < holding.fair_amount
