import pytest

from bex import InputError, read_terms
from bex.instruments.structured.products import Swap, security_from, stored_terms
from tests.pricing.builders import EXAMPLES

FOLDER = EXAMPLES / "structured"
BOOK = (FOLDER / "bank.toml").read_text()


def test_every_payoff_survives_its_stored_form():
    products = read_terms(FOLDER / "bank.toml", *(FOLDER / "terms").glob("*.toml"))
    assert len(products) == 26
    for product in products:
        if isinstance(product, Swap):
            assert Swap.model_validate_json(product.model_dump_json()) == product
        else:
            assert security_from(stored_terms(product)) == product


@pytest.mark.parametrize(
    ("right", "wrong", "place", "words"),
    [
        ("XS0000020015", "XS0000020016", "3, column bond[1].isin", "is not an ISIN"),
        ('"collar"', '"colar"', "10, column bond[1].coupon.payoff", "is not one of"),
        ("margin_pct", "margn_pct", "13, column bond[1].coupon.margn_pct", "mean margin_pct?"),
        ("cap_pct = 3", "cap_pct = 0.5", "15, column bond[1].coupon.cap_pct", "below floor_pct"),
        ("cap_pct = 3", "", "9, column bond[1].coupon.cap_pct", "is required"),
        ("margin_pct = 0.8", "margin_pct = 0,8", "13", "decimals with a point"),
        ("margin_pct = 0.8", "margin_pct = nan", "13, column bond[1].coupon.margin_pct", "number"),
        ("= 5_000_000", "= 500", "2, column bond[1].min_lot", "not between 1 and 500"),
        ("[2019-06-30", "[2019-07-30", "19, column callable[1].call_dates", "not a coupon date"),
        ("= 1.5\n", "= 150\n", "28, column callable[1].bond.coupon_pct", "not between"),
        ("= 1.5\n", "= 1.5\ncap_pct = 2\n", "29, column callable[1].bond.cap_pct", "floating"),
        ("XS0000020023", "XS0000020015", "18", "given twice"),
        ("start_date = 2017", "start_date = 2023", "36, column swap[1].maturity_date", "not after"),
        ("notional = 1", "notional = -1", "34, column swap[1].notional", "must be above 0"),
    ],
)
def test_a_fault_is_reported_at_its_line_and_key(tmp_path, right, wrong, place, words):
    (file := tmp_path / "terms.toml").write_text(BOOK.replace(right, wrong, 1))
    with pytest.raises(InputError) as raised:
        read_terms(file)
    [problem] = map(str, raised.value.problems)
    assert f"terms.toml, row {place}: " in problem
    assert words in problem


def test_a_file_without_products_is_refused(tmp_path):
    (file := tmp_path / "terms.toml").write_text("# nothing yet\n")
    with pytest.raises(InputError, match=r"it holds no \[\[bond\]\]"):
        read_terms(file)
