from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from bex.instruments.coupon_dates import CouponDates
from bex.instruments.early_repayment import repaid_early
from bex.instruments.terms import Kind, Repayment
from tests.desk import bond


@settings(max_examples=300)
@given(
    maturity=st.dates(date(2030, 1, 25), date(2030, 4, 2)) | st.just(date(2030, 8, 30)),
    months=st.sampled_from([1, 3, 6, 12]),
    end_of_month=st.booleans(),
    place=st.integers(0, 60),
    days_before=st.sampled_from([0, 0, 9, 20]),
)
def test_a_call_keeps_every_coupon_and_repayment_before_it(
    maturity, months, end_of_month, place, days_before
):
    schedule = {"maturity_date": maturity, "frequency_months": months, "end_of_month": end_of_month}
    dates = CouponDates(bond(**schedule)).every_date()
    rates = tuple(Decimal(n) / 10 for n in range(1, len(dates) + 1))
    halved = (Repayment(dates[2], Decimal(50)),)
    whole = bond(kind=Kind.STEP, coupon_pct=rates, amortisation=halved, **schedule)
    count = 2 + place % (len(dates) - 2)
    day = dates[count - 1] - timedelta(days_before)
    cut = repaid_early(whole, day, Decimal(101))
    assert CouponDates(cut).every_date() == [*dates[: count - 1], day]
    assert (cut.coupon_pct, cut.redemption) == (rates[:count], 101)
    assert cut.amortisation == (halved if count > 3 else ())
