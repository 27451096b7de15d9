"""`bex price` on a day without a close, and on a close with a gap."""

import json

import pytest

BONDS = (
    "isin,kind,issue_date,maturity_date,coupon_pct,frequency_months,spread_pct\n"
    "IT000QV00106,fixed,2022-03-15,2027-03-15,3,12,0.5\n"
)


@pytest.fixture
def price(bex, tmp_path):
    def run(day, closes, *flags):
        rows = "".join(
            f"{close}\n" if "," in close else f"{close},3.86,2.8,2.45\n" for close in closes
        )
        (tmp_path / "bonds.csv").write_text(BONDS)
        (tmp_path / "market.csv").write_text(f"date,euribor.6m,irs.2y,irs.5y\n{rows}")
        files = tmp_path / "bonds.csv", "--market", tmp_path / "market.csv"
        return bex("price", *files, "--date", day, *flags)

    return run


def test_a_year_end_on_a_sunday_is_valued_at_that_date_on_fridays_close(price):
    [valued] = json.loads(price("2023-12-31", ["2023-12-29"], "--json").out)
    assert (valued["accrued"], valued["market_date"]) == ("2.38525", "2023-12-29")
    assert valued["flows"][0]["days"] == 75
    assert "at 2023-12-31, on the close of 2023-12-29" in price("2023-12-31", ["2023-12-29"]).out


@pytest.mark.parametrize(
    ("day", "closes", "used"),
    [
        ("2024-04-01", ["2024-03-28", "2024-04-02"], "2024-03-28"),  # Easter Monday
        ("2023-12-08", ["2023-12-07"], "2023-12-07"),  # a holiday in Italy alone
        ("2023-12-08", ["2023-12-07", "2023-12-08"], "2023-12-08"),
        ("2023-12-10", ["2023-12-07", "2023-12-08"], "2023-12-08"),
    ],
)
def test_a_holiday_takes_the_last_close_before_it_and_says_so(price, day, closes, used):
    ran = price(day, closes, "--json")
    assert json.loads(ran.out)[0]["market_date"] == used
    assert (f"that of {used} is used" in ran.err) == (used != day)


@pytest.mark.parametrize("day", ["2023-12-29", "2023-12-31"])
def test_a_business_days_missing_close_is_never_papered_over(price, day):
    ran = price(day, ["2023-12-28"])
    assert ran.code == 2
    assert "no risk-free curve" in ran.err
    assert ("the close of 2023-12-29, which is missing" in ran.err) == (day == "2023-12-31")


def test_a_value_that_a_missing_series_moves_comes_with_a_warning(price):
    ran = price("2023-12-29", ["2023-12-28", "2023-12-29,3.86,2.8,"])
    assert ran.code == 0
    assert "warning: IT000QV00106: the close of 2023-12-29 lacks irs.5y" in ran.err
