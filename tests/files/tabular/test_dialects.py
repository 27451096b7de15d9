"""Tables written in random dialects read back the same, or are refused as ambiguous."""

import csv
import io
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st

from bex.conventions.errors import InputError
from bex.files.clients import read_holdings
from bex.files.market.reader import read_market
from bex.files.tabular.options import DateOrder, DecimalSign, ReadOptions
from tests.files.samples import ISIN, file, workbook


@dataclass
class Dialect:
    separator: str
    encoding: str
    line_end: str
    quoting: int
    sign: DecimalSign
    grouped: bool
    dates: str
    locale: str
    title: list
    footnote: list
    padding: str
    upper: bool

    def number(self, value):
        text = f"{value:,}" if self.grouped else str(value)
        return text.translate(str.maketrans(",.", ".,")) if self.sign == "comma" else text

    def day(self, value):
        return format_date(value, self.dates, self.locale)

    def write(self, header, rows):
        header = [name.upper() if self.upper else name for name in header]
        table = [[f"{cell}{self.padding}" for cell in row] for row in (header, *rows)]
        table = [*self.title, *table, *self.footnote]
        if self.encoding == "xlsx":
            return file(workbook(Foglio1=table))
        text = io.StringIO()
        form = {"delimiter": self.separator, "lineterminator": self.line_end}
        csv.writer(text, quoting=self.quoting, **form).writerows(table)
        return file(text.getvalue().encode(self.encoding))

    def read(self, reader, source):
        try:
            return reader(source).records
        except InputError as error:
            problems = error.problems
        assert all("ambiguous" in str(problem) for problem in problems), problems
        order = DateOrder.MONTH_FIRST if self.dates.startswith("M") else DateOrder.DAY_FIRST
        return reader(source, ReadOptions(date_order=order, decimal=self.sign)).records


dialects = st.builds(
    Dialect,
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "xlsx"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    dates=st.sampled_from(
        ["yyyy-MM-dd", "dd/MM/yyyy", "M/d/yyyy", "dd.MM.yy", "d MMM yyyy", "EEEE d MMMM yyyy"]
    ),
    locale=st.sampled_from(["it", "en"]),
    title=st.sampled_from(
        [[], [["Unità: varie, al 31/03/2026"], []], [["Estratto", "2026-03-31"]]]
    ),
    footnote=st.sampled_from([[], [[], ["Fonte: tesoreria, dati sintetici"]]]),
    padding=st.sampled_from(["", " "]),
)
decimals = st.tuples(st.integers(-999, 9999), st.integers(1, 4)).map(
    lambda drawn: Decimal(drawn[0]).scaleb(-drawn[1])
)
closes = st.dictionaries(
    st.dates(date(1999, 1, 1), date(2060, 1, 1)),
    st.tuples(decimals, decimals.map(lambda value: value * 10)),
    min_size=1,
    max_size=4,
)


@settings(max_examples=250)
@given(dialects, closes, st.sampled_from(["long", "wide", "across"]))
def test_market_data(dialect, table, shape):
    series = ["irs.5y", "itraxx.crossover"]
    cells = [[dialect.day(day), *map(dialect.number, values)] for day, values in table.items()]
    header, *rows = {
        "wide": [["Data", *series], *cells],
        "across": list(zip(["", *series], *cells, strict=True)),
        "long": [
            ["date", "series", "value"],
            *([day, *pair] for day, *values in cells for pair in zip(series, values, strict=True)),
        ],
    }[shape]
    expected = {(day, *pair) for day in table for pair in zip(series, table[day], strict=True)}
    assert set(dialect.read(read_market, dialect.write(header, rows))) == expected


@settings(max_examples=150)
@given(dialects, st.lists(st.integers(0, 5000).map(lambda n: n * 250), min_size=1, max_size=4))
def test_holdings(dialect, nominals):
    expected = [(f"Società; n. {n}, sede", ISIN, nominal) for n, nominal in enumerate(nominals)]
    rows = [[client, isin, dialect.number(nominal)] for client, isin, nominal in expected]
    source = dialect.write(["Cliente", "ISIN", "Quantità"], rows)
    assert dialect.read(read_holdings, source) == expected
