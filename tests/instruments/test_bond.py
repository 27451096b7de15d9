from datetime import date
from decimal import Decimal
from random import Random

import pytest

from bex import InputError
from bex.instruments.bond import Bond
from tests.pricing.builders import FLOATER, bond, random_bond


@pytest.mark.parametrize(
    ("terms", "column"),
    [
        ({"isin": "IT000BEX0012"}, "isin"),
        ({"kind": "perpetual"}, "kind"),
        ({"coupon": 4}, "coupon"),
        ({"issue_date": None}, "issue_date"),
        ({"maturity_date": "2024-04-08"}, "maturity_date"),
        ({"maturity_date": "2150-04-08"}, "maturity_date"),
        ({"coupon_pct": None}, "coupon_pct"),
        ({"coupon_pct": "nan"}, "coupon_pct"),
        ({"coupon_pct": -1}, "coupon_pct"),
        ({"coupon_pct": [1, 2]}, "coupon_pct"),
        ({"kind": "step", "coupon_pct": [1] * 15}, "coupon_pct"),
        ({"kind": "zero"}, "coupon_pct"),
        ({"frequency_months": 5}, "frequency_months"),
        ({"first_coupon_date": "2024-09-08"}, "first_coupon_date"),
        ({"first_coupon_date": "2026-04-08", "last_coupon_date": "2025-04-08"}, "last_coupon_date"),
        ({"amortisation": "2026-05-08:50"}, "amortisation"),
        ({"amortisation": "2027-04-08:50|2026-04-08:20"}, "amortisation"),
        ({"amortisation": "2026-04-08:100"}, "amortisation"),
        ({"amortisation": "2026-04-08:50|2031-04-08:40"}, "amortisation"),
        (FLOATER | {"index": "libor.6m"}, "index"),
        ({"margin_pct": 1}, "margin_pct"),
        ({"method": "next_coupon"}, "method"),
        ({"spread_pct": 82}, "spread_pct"),
        ({"rating": "good"}, "rating"),
        ({"unrated_class": 6}, "unrated_class"),
        ({"seniority": "at1"}, "first_call_date"),
        ({"first_call_date": "2027-04-08"}, "first_call_date"),
    ],
)
def test_impossible_terms_are_refused_at_their_column(terms, column):
    with pytest.raises(InputError) as raised:
        bond(**terms)
    assert [problem.column for problem in raised.value.problems] == [column]


def test_terms_survive_their_stored_form():
    random = Random(1)
    for terms in (random_bond(random, number) for number in range(200)):
        assert Bond.from_record(terms.to_record()) == terms


def test_the_outstanding_share_falls_on_each_repayment_date():
    terms = bond(amortisation="2026-04-08:25|2028-04-10:25")  # 8 April 2028 is a Saturday
    days = [(2026, 4, 7), (2026, 4, 8), (2028, 4, 7), (2028, 4, 8), (2031, 4, 8)]
    factors = [terms.outstanding_factor(date(*day)) for day in days]
    assert factors == [1, Decimal("0.75"), Decimal("0.75"), Decimal("0.5"), 0]
