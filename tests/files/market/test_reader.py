from datetime import date
from decimal import Decimal

import pytest

from bex.conventions.errors import InputError
from bex.files.market.reader import read_market, read_market_history
from bex.files.tabular.options import FileUnit, ReadOptions
from tests.files.samples import file, market, places, refusal, workbook

YIELD_CURVE_KEY = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_7Y"
INVESTING = (
    '\ufeff"Date","Price","Open","High","Low","Change %"\n'
    '"03/13/2026","4.111","4.100","4.150","4.050","0.27%"\n'
    '"03/12/2026","4.100","4.090","4.120","4.080","-0.10%"'
)


def test_long_and_wide_agree():
    long = "date,series,value\n2026-03-04,EURIBOR.1Y,2.783\n2026-03-04,rating.moodys,baa3\n"
    wide = "Data;Euribor 12 mesi;Moody's\n4 marzo 2026;2,783;Baa3\n"
    expected = ["2026-03-04 euribor.12m 2.783", "2026-03-04 rating.moodys Baa3"]
    assert market(long) == market(wide) == expected


def test_emmi_has_dates_across_and_bare_tenors_down():
    text = ";12/03/2026;13/03/2026\n1w;1,900;\n3m;2,001;2,002\n12m;2,300;2,310\n"
    assert market(text) == [
        "2026-03-12 euribor.12m 2.300",
        "2026-03-12 euribor.1w 1.900",
        "2026-03-12 euribor.3m 2.001",
        "2026-03-13 euribor.12m 2.310",
        "2026-03-13 euribor.3m 2.002",
    ]
    assert places(refusal(read_market, text.replace("2,002", "x"))) == [(3, "13/03/2026")]


@pytest.mark.parametrize("text", [";13/03/2026\n6m;2,1\n5y;2,5", "date,3m,6m\n2026-03-13,2,2.1"])
def test_bare_tenors_of_some_other_curve_are_not_taken_for_euribor(text):
    assert "--map" in str(refusal(read_market, text))


@pytest.mark.parametrize(
    "mapping", ["zero.aaa.7y", f"{YIELD_CURVE_KEY}=zero.aaa.7y", "SR_7Y=zero.aaa.7y"]
)
@pytest.mark.parametrize(
    "text",
    [
        f'"DATE","TIME PERIOD","Spot rate, 7 years (area) ({YIELD_CURVE_KEY})"\n'
        '"2026-03-04","04 Mar 2026","2.555555"',
        f"Data Source in SDW: x?SERIES_KEY=165.{YIELD_CURVE_KEY}\n,{YIELD_CURVE_KEY}\n"
        ',"Spot rate, 7 years"\nCollection:,End of period (E)\nPeriod\\Unit:,[Percent per annum ]\n'
        "2026-03-04,2.555555",
    ],
)
def test_the_ecb_portal_and_its_older_export(text, mapping):
    assert market(text, mapping) == ["2026-03-04 zero.aaa.7y 2.555555"]


def test_sdmx_csv_with_and_without_its_key_column():
    keyed = (
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,TITLE\n"
        'EST.B.EU000A2X2A25.WT,B,2026-03-04,1.911,A,"Rate, trimmed"\n'
        "EST.B.EU000A2X2A25.WT,B,2026-03-05,NaN,H,\n"
        "EST.B.EU000A2X2A25.TT,B,2026-03-04,51234,A,Volume\n"
    )
    spelt_out = (
        "DATAFLOW,FREQ,BENCHMARK_ITEM,DATA_TYPE_EST,TIME_PERIOD,OBS_VALUE\n"
        "ECB:EST(1.0),B,EU000A2X2A25,WT,2026-03-04,1.911\n"
    )
    assert market(keyed) == market(spelt_out) == ["2026-03-04 overnight 1.911"]
    assert "EST.B.EU000A2X2A25.TT" in read_market(file(keyed)).ignored_columns


def test_investing_gives_its_close():
    assert market(INVESTING, "btp.10y") == ["2026-03-12 btp.10y 4.100", "2026-03-13 btp.10y 4.111"]
    assert market(INVESTING, "high=btp.10y")[0] == "2026-03-12 btp.10y 4.120"
    italian = '"Data","Ultimo","Apertura","Var. %"\n"13.03.2026","1,2345","1,2300","-0,01%"'
    assert market(italian, "fx.eurusd") == ["2026-03-13 fx.eurusd 1.2345"]


def test_bloomberg_with_an_unnamed_date_column_and_gaps():
    text = ";ITRX XOVER CDSI GEN 5Y Corp;RX1 Comdty\n12/03/2026;#N/D;130.1\n13/03/2026;301.25;#N/D"
    assert market(text) == ["2026-03-13 itraxx.crossover 301.25"]
    assert read_market(file(text)).ignored_columns == ("RX1 Comdty",)


def test_a_bloomberg_workbook_with_three_header_rows():
    rows = [
        ["", "EUR", "GBP"],
        ["", 5, 5],
        ["Date", "EUSA5 Index", "BPSW5 Index"],
        [date(2026, 3, 4), 2.3 + 0.048, 4.1],
    ]
    assert market(workbook(Sheet1=rows)) == ["2026-03-04 irs.5y 2.348"]


