"""Which convention a volatility is read in, and when it is doubted."""

import pytest

from bex.files.market.reader import read_market
from bex.files.market.ticks import doubtful_values
from bex.files.tabular.options import FileUnit
from tests.files.samples import file, market
from tests.pricing.builders import EXAMPLES

CAP, NORMAL_CAP = "vol.cap.5y.350bp", "vol.normal.cap.5y.350bp"


def long_file(**values):
    names = {"cap": CAP, "normal": NORMAL_CAP, "shift": "vol.shift"}
    names["swaption"] = "vol.swaption.1y.5y"
    rows = (f"2026-03-02,{names[name]},{value}\n" for name, value in values.items())
    return "date,series,value\n" + "".join(rows)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (long_file(cap="80 bp"), {}),
        (long_file(cap=80), {"unit": FileUnit.BASIS_POINTS}),
        (long_file(normal=80), {}),
        (long_file(normal="0.80%"), {}),
        (f"date,{CAP} (bp)\n2026-03-02,80\n", {}),
    ],
)
def test_a_volatility_in_basis_points_is_a_normal_one(content, options):
    [read] = market(content, **options)
    _, series, value = read.split()
    assert (series, float(value)) == (NORMAL_CAP, 80)


def test_one_column_may_change_convention():
    assert market(f"date,{CAP}\n2026-03-02,14\n2026-03-03,80 bp\n") == [
        f"2026-03-02 {CAP} 14",
        f"2026-03-03 {NORMAL_CAP} 80",
    ]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (
            {"cap": 65, "shift": 3},
            f"if it is a normal volatility, write it in basis points, as {NORMAL_CAP}",
        ),
        ({"swaption": 65}, "on a shift of 3%"),
        ({"cap": 0.14, "shift": 3}, "a move of about 1 bp"),
        ({"normal": 0.8}, "a normal volatility in basis points"),
        ({"normal": 800}, "a normal volatility in basis points"),
        ({"shift": 0.03, "cap": 14}, "vol.shift, which is in percent"),
        ({"shift": 300}, "vol.shift, which is in percent"),
        ({"cap": 14, "shift": 3}, None),
        ({"cap": 65, "shift": 0}, None),
        ({"swaption": 0.76, "shift": 100}, None),
        ({"normal": 65, "shift": 3}, None),
    ],
)
def test_a_figure_that_does_not_fit_its_convention_is_doubted(values, words):
    doubts = doubtful_values(read_market(file(long_file(**values))))
    assert [(each.row, words in str(each)) for each in doubts] == [(2, True)] * bool(words)


def test_the_published_surface_passes_but_65_is_doubted_even_at_its_furthest_strike():
    published = (EXAMPLES / "structured/market/volatilities.csv").read_text()
    assert not doubtful_values(read_market(file(published)))
    [doubt] = doubtful_values(read_market(file(published.replace("1000bp,58.1", "1000bp,65"))))
    assert "vol.cap.1y.1000bp is 65%" in str(doubt)
