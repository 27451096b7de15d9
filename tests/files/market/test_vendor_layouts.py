import pytest

from bex.files.market.reader import read_market
from tests.files.samples import file, market, places, refusal, workbook


def test_every_block_of_dates_across_is_read():
    text = (
        "Updated;20/03/2026\nSource;EMMI;daily\n"
        ";30/12/2025\n3m;2,001\n\n"
        ";12/03/2026;13/03/2026\n3m;2,002;2,003\n"
        ";30/12/2025\n6m;2,104\n"
    )
    assert market(text) == [
        "2025-12-30 euribor.3m 2.001",
        "2025-12-30 euribor.6m 2.104",
        "2026-03-12 euribor.3m 2.002",
        "2026-03-13 euribor.3m 2.003",
    ]


@pytest.mark.parametrize("in_workbook", [False, True])
def test_bloomberg_gives_each_ticker_its_own_dates(in_workbook):
    rows = [
        ["EUR003M Index", "", "", "EUSA5 Curncy", ""],
        ["Date", "PX_LAST", "", "Date", "PX_LAST"],
        ["13/03/2026", "2.01", "", "12/03/2026", "2.51"],
        ["", "", "", "13/03/2026", "2.52"],
    ]
    content = workbook(Sheet1=rows) if in_workbook else "\n".join(map(",".join, rows))
    assert market(content) == [
        "2026-03-12 irs.5y 2.51",
        "2026-03-13 euribor.3m 2.01",
        "2026-03-13 irs.5y 2.52",
    ]


@pytest.mark.parametrize(
    ("ticker", "mapping"), [("EUSA5 Curncy", ()), ("ABC Index", ("ABC=irs.5y",))]
)
def test_a_ticker_names_its_close_whichever_field_comes_first(ticker, mapping):
    text = f"Security,{ticker}\nPeriod,D\n\nDate,CHG_PCT_1D,PX_LAST\n13/03/2026,0.4,2.51\n"
    assert market(text, *mapping) == ["2026-03-13 irs.5y 2.51"]


def test_sdmx_csv_version_2():
    text = (
        "STRUCTURE,STRUCTURE_ID,ACTION,FREQ,BENCHMARK_ITEM,DATA_TYPE_EST,TIME_PERIOD,OBS_VALUE\n"
        "dataflow,ECB:EST(1.0),I,B,EU000A2X2A25,WT,2026-03-04,1.911\n"
    )
    assert market(text) == ["2026-03-04 overnight 1.911"]


def test_a_monthly_sdmx_series_is_dated_at_month_end_and_doubted():
    text = "KEY,TIME_PERIOD,OBS_VALUE\nFM.M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA,2024-02,3.1\n"
    assert market(text) == ["2024-02-29 euribor.3m 3.1"]
    [doubt] = read_market(file(text)).doubts
    assert "averages" in str(doubt)


def test_the_value_column_can_be_mapped_only_if_it_holds_one_series():
    text = "KEY,TIME_PERIOD,OBS_VALUE\nYC.B.U2.SR_5Y,2026-03-04,2.5\n"
    assert market(text, "OBS_VALUE=zero.aaa.5y") == ["2026-03-04 zero.aaa.5y 2.5"]
    refusal(read_market, f"{text}YC.B.U2.SR_7Y,2026-03-05,2.7\n", "OBS_VALUE=zero.aaa.5y")


def test_the_columns_of_a_long_file_can_be_mapped():
    text = "Cosa;Quando;Quanto\nIRS 5 anni;13/03/2026;2,5\n"
    roles = ("Quando=date", "Cosa=series", "Quanto=value")
    assert market(text, *roles) == ["2026-03-13 irs.5y 2.5"]
    assert "matches no column" in str(refusal(read_market, text, *roles, "Altro=date"))


def test_a_unit_in_the_value_header_of_a_long_file():
    assert market("date,series,value_pct\n2026-03-13,credit.a,0.7\n") == ["2026-03-13 credit.a 70"]


def test_each_row_without_a_series_is_named():
    text = "date,series,value\n2026-03-12,,1\n2026-03-13,,2\n"
    assert places(refusal(read_market, text)) == [(2, "series"), (3, "series")]


@pytest.mark.parametrize("written", ["BBB-u", "BBB- *-", "BBB-u /*+", "BBB- (stable)"])
def test_a_rating_loses_its_vendors_marks(written):
    assert market(f"date,S&P\n2026-03-13,{written}\n") == ["2026-03-13 rating.sp BBB-"]
