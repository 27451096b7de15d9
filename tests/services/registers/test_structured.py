"""Products that the bank values and reports, and that the circuit refuses to trade."""

import json
from datetime import date, timedelta
from decimal import Decimal

import pytest

from bex import BexError, price_all
from bex.circuit.orders import Reason
from bex.files.source import Source
from bex.files.terms import read_terms
from bex.market.data import MarketHistory
from bex.services import public
from bex.services.branch.statements import client_statement
from bex.services.imports.plans import Decisions, FileKind
from bex.services.imports.run import import_file
from bex.services.kernel.actors import COMMAND_LINE, Forbidden
from bex.services.kernel.batches import Batch
from bex.services.registers.clients import Holding, store_holdings
from bex.services.trading.day_cycle import change
from bex.services.valuation.report import valuation_report
from bex.services.verification.run import verify
from tests.desk import COMPLIANCE, FIXED, MONDAY, TELLER, TREASURER, closes
from tests.pricing.builders import EXAMPLES

COLLAR, CALLABLE = "XS0000020015", "XS0000020023"
FRIDAY_BEFORE = MONDAY - timedelta(3)
OPTIONS = {"ois.1y": "2.8", "ois.10y": "2.7", "vol.shift": "3"}
OPTIONS |= {"vol.cap.1y.200bp": "18", "vol.swaption.1y.5y": "14"}
# The example's products, nine years on: all start on 2 March 2026.
TERMS = (EXAMPLES / "structured/bank.toml").read_text()
for year in (2017, 2019, 2020, 2021, 2022):
    TERMS = TERMS.replace(f"{year}-06-30", f"{year + 9}-03-02")


def book(text=TERMS):
    return read_terms([Source("terms.toml", text.encode())])


def store(desk, text=TERMS, actor=TREASURER, **decisions):
    source = Source("terms.toml", text.encode())
    kind = FileKind.BONDS
    return import_file(desk.bank, actor, kind, source, decisions=Decisions(**decisions)).stored


def report(desk):
    found = valuation_report(desk.bank, TREASURER)
    return {line.bond.isin: line for line in found.bonds}, found.swaps


@pytest.fixture
def desk(open_desk):
    opened = open_desk(history=OPTIONS)
    store(opened)
    return opened


def test_each_night_values_them_as_the_price_command_does(desk):
    desk.next_day(OPTIONS | {"irs.5y": "2.9"})
    history = [*closes(date(2026, 3, 2), OPTIONS), *closes(MONDAY, OPTIONS | {"irs.5y": "2.9"})]
    collar, called, swap = price_all(book().products, MarketHistory(history), MONDAY)
    bonds, [swap_line] = report(desk)
    assert bonds[COLLAR].fair_value.clean == collar.clean
    assert bonds[CALLABLE].fair_value.clean == called.clean
    assert swap_line.value == swap.value
    assert verify(desk.bank, COMPLIANCE).ok


def test_one_that_lacks_an_input_is_reported_and_the_rest_are_valued(desk):
    desk.next_day(OPTIONS | {"vol.swaption.1y.5y": None})
    bonds, _ = report(desk)
    assert f"{CALLABLE}: no vol.swaption" in str(bonds[CALLABLE].failure)
    assert [isin for isin, line in bonds.items() if not line.fair_value] == [CALLABLE]
    desk.next_day()
    assert "hedge-2022: no curve zero.ois.* on 2026-03-10" in str(report(desk)[1][0].failure)
    desk.load(closes(MONDAY + timedelta(1), OPTIONS))
    bonds, [swap_line] = report(desk)
    assert not any(line.failure for line in [*bonds.values(), swap_line])


def test_the_circuit_refuses_them_and_the_statement_shows_them(desk):
    with change(desk.bank, TREASURER) as work:
        store_holdings(work, Batch([Holding("C5", COLLAR, 20_000), Holding("C5", CALLABLE, 1000)]))
    for isin in COLLAR, CALLABLE:
        assert desk.sell("C5", 1000, isin).order.reason is Reason.BOND_NOT_TRADABLE
    assert {COLLAR, FIXED} & {line.bond.isin for line in public.board(desk.bank).lines} == {FIXED}
    lines = {line.bond.isin: line for line in client_statement(desk.bank, TELLER, "C5").lines}
    fair = report(desk)[0][COLLAR].fair_value
    assert abs(lines[COLLAR].fair_amount - 200 * (fair.clean + fair.accrued)) <= Decimal("0.01")
    assert (lines[COLLAR].bid, lines[COLLAR].unquoted) == (None, Reason.BOND_NOT_TRADABLE)


def test_the_same_file_again_changes_nothing(desk):
    assert store(desk) == (0, 0, 3)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        (COLLAR, FIXED, f"row 2: {FIXED} is listed on other terms"),
        ("cap_pct = 3", "cap_pct = 4", f"row 2: {COLLAR} is listed on other terms"),
        ("coupon_pct = 1.5", "coupon_pct = 1.6", f"row 18: {CALLABLE} is listed on other terms"),
    ],
)
def test_other_terms_for_a_listed_product_store_nothing(desk, right, wrong, words):
    with pytest.raises(BexError, match=words):
        store(desk, TERMS.replace(right, wrong).replace("hedge-2022", "another"))
    assert len(report(desk)[1]) == 1


def test_wrong_terms_are_corrected_and_a_solved_spread_is_solved_again(desk):
    right = TERMS.replace("cap_pct = 3", "cap_pct = 4").replace(
        "coupon_pct = 1.5", "coupon_pct = 2"
    )
    before = report(desk)[0]
    assert store(desk, right, COMMAND_LINE, correction_reason="Final terms") == (0, 2, 1)
    assert all(report(desk)[0][isin] != before[isin] for isin in (COLLAR, CALLABLE))
    assert store(desk, right) == (0, 0, 3)
    assert verify(desk.bank, COMPLIANCE).ok


def test_listing_needs_treasury_an_amount_and_a_spread_that_can_be_solved(open_desk):
    desk = open_desk()
    with pytest.raises(Forbidden):
        store(desk, actor=TELLER)
    with pytest.raises(
        BexError, match=r"row 2: The amount issued(.|\n)*row 18: spread_pct is empty"
    ):
        store(desk, TERMS.replace("amount_issued = 5_000_000", ""))
    assert COLLAR not in report(desk)[0]


def test_the_command_shows_a_days_valuation(desk, bex, monkeypatch):
    monkeypatch.setenv("BEX_DATABASE_URL", desk.url)
    shown = json.loads(bex("valuation", "--json").out)
    bonds, [swap_line] = report(desk)
    assert (shown["date"], shown["swaps"][0]["value"]) == (str(FRIDAY_BEFORE), str(swap_line.value))
    assert str(bonds[COLLAR].fair_value.clean) in bex("valuation").out
    assert bex("valuation", "--date=2026-03-07").out == "Nothing was valued on 2026-03-07.\n"


def test_a_warrants_notional_makes_no_room_under_the_buyback_cap(desk):
    warrant = (EXAMPLES / "structured/terms/warrant-euribor-cap.toml").read_text()
    warrant = warrant.replace("= 2017-06-30", "= 2026-03-02\namount_issued = 900_000_000")
    before = desk.sell("C1", 1000).trades[0].total_outstanding_eur
    assert store(desk, warrant.replace("2022-06-30", "2031-03-02")).added == 1
    assert desk.sell("C1", 1000).trades[0].total_outstanding_eur == before
    assert verify(desk.bank, COMPLIANCE).ok
