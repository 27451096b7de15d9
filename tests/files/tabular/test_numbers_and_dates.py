from datetime import UTC, datetime
from decimal import Decimal

import pytest

from bex.conventions.errors import InputError
from bex.files.clients import read_holdings
from bex.files.market.reader import read_market
from bex.files.orders import read_orders
from bex.files.tabular.dates import instant_in
from bex.files.tabular.numbers import parse_typed_number
from bex.files.tabular.options import DateOrder, DecimalSign, ReadOptions
from tests.files.samples import ISIN, file, market, places, refusal


def holdings(*nominals):
    return "client;isin;nominal\n" + "".join(f"C{n};{ISIN};{t}\n" for n, t in enumerate(nominals))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2.125", "2.125"),
        ("2,125", "2.125"),
        ("-0.232", "-0.232"),
        ("\N{MINUS SIGN}0,232", "-0.232"),
        ("(0,25)", "-0.25"),
        ("0,25-", "-0.25"),
        ("+2,5 %", "2.5"),
        ("250 bp", "2.5"),
        (",5", "0.5"),
        ("2.5E-2", "0.025"),
        ("-0.000", "0.000"),
        ("0.1234567891", "0.1234567891"),
    ],
)
def test_a_lone_rate_is_read_without_options(text, value):
    assert market(f"date;euribor.3m\n2026-03-04;{text}") == [f"2026-03-04 euribor.3m {value}"]


@pytest.mark.parametrize("text", ["NaN", "inf", "1e99", "2,5,1", "1_0", "€2.5", "#REF!", "2.5 x"])
def test_what_is_not_a_rate_is_refused_at_its_cell(text):
    error = refusal(read_market, f"date;euribor.3m\n2026-03-04;{text}")
    assert places(error) == [(2, "euribor.3m")]


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1.000", "1.250.000"], [1000, 1_250_000]),
        (["1.000", "€ 20.000,00"], [1000, 20_000]),
        (["1,000", "20,000.00 EUR"], [1000, 20_000]),
        (["1.000", "2.500"], [1000, 2500]),  # 2.5 is no nominal
        (["1\N{NO-BREAK SPACE}000", "2'000", "3000.0"], [1000, 2000, 3000]),
    ],
)
def test_the_whole_column_settles_thousands(texts, values):
    assert [row.nominal for row in read_holdings(file(holdings(*texts))).records] == values


@pytest.mark.parametrize("separator", ",;")
def test_a_quantity_of_only_1_000_names_the_option_once(separator):
    text = holdings("1.000", "2.000", "5000").replace(";", separator)
    error = refusal(read_holdings, text)
    assert places(error) == [(2, "nominal")]
    assert "--decimal comma" in str(error)
    for sign, first in ((DecimalSign.COMMA, 1000), (DecimalSign.POINT, 1)):
        assert read_holdings(file(text), ReadOptions(decimal=sign)).records[0].nominal == first


def test_a_decimal_comma_elsewhere_settles_a_quantity_but_a_point_does_not_shrink_it():
    text = (
        f"ref;time;client;isin;side;quantity;limit_price\nO1;2026-03-04 09:00;C1;{ISIN};buy;10.000;"
    )
    assert read_orders(file(text + "99,50")).records[0].quantity == 10_000
    assert "ambiguous" in str(refusal(read_orders, text + "99.50"))


def test_a_spread_of_1_050_needs_the_rest_of_the_file():
    assert "--decimal" in str(refusal(read_market, "date;itraxx.crossover\n2026-03-04;1.050"))
    assert market("date;irs.5y;itraxx.crossover\n2026-03-04;2,5;1.050")[1].endswith(" 1050")
    assert market("date,btp_bidask.5y\n2026-03-04,4.125")[0].endswith(" 4.125")


def test_a_column_with_both_decimal_signs_is_refused_at_the_odd_row():
    text = "date;irs.5y\n2026-03-02;2,5\n2026-03-03;2.6\n2026-03-04;2,7"
    assert places(refusal(read_market, text)) == [(3, "irs.5y")]


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-24", "2026/3/24", "20260324", "24/03/2026", "3/24/2026", "24.03.26"),
        *("24 Mar 2026", "24-mar-26", "24 MARZO 2026", "Mar 24, 2026", "martedì 24 marzo 2026"),
        *("46105", "2026-03-24 00:00:00", "2026-03-23T23:00:00Z"),
    ],
)
def test_dates_in_every_form(text):
    assert market(f"date;irs.5y\n{text};2,5") == ["2026-03-24 irs.5y 2.5"]


def test_the_whole_column_settles_day_and_month():
    assert market("date,irs.5y\n03/04/2026,2\n13/04/2026,3")[0].startswith("2026-04-03")
    assert market("date,irs.5y\n03/04/2026,2\n03/13/2026,3")[0].startswith("2026-03-04")


def test_only_03_04_2026_names_the_option():
    text = "date,irs.5y\n03/04/2026,2\n04/04/2026,2\n05/04/2026,2"
    error = refusal(read_market, text)
    assert places(error) == [(2, "date")]
    assert "--date-order dmy" in str(error)
    assert market(text, date_order=DateOrder.MONTH_FIRST)[0].startswith("2026-03-04")


@pytest.mark.parametrize("odd", ["03/25/2026", "31/02/2026", "24/03/1026", "soon", "2026-03"])
@pytest.mark.parametrize("row", [2, 4])
def test_a_bad_date_is_refused_even_on_the_first_or_last_row(odd, row):
    lines = ["date,irs.5y", "23/03/2026,2", "24/03/2026,2"]
    lines.insert(row - 1, f"{odd},2")
    assert places(refusal(read_market, "\n".join(lines))) == [(row, "date")]


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2026-03-27 09:30:00", "2026-03-27 08:30"),
        ("30/03/2026 9.30", "2026-03-30 07:30"),  # summer time
        ("2026-03-30T09:30+00:00", "2026-03-30 09:30"),
        ("30 Mar 2026 12:15 AM", "2026-03-29 22:15"),
        ("46111,3958333333", "2026-03-30 07:30"),
    ],
)
def test_times_are_romes_unless_they_say_otherwise(text, utc):
    assert instant_in(text, DateOrder.DAY_FIRST) == datetime.fromisoformat(utc).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "language", "whole", "value"),
    [
        ("10.000", "it", True, "10000"),
        ("10,000", "en", True, "10000"),
        (" 1.250.000 € ", "en", True, "1250000"),
        ("99,50", "it", False, "99.50"),
        ("99.50", "it", False, "99.50"),
        ("101.500", "it", False, "101.5"),
        ("-0,25%", "en", False, "-0.25"),
    ],
)
def test_a_typed_number(text, language, whole, value):
    assert parse_typed_number(text, language, whole=whole) == Decimal(value)


@pytest.mark.parametrize(
    ("text", "language"),
    [("10,000", "it"), ("10.000", "en"), ("10,5", "it"), ("", "it"), ("x", "en")],
)
def test_a_typed_nominal_is_never_guessed(text, language):
    with pytest.raises(InputError):
        parse_typed_number(text, language, whole=True)
