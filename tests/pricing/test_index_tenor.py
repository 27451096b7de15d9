"""A floater's index is forecast over its own tenor."""

from datetime import date

import pytest

from bex.conventions.editions import FIRST_EDITION, latest_edition
from bex.pricing.portfolio import Portfolio
from tests.pricing.builders import FLOATER, bond, market

DAY = date(2026, 3, 2)
EURIBOR = {"euribor.3m": 2.03, "euribor.6m": 2.14, "euribor.12m": 2.25}
SWAPS = {"2y": 2.45, "3y": 2.65, "5y": 2.95, "7y": 3.2, "10y": 3.45, "12y": 3.55}
RISING = market(
    EURIBOR | {f"irs.{tenor}": pct for tenor, pct in SWAPS.items()},
    [("2026-02-26", series, pct) for series, pct in EURIBOR.items()],
    DAY,
)


def clean(edition, **terms):
    usual = {"issue_date": DAY, "maturity_date": "2036-03-02", "day_count": "ACT/360"}
    floater = bond(**FLOATER | usual | {"margin_pct": 0, "method": "risk_free"} | terms)
    return float(Portfolio([floater], edition).value(RISING, DAY).clean[0])


def test_yearly_coupons_on_euribor_3m_are_worth_what_quantlibs_indexed_coupons_give():
    terms = {"index": "euribor.3m", "frequency_months": 12}
    assert clean(latest_edition(), **terms) == pytest.approx(98.65410, abs=1e-5)
    assert clean(FIRST_EDITION, **terms) == pytest.approx(99.77455, abs=1e-5)


@pytest.mark.parametrize("accrual", ["adjusted", "unadjusted"])
@pytest.mark.parametrize("months", [3, 6, 12])
def test_where_period_and_tenor_agree_the_value_is_the_first_editions(months, accrual):
    terms = {"index": f"euribor.{months}m", "frequency_months": months, "accrual": accrual}
    assert clean(latest_edition(), **terms) == clean(FIRST_EDITION, **terms)
