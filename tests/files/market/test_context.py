"""What a market file says around its values decides what they are."""

import pytest

from bex.files.market.reader import read_market, screened
from bex.files.tabular.options import ReadOptions
from tests.files.samples import file, market, refusal, workbook

TENORS = "Data;1W;1M;3M\n16/03/2026;1,9;2,0;2,1"
MONTH_ENDS = "31/03/2026;2,1\n30/04/2026;2,2"
BUND = "BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R05XX.R.A.A._Z._Z.A"


def doubts(text, *mapping, **options):
    parsed = read_market(file(text), ReadOptions(mapping=mapping, **options))
    return " / ".join(map(str, screened(parsed).doubts))


@pytest.mark.parametrize(
    "text",
    [
        f"Libor USD\n{TENORS}",
        f"Rendimenti dei BOT\n{TENORS}",
        f"{TENORS}\nFonte: curva OIS",
        "Data;Curva;1W;1M\n16/03/2026;OIS;1,9;2,0",
        "Data;Curva;1W;1M\n13/03/2026;Euribor;1,9;2,0\n16/03/2026;OIS;1,9;2,0",
        f"CDS Italia\n{TENORS}",
        "Depositi;16/03/2026;17/03/2026\n1w;1,9;1,9\n1m;2,0;2,0",
    ],
)
def test_bare_tenors_are_not_euribor_if_the_file_says_otherwise(text):
    assert "not taken for Euribor" in str(refusal(read_market, text))


@pytest.mark.parametrize("title", ["", "Tassi Euribor\n", "Tassi del mercato monetario\n"])
def test_bare_tenors_are_otherwise_euribor(title):
    assert "2026-03-16 euribor.3m 2.1" in market(title + TENORS)
    assert not doubts(title + TENORS)


@pytest.mark.parametrize(
    "text",
    [
        f"Data;Media\n{MONTH_ENDS}",
        f"Medie mensili\nData;Tasso\n{MONTH_ENDS}",
        f"Dati mensili\nData;Tasso\n{MONTH_ENDS}",
        f"Data;Tasso\n{MONTH_ENDS}\nNota: weekly averages",
        f"Data;[MFN_BMK.M.020.922.0.EUR.210] BTP\n{MONTH_ENDS}",
        "Data;Calcolo;Serie;Valore\n31/03/2026;media del mese;btp.10y;2,1",
        "Data;Tipo;Serie;Valore\n30/03/2026;close;btp.10y;2,1\n31/03/2026;media;btp.10y;2,1",
        f"Media mensile ponderata\nData;Tasso\n{MONTH_ENDS}",
        f"Medie mensili, datate a fine mese\nData;Tasso\n{MONTH_ENDS}",
        f"Data;Compounded rate, 1 month average (EST.B.PROVA.CR)\n{MONTH_ENDS}",
        "observation_date,X\n2026-04-01,3.5\n2026-07-01,3.6",
        "date,X\n2026-01-01,3.5\n2026-02-01,3.6\n2026-03-01,3.6",
    ],
)
def test_an_average_is_not_a_close_however_it_is_mapped(text):
    assert "look like averages" in doubts(text, "btp.10y")


@pytest.mark.parametrize("title", ["", "Dati mensili, fine periodo\n"])
def test_the_closes_of_month_ends_are_closes(title):
    assert not doubts(f"{title}Data;Tasso\n{MONTH_ENDS}", "btp.10y")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Data;Serie;Valore;Divisa\n16/03/2026;irs.5y;4,1;USD", "USD"),
        ("Data;Divisa;IRS 5Y\n16/03/2026;GBP;4,1", "GBP"),
        ("Tassi swap USD\nData;IRS 5Y\n16/03/2026;4,1", "Tassi swap USD"),
        ("IRS al 16/03/2026\nScadenza;Variazione\n5Y;0,02", "Variazione"),
        ("BTP al 16/03/2026\nScadenza;Rendimento netto\n5Y;2,4", "Rendimento netto"),
    ],
)
def test_another_currency_a_change_or_a_net_yield_is_doubted(text, said):
    assert f"the file says '{said}', but" in doubts(text)


