"""The 23 structured examples of Cassa Centrale Banca's pricing policy, through `bex price`.

Case A takes the curves of its appendix, and case B those recovered from its printed discount
factors. docs/structured.md says which examples rest on implied inputs.
"""

import csv
import json
from decimal import Decimal

import pytest

from tests.pricing.builders import EXAMPLES

FOLDER = EXAMPLES / "structured"
PUBLISHED = list(csv.DictReader((FOLDER / "published.csv").read_text().splitlines()))


def computed(bex, terms, markets):
    options = [f"--market={FOLDER / 'market' / name}.csv" for name in markets]
    ran = bex("price", FOLDER / f"terms/{terms}.toml", *options, "--date=2017-06-30", "--json")
    [product] = json.loads(ran.out)
    return Decimal(product["value" if product["kind"] == "swap" else "clean"])


@pytest.mark.parametrize("case", ["a", "b"])
@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: row["terms"])
def test_the_published_value(bex, row, case):
    value = computed(bex, row["terms"], row[f"market_{case}"].split("|"))
    assert abs(value - Decimal(row["published"])) <= Decimal(row[f"tolerance_{case}"])


@pytest.mark.parametrize(
    ("terms", "published", "tolerance"),
    [("bond-inflation", "108.97769", "0.03"), ("swap-inflation", "68402.55", "300")],
)
def test_inflation_comes_close_on_published_inputs_alone(bex, terms, published, tolerance):
    value = computed(bex, terms, ["curves-appendix", "inflation-appendix"])
    assert abs(value - Decimal(published)) <= Decimal(tolerance)
