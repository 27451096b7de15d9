"""The example scenarios against their expected results, which come from a separate, naive model."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples" / "scenarios"
NAMES = (
    *("ordinary-week", "quantity-thresholds", "missing-prices"),
    *("stress-and-crisis", "client-crossing", "buyback-queue"),
)
FAIR_VALUE_TOLERANCE = Decimal("0.0002")


@pytest.mark.parametrize("name", NAMES)
def test_an_example_gives_its_expected_result(bex, name):
    ran = bex("simulate", EXAMPLES / name / "scenario.toml", "--json")
    result = json.loads(ran.out)
    expected = json.loads((EXAMPLES / name / "expected.json").read_text())
    assert (ran.code, ran.err) == (0, "")
    for table, rows in expected.items():
        for found, row in zip(result[table], rows, strict=True):
            if fair_value := row.pop("fair_value", None):
                error = Decimal(found["fair_value"]) - Decimal(fair_value)
                assert abs(error) <= FAIR_VALUE_TOLERANCE
            assert {key: found[key] for key in row} == row
    assert result["metrics"]["profit_eur"] == result["metrics"]["ledger.profit_eur"]


def test_without_json_it_prints_tables(bex):
    lines = [
        line.split()
        for line in bex("simulate", EXAMPLES / NAMES[0] / "scenario.toml").out.splitlines()
    ]
    assert ["O7", "C6", "IT000BEX0029", "buy", "30000", "expired", "no_inventory", "20000"] in lines
    assert ["Refused", "6"] in lines