def test_series_side_by_side_keep_their_own_dates():
    text = "Date,EUR003M Index,,Date,EUSA5 Curncy\n2026-03-04,2.1,,2026-03-05,2.5"
    assert market(text) == ["2026-03-04 euribor.3m 2.1", "2026-03-05 irs.5y 2.5"]


def test_a_file_without_a_header():
    text = "15/03/2026\t\n13/03/2026\t-0.111\n12/03/2026\t-0.112\n"
    expected = ["2026-03-12 overnight -0.112", "2026-03-13 overnight -0.111"]
    assert market(text, "overnight") == market(text, "2=overnight") == expected


def test_the_unit_can_be_stated_four_ways():
    text = "DATE,BBBOAS\n2026-03-03,.\n2026-03-04,1.27"
    assert (
        market(text, "credit.bbb", unit=FileUnit.PERCENT)
        == market(text, "BBBOAS=credit.bbb:percent")
        == market(text.replace("BBBOAS", "credit.bbb (%)"))
        == market(text.replace("1.27", "1.27%"), "credit.bbb")
        == ["2026-03-04 credit.bbb 127"]
    )
    assert market("date,irs.5y\n2026-03-04,0.035", unit=FileUnit.FRACTION)[0].endswith(" 3.5")


@pytest.mark.parametrize(
    ("name", "series"),
    [
        ("euribor_3m", "euribor.3m"),
        ("EUR001W Index", "euribor.1w"),
        ("EUR012M", "euribor.12m"),
        ("EUSA10 BGN Curncy", "irs.10y"),
        ("Eurirs 5 anni", "irs.5y"),
        ("GBTPGR10 Index", "btp.10y"),
        ("€STR", "overnight"),
        ("Rate (EST.B.EU000A2X2A25.WT)", "overnight"),
        ("FM.D.U2.EUR.RT.MM.EURIBOR1YD_.HSTA", "euribor.12m"),
        ("SNRFIN CDSI GEN 5Y Corp", "itraxx.financials"),
        ("ITRX EUR CDSI GEN 5Y Corp", "itraxx.main"),
    ],
)
def test_the_usual_names_need_no_mapping(name, series):
    assert market(f"quote_date,{name}\n2026-03-04,2.5") == [f"2026-03-04 {series} 2.5"]


@pytest.mark.parametrize("mapping", [(), ("10=irs.10y",)])
def test_a_date_with_two_values_is_refused_with_both_rows(mapping):
    text = "Date,10,15\n2026-03-04,2.7,2.8\n2026-03-03,2.7,2.8\n2026-03-04,3.1,3.2\n"
    error = refusal(read_market, text, *mapping)
    assert places(error)[-1] == (4, "10")
    assert "2.7 in row 2" in str(error)


def test_a_value_that_is_only_repeated_counts_once():
    assert len(market("date,irs.5y\n2026-03-04,2.5\ndate,irs.5y\n2026-03-04,2.50")) == 1


@pytest.mark.parametrize(
    ("text", "mapping", "place", "words"),
    [
        ("date,series,value\n2026-03-04,eurbor.3m,2", (), (2, "series"), "not a known series"),
        ("date,irs.5y\n2026-03-04,2,5", (), (2, None), "beyond the last column"),
        ("date,series,value\n2026-03-04,irs.5y,2,5", (), (2, None), "beyond the last column"),
        ("date,irs.2y,irs.5y\n2026-03-04,2.5", (), (2, None), "cut short"),
        ("date,irs.5y\n2026-03-04,2.5\n,2.6", (), (3, "irs.5y"), "no date"),
        ("date,irs.5y\n2026-03-04,2.5", ("Prize=btp.5y",), (None, None), "matches no column"),
        ("date,a,b\n2026-03-04,2.5,2.6", ("irs.5y",), (None, None), "file of one series"),
        ("date,irs.5y\n2026-03-04,", (), (None, None), "no values"),
    ],
)
def test_faults_are_named_and_placed(text, mapping, place, words):
    error = refusal(read_market, text, *mapping)
    assert places(error) == [place]
    assert words in str(error)


def test_several_files_make_one_history_unless_they_disagree():
    swaps = file("date,irs.5y,btp.10y\n2026-03-13,2.5,4.111", "swaps.csv")
    mapped = (file(INVESTING, "btp.csv"), ReadOptions(mapping=("btp.10y",)))
    history = read_market_history([swaps, mapped])
    assert history.number("btp.10y", date(2026, 3, 12)) == Decimal("4.1")
    assert len(list(history)) == 3
    with pytest.raises(InputError, match=r"other\.csv, row 2.* 2\.5 in swaps\.csv, row 2"):
        read_market_history([swaps, file("date,irs.5y\n2026-03-13,2.6", "other.csv")])


def test_market_show_prints_sorted_long_csv_and_lists_what_it_left_out(bex, tmp_path):
    path = tmp_path / "btp.csv"
    path.write_text(INVESTING, encoding="utf-8")
    ran = bex("market", "show", path, "--map", "btp.10y")
    assert ran.out == "date,series,value\n2026-03-12,btp.10y,4.100\n2026-03-13,btp.10y,4.111\n"
    assert ran.err == f"{path}: ignored: Open, High, Low, Change %\n"
    refused = bex("market", "show", path)
    assert (refused.code, refused.out) == (2, "")
    assert "cannot be read" in bex("market", "show", tmp_path / "absent.csv").err