def test_a_title_with_the_euro_in_it_and_a_comment_are_harmless():
    assert not doubts("Curve EUR e USD\nData;IRS 5Y\n16/03/2026;2,4")
    assert not doubts("Data;Serie;Valore;Nota\n16/03/2026;irs.5y;2,4;no change since last week")


@pytest.mark.parametrize("title", ["BTP indicizzati", "BTP€i", "Prezzi BTP", "IRS SEK"])
def test_a_days_tenors_are_not_named_after_another_curve(title):
    text = f"{title} al 16/03/2026\nScadenza;Tasso\n5Y;1,2"
    assert "'5Y' is not a known series" in str(refusal(read_market, text))


def test_a_long_file_with_other_headers_is_not_taken_for_one_series():
    text, hint = "Data;Cosa;Livello\n16/03/2026;irs.5y;2,4\n17/03/2026;irs.7y;2,5", "'Cosa=series'"
    assert hint in str(refusal(read_market, text))
    assert hint in doubts(text, "irs.5y")
    assert market(text, "Cosa=series", "Livello=value") == [
        "2026-03-16 irs.5y 2.4",
        "2026-03-17 irs.7y 2.5",
    ]


def test_a_sheet_called_averages_holds_averages():
    rows = [["Data", "IRS 5Y"], ["31/03/2026", 2.5]]
    assert "says 'Medie 2026'" in doubts(workbook(**{"Medie 2026": rows}))


@pytest.mark.parametrize("month", ["2026-03", "mar-26", "Marzo 2026", "03/2026", "2026Q1"])
def test_a_month_is_refused_as_a_period_and_no_date_is_suggested(month):
    assert "is a period, not a day" in str(refusal(read_market, f"Mese;IRS 5Y\n{month};2,5"))


def test_a_unit_in_a_header_survives_a_mapping():
    assert market("Data;Z (bp)\n16/03/2026;35", "btp.10y") == ["2026-03-16 btp.10y 0.35"]


def test_a_days_table_takes_its_date_from_an_option_but_not_against_its_title():
    table, day = "Scadenza;Tasso\nIRS 2 anni;2,24", ("date=2026-03-16",)
    assert "--set date=" in str(refusal(read_market, table))
    assert market(table, settings=day) == ["2026-03-16 irs.2y 2.24"]
    assert not doubts(f"Tassi del 16/03/2026\n{table}", settings=day)
    assert "the title says '13/03/2026'" in doubts(f"Tassi del 13/03/2026\n{table}", settings=day)


def test_banca_ditalias_codes_name_the_btp_yields():
    codes = ";".join(f"[MFN_BMK.D.020.922.0.EUR.{end}] Prova" for end in (203, 210))
    text = f"[DATA_OSS] Data dell'osservazione;{codes}\n;[VALORE];[VALORE]\n"
    assert market(text + "[2026-03-16 00:00:00] 16-03-2026;2.4;3.5") == [
        "2026-03-16 btp.10y 3.5",
        "2026-03-16 btp.3y 2.4",
    ]


def test_the_bundesbanks_german_layout():
    notes = "Dezimalstellen;2;\nEinheit;Prozent;\nStand vom;17.03.2026 12:00:00 Uhr;\n"
    text = f";{BUND};{BUND}_FLAGS\n{notes}2026-03-15;.;Kein Wert\n2026-03-16;2,71;"
    assert market(text) == ["2026-03-16 zero.bund.5y 2.71"]


@pytest.mark.parametrize(("after", "is_doubted"), [("0.09", False), ("-0.13", True)])
def test_a_zero_is_no_bad_tick_on_the_way_from_below_to_above(after, is_doubted):
    values = ["-0.14", "-0.13", "-0.12", "0.00", after]
    text = "date,btp.2y\n" + "\n".join(f"2026-03-{16 + n},{v}" for n, v in enumerate(values))
    assert bool(doubts(text)) == is_doubted
