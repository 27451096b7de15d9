"""`bex price`, `bex yield`, `bex curve` and `bex cva`."""

import json
from decimal import Decimal

import pytest

from tests.pricing.builders import EXAMPLES

VANILLA = EXAMPLES / "vanilla"
STRUCTURED = EXAMPLES / "structured"
ON_2016 = f"--market={VANILLA / 'market.csv'}", "--date=2016-02-01"
MARKETS_2017 = "curves-appendix", "volatilities", "implied", "implied-swap-cms"
ON_2017 = (
    *(f"--market={STRUCTURED / 'market' / name}.csv" for name in MARKETS_2017),
    "--date=2017-06-30",
)
BONDS = VANILLA / "bonds-2016-02-01.csv"
HEADER = "isin,kind,issue_date,maturity_date,coupon_pct,frequency_months"
FIXED = "IT000BEX0011,fixed,2016-02-01,2020-02-01,0.8,12"
BASKET = "curve,maturity_date,yield_pct\n" + "".join(
    f"tier2,{2018 + n}-02-01,{3 + n / 4}\n" for n in range(6)
)


@pytest.fixture
def write(tmp_path):
    def written(name, *lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return written


def test_prices_as_json_keep_the_files_order_and_exact_figures(bex):
    ran = bex("price", BONDS, *ON_2016, "--json")
    first, second, *_ = listed = json.loads(ran.out)
    assert [each["isin"] for each in listed] == [
        row[:12] for row in BONDS.read_text().splitlines()[1:]
    ]
    assert (first["method"], first["clean"], first["spread_pct"]) == (
        "risk_free",
        "103.36977",
        None,
    )
    assert (second["accrued"], second["dirty"], second["spread_pct"]) == (
        "0.00000",
        "100.00010",
        0.82828,
    )
    assert list(first["flows"][0]) == ["date", "days", "amount", "discount_factor", "present_value"]


def test_explain_shows_each_flow(bex):
    lines = [
        " ".join(line.split())
        for line in bex("price", BONDS, *ON_2016, "--explain").out.splitlines()
    ]
    assert "IT000BEX1035: credit on the senior4 curve" in lines
    assert "2020-02-03 1463 100.800000 1.0016272032 100.964022" in lines


def test_a_method_and_an_unrated_class_stand_in_for_the_files(bex, write):
    options = "--method=credit", "--unrated-class=4", "--json"
    [valued] = json.loads(bex("price", write("b.csv", HEADER, FIXED), *ON_2016, *options).out)
    rated_baa2 = json.loads(bex("price", BONDS, *ON_2016, "--json").out)[2]
    assert (valued["method"], valued["clean"]) == ("credit", rated_baa2["clean"])


def test_an_italian_sheet_is_priced_on_mapped_files_of_raw_rates(bex, write):
    bonds = write(
        "titoli.csv",
        "Codice ISIN;Tipo;Data emissione;Scadenza;Cedola;Frequenza;Note",
        "IT000BEX0011;Tasso fisso;29/05/2018;29/05/2023;1,25;semestrale;sintetico",
    )
    deposits = write("euribor.csv", "date,euribor_3m,euribor_6m", "2018-05-29,-0.3,-0.25")
    swaps = write("swaps.csv", "date,due,cinque", "2018-05-29,-0.1,0.3")
    options = "--map=due=irs.2y", "--map=cinque=irs.5y", "--date=2018-05-29", "--json"
    ran = bex("price", bonds, "--market", deposits, "--market", swaps, *options)
    [valued] = json.loads(ran.out)
    assert (valued["clean"], valued["spread_pct"]) == ("100.00000", pytest.approx(0.94, abs=0.01))
    assert "ignored: Note" in ran.err


def test_every_bond_that_fails_is_named_at_its_row(bex, write):
    floater = "IT000BEX0029,floating,2015-06-01,2020-06-01,,6,0.5,euribor.6m"
    matured = "IT000BEX0037,zero,2010-02-01,2015-02-01,,,0.5,"
    bonds = write("b.csv", f"{HEADER},spread_pct,index", f"{FIXED},0.5,", floater, matured)
    ran = bex("price", bonds, *ON_2016, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert [line.partition("b.csv, ")[2] for line in ran.err.splitlines()] == [
        "row 3: IT000BEX0029: no fixing of euribor.6m on 2015-11-27",
        "row 4: IT000BEX0037: it matured on 2015-02-01",
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["price", BONDS, ON_2016[0], "--date=2016-02-02"], "no risk-free curve on 2016-02-02"),
        (["price", BONDS, ON_2016[0], "--date=2016-02-30"], "is not a date"),
        (["price", BONDS, ON_2016[0], "--date=9999-01-01"], "is not between"),
        (["price", BONDS, *ON_2016, "--method=next_coupon"], "row 2: IT000BEX1019: next_coupon"),
        (["price", "absent.csv", *ON_2016], "absent.csv"),
        (["price", "absent.toml", *ON_2016], "absent.toml"),
        (["price", STRUCTURED / "bank.toml", *ON_2016], "row 2: XS0000020015: no curve"),
        (["price", STRUCTURED / "bank.toml", *ON_2017, "--paths=5"], "paths must be from"),
        (["price", STRUCTURED / "bank.toml", *ON_2017, "--method=credit"], "do not apply"),
        (["yield", BONDS, "--price=100"], "fill it, or give --settle"),
        (["yield", BONDS, "--price=0", "--settle=2017-01-02"], "must be above 0"),
        (["yield", BONDS, "--price=cheap", "--settle=2017-01-02"], "cheap"),
        (["yield", BONDS, "--price=100", "--settle=2015-01-02"], "before its issue"),
        (["yield", BONDS, "--price=100", "--settle=2021-01-04"], "it matured on 2020-02-01"),
        (["curve", "tier2", *ON_2016], "no curve zero.tier2.* on 2016-02-01"),
        (["cva", STRUCTURED / "terms/bond-cap.toml", *ON_2017], "no swaps"),
    ],
)
def test_bad_input_exits_2_with_its_cause(bex, arguments, words):
    ran = bex(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


def test_yields_come_from_the_columns_unless_flags_are_given(bex, write):
    zero = "IT000BEX0037,zero,2016-02-01,2019-02-01,,,2017-02-01,90.25"
    bonds = write("b.csv", f"{HEADER},settlement_date,price", f"{FIXED},2016-08-01,100", zero)
    fixed, discounted = json.loads(bex("yield", bonds, "--json").out)
    assert (fixed["accrued"], fixed["accrued_days"]) == ("0.39781", 182)
    assert discounted["yield_pct"] == pytest.approx(100 / 0.95 - 100)
    assert discounted["modified_duration"] == pytest.approx(2 * 0.95)
    flagged = bex("yield", bonds, "--settle=2018-02-01", "--price=80,00").out
    assert " ".join(flagged.split()).endswith("2018-02-01 80.00 0.00000 0 25.0000 0.8000 25.0000")


def test_a_curves_nodes_are_shown_as_pricing_reads_them(bex):
    risk_free = json.loads(bex("curve", *ON_2016, "--json").out)
    assert (risk_free[0]["date"], risk_free[0]["zero_pct"]) == ("2016-03-03", pytest.approx(-0.232))
    assert "2018-06-30 365 -0.334000" in " ".join(bex("curve", "ois", *ON_2017).out.split())


def test_a_basket_gives_the_tier_2_curve_and_prices_a_subordinated_bond(bex, write):
    basket = f"--basket={write('basket.csv', BASKET)}"
    nodes = json.loads(bex("curve", "tier2", *ON_2016, basket, "--json").out)
    fitted_pct = next(n for n in nodes if n["days"] == 1463)["zero_pct"]
    # The curve must also climb from the senior one-month rate, so it misses the basket a little.
    assert fitted_pct == pytest.approx(3.5, abs=0.15)
    bonds = write("b.csv", f"{HEADER},seniority,method", f"{FIXED},tier2,credit")
    [valued] = json.loads(bex("price", bonds, *ON_2016, basket, "--json").out)
    factor = (1 + fitted_pct / 100) ** (-1463 / 360)
    assert valued["flows"][-1]["discount_factor"] == pytest.approx(factor)


def test_a_toml_file_mixes_bonds_and_swaps(bex):
    collar, called, swap = json.loads(
        bex("price", STRUCTURED / "bank.toml", *ON_2017, "--json").out
    )
    assert (collar["method"], called["method"], called["clean"]) == (
        "structured",
        "asset_swap",
        "100.00000",
    )
    assert Decimal(swap["value"]) == Decimal(swap["receive_leg"]) - Decimal(swap["pay_leg"])
    explained = bex("price", STRUCTURED / "bank.toml", *ON_2017, "--explain").out
    assert all(words in explained for words in ("issuer_call", "on the OIS curve", collar["clean"]))


def test_a_simulation_reports_its_interval(bex):
    asian = STRUCTURED / "terms/bond-equity-asian.toml"
    shown = " ".join(bex("price", asian, *ON_2017, "--paths=2000", "--seed=7").out.split())
    assert "96% interval" in shown
    assert "XS0000018118 2,000 7 +/- 0.000" in shown
    assert shown.endswith("0.01 within the margin")


def test_cva_says_who_books_it(bex):
    test = json.loads(bex("cva", STRUCTURED / "bank.toml", *ON_2017, "--json").out)
    [risk] = test["counterparties"]
    assert Decimal(test["total"]) == round(
        (Decimal(risk["net_value"]) - 200_000) * Decimal("0.6"), 2
    )
    assert (test["affiliated_bank"]["material"], test["parent"]["material"]) == (True, False)
    assert "The parent books nothing" in bex("cva", STRUCTURED / "bank.toml", *ON_2017).out
