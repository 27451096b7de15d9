"""A program is told what a command would print, and may spell things as a file does."""

import warnings

import pytest

import bex
from tests.files.samples import ISIN
from tests.files.test_cases import case

TERMS = {
    "isin": ISIN,
    "kind": "fixed",
    "coupon_pct": 3.5,
    "frequency_months": 6,
    "issue_date": "2025-02-28",
    "maturity_date": "2030-02-28",
}


@pytest.fixture(autouse=True)
def no_unexpected_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", bex.FileWarning)
        yield


def test_a_doubt_is_a_warning_at_the_callers_line():
    with pytest.warns(bex.FileWarning, match="If it means 3.5%") as caught:
        bex.read_bonds(case("coupon-as-fraction"))
    assert caught[0].filename == __file__
    with pytest.warns(bex.FileWarning, match="If it means 3.5%"):
        bex.make_bond(**TERMS | {"coupon_pct": 0.035})


def test_what_was_left_out_of_a_market_file_is_a_warning_too():
    with pytest.warns(bex.FileWarning) as caught:
        bex.read_market(case("ecb-quarterly-average"))
    ignored, doubt = (str(each.message) for each in caught)
    assert ("ignored: TIME PERIOD" in ignored, "averages" in doubt) == (True, True)


def test_the_commands_options_are_keywords():
    [bond] = bex.read_bonds(case("coupon-as-fraction"), columns={"Cedola": "coupon_pct:fraction"})
    assert bond.coupon_pct == (3.5,)
    [zero] = bex.read_bonds(case("bond-list-without-kind"), set={"kind": "zero"})
    assert zero.kind == "zero"


@pytest.mark.parametrize("options", [{"colour": 1}, {"unit": "yards"}, {"sheet": "Dati"}])
def test_a_wrong_option_is_an_input_error(options):
    with pytest.raises(bex.InputError, match=next(iter(options))):
        bex.read_bonds(case("frequency-word-queried"), **options)


@pytest.mark.parametrize(
    ("spelt", "plain"),
    [
        ({"end_of_month": "yes"}, {"end_of_month": True}),
        ({"kind": "Fisso", "coupon_pct": "3,5%", "frequency_months": "semestrale"}, {}),
        ({"issue_date": "01/03/2025", "maturity_date": "28/02/2030"}, {"issue_date": "2025-03-01"}),
        (
            {"day_count": "Actual/360", "frequency_months": 1},
            {"day_count": "ACT/360", "frequency_months": 1},
        ),
        ({"spread_bp": 35, "amount_issued": 5_000_000, "rating": None}, {"spread_pct": "0.35"}),
    ],
)
def test_make_bond_takes_a_files_spellings(spelt, plain):
    assert bex.make_bond(**TERMS | spelt) == bex.make_bond(**TERMS | plain)


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"colour": "red"}, "colour: is not a term of a bond"),
        ({"end_of_month": "perhaps"}, "'perhaps' is not one of"),
        ({"issue_date": "01/03/2025"}, "is ambiguous"),
        ({"cedola": 4}, "given twice"),
        ({"kind": "step"}, "more than one rate"),
        ({"isin": None}, "isin: is required"),
    ],
)
def test_make_bond_refuses_what_a_file_would(terms, fault):
    with pytest.raises(bex.InputError, match=fault):
        bex.make_bond(**TERMS | terms)


@pytest.mark.parametrize(
    ("terms", "doubt"),
    [({"description": "CCTeu 2030"}, "the kind is fixed"), ({"issue_price": 1}, "a price per 100")],
)
def test_make_bond_warns_of_what_a_file_is_doubted_for(terms, doubt):
    with pytest.warns(bex.FileWarning, match=doubt):
        bex.make_bond(**TERMS | terms)
