import doctest
from datetime import date, datetime
from decimal import Decimal

import pytest

import bex
from tests.pricing.builders import EXAMPLES, TODAY, ZERO_CURVE, bond, market
from tests.pricing.structured.builders import NO_INTEREST, swap

PAGE = EXAMPLES.parent / "docs/python-api.md"


def test_the_documented_examples_run_as_shown(monkeypatch):
    monkeypatch.chdir(EXAMPLES.parent)
    examples = doctest.DocTestParser().get_doctest(
        PAGE.read_text().replace("```", ""), {}, "", None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 5) == (0, True)


def test_every_public_name_exists_and_is_documented():
    for name in bex.__all__:
        assert callable(getattr(bex, name))
        assert f"`{name}" in PAGE.read_text()


def test_terms_and_days_may_be_text_or_python_values():
    typed = bond(issue_date=date(2024, 4, 8), coupon_pct=Decimal(4), spread_pct=0.6)
    noon = datetime.fromisoformat("2026-03-16T12:00")
    assert bex.price(typed, market(ZERO_CURVE), noon) == bex.price(
        bond(), market(ZERO_CURVE), "2026-03-16"
    )


def test_a_mixed_list_keeps_its_order():
    leg = {"payoff": "fixed", "frequency_months": 12, "coupon_pct": 1}
    even = swap(TODAY, date(2027, 3, 16), leg, leg)
    first, second = bex.price_all([even, bond()], market(NO_INTEREST), TODAY)
    assert (first.value, second.bond) == (0, bond())
    with pytest.raises(bex.InputError, match="swap: only a plain bond takes a method"):
        bex.price(even, market(NO_INTEREST), TODAY, "credit")


def test_a_market_files_columns_can_be_named(tmp_path):
    (file := tmp_path / "rates.csv").write_text("date,tasso\n2026-03-16,2.5\n")
    history = bex.read_market(file, columns={"tasso": "irs.5y"})
    assert history.on(TODAY) == {"irs.5y": Decimal("2.5")}
