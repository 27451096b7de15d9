"""The built-in holidays are those of `holidays` 0.111, and stay so."""

from hashlib import sha256

import holidays
import pytest

from bex.conventions.holiday_tables import Authority, built_in_holidays

YEARS = range(1950, 2101)
# Taken from the library's own answers, at release 0.111.
DIGEST = "fa9f1c76b7cc99ec09e43762440dc31a872c93735e7f085d896a40c197ddbb71"


def test_the_tables_have_not_changed():
    lines = (
        f"{authority} {day}\n"
        for authority in (Authority.TARGET, Authority.ITALY)
        for year in YEARS
        for day in sorted(built_in_holidays(authority, year))
    )
    assert sha256("".join(lines).encode()).hexdigest() == DIGEST


@pytest.mark.skipif(holidays.__version__ != "0.111", reason="another release is installed")
def test_each_year_is_as_the_library_has_it():
    for year in (*YEARS, 2101):
        for authority, days in (
            (Authority.TARGET, holidays.financial_holidays("XECB", years=year)),
            (Authority.ITALY, holidays.country_holidays("IT", years=year)),
        ):
            assert built_in_holidays(authority, year) == {day for day in days if day.weekday() < 5}
