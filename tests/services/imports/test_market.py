from datetime import date
from decimal import Decimal

import pytest

from bex.circuit.orders import Reason, Status
from bex.circuit.state.conditions import State
from bex.store.market import StoredMarket
from tests.desk import CALM, CRISIS, MONDAY, TELLER
from tests.files.samples import places
from tests.services.imports.helpers import entries, head, load, refused, stored
from tests.services.valuation.test_wrong_prices import OTHER, traded_on_a_mistyped_close

FRIDAY = date(2026, 3, 6)


def close(day, values):
    return "date,series,value\n" + "".join(f"{day},{s},{v}\n" for s, v in values.items())


def test_the_same_file_twice_changes_nothing(desk):
    content = "Data;Euribor 3M;EUSA5 Index;Note\n09/03/2026;3,01;2,82;\n13/02/2026;3,00;2,80;x\n"
    first = load(desk, "market", content)
    after_first = head(desk)
    second = load(desk, "market", content)
    assert (first.stored, second.stored) == ((4, 0, 0), (0, 0, 4))
    assert first.reading.ignored_columns == ("Note",)
    assert head(desk) == after_first
    assert stored(desk, "irs.5y", MONDAY) == Decimal("2.82")


def test_one_bad_cell_keeps_the_whole_file_out(desk):
    content = "date,euribor.3m,irs.5y\n2026-03-09,3.01,x\n2026-02-30,3.00,2.80\n"
    assert places(refused(desk, "market", content)) == [(2, "irs.5y"), (3, "date")]
    assert stored(desk, "euribor.3m", MONDAY) is None


def test_a_future_day_is_refused_at_its_row(desk):
    content = "date,euribor.3m\n2026-03-09,3.01\n2026-03-10,3.02\n"
    assert places(refused(desk, "market", content)) == [(3, None)]


def test_a_correction_needs_a_reason_and_keeps_the_old_version(desk):
    content = close(FRIDAY, {"euribor.3m": "3.000", "irs.5y": "2.83"})
    refusal = refused(desk, "market", content)
    assert (refusal.code, refusal.problems[0].row) == ("correction_needs_reason", 3)
    assert refused(desk, "market", content, correction_reason=" ").code == "bad_input"

    assert load(desk, "market", content, correction_reason="Vendor's restatement").stored == (
        0,
        1,
        1,
    )
    with desk.bank.read() as view:
        before = StoredMarket(view.connection, view.market.version - 1)
        assert before.number("irs.5y", FRIDAY) == Decimal("2.80")
        assert view.market.number("irs.5y", FRIDAY) == Decimal("2.83")
    assert entries(desk, "market.imported")[-1]["reason"] == "Vendor's restatement"


@pytest.mark.parametrize(
    ("series", "value"), [("irs.5y", "0.0"), ("irs.5y", "0.028"), ("credit.bbb", "1.4")]
)
def test_a_value_at_odds_with_what_is_stored_needs_confirming_once(desk, series, value):
    content = close(MONDAY, {series: value})
    refusal = refused(desk, "market", content)
    assert (refusal.code, refusal.problems[0].row) == ("needs_confirmation", 2)
    assert load(desk, "market", content, confirmed=True).stored == (1, 0, 0)
    assert value in entries(desk, "file.imported")[-1]["confirmed"][0]
    assert load(desk, "market", content).stored == (0, 0, 1)


def test_a_reason_does_not_stand_in_for_confirming(desk):
    refusal = refused(desk, "market", close(FRIDAY, {"irs.5y": "0"}), correction_reason="Typo")
    assert refusal.code == "needs_confirmation"


def test_a_preview_shows_the_crisis_that_a_file_would_bring_and_stores_nothing(desk):
    before = head(desk)
    report = load(desk, "market", close(FRIDAY, CRISIS), preview=True)
    assert (report.state_before, report.state_after) == (State.NORMAL, State.CRISIS)
    assert (len(report.corrections), report.doubts) == (4, ())
    assert report.objection.code == "correction_needs_reason"
    assert (head(desk), desk.state) == (before, State.NORMAL)
    assert desk.sell("C1", 1000).order.status is Status.FILLED


def test_late_data_fills_the_order_that_waited_for_a_price(desk):
    desk.next_day(with_data=False, days=3)
    waiting = desk.sell("C1", 10_000)
    assert waiting.order.reason is Reason.NO_PRICE
    load(desk, "market", close(MONDAY, CALM))
    assert desk.now(waiting).order.status is Status.FILLED


def test_a_basket_is_stored_as_the_curve_fitted_to_it(desk):
    yields = {2027: "3.60", 2029: "3.95", 2031: "4.25", 2033: "4.45", 2036: "4.65", 2041: "4.80"}
    basket = "date,curve,maturity_date,yield_pct\n" + "".join(
        f"{FRIDAY},tier2,{year}-03-10,{pct}\n" for year, pct in yields.items()
    )
    assert refused(desk, "basket", basket).problems[0].file == "f.csv"
    load(desk, "market", close(FRIDAY, {"zero.senior4.1m": "3.2", "zero.senior4.5y": "3.7"}))
    assert load(desk, "basket", basket).stored.added == 61
    assert float(stored(desk, "zero.tier2.1m", FRIDAY)) == pytest.approx(3.2, abs=0.02)  # fitted
    assert float(stored(desk, "zero.tier2.5y", FRIDAY)) == pytest.approx(4.25, abs=0.02)


def test_branch_staff_cannot_import_market_data(desk):
    assert refused(desk, "market", close(MONDAY, CALM), actor=TELLER).code == "forbidden"


def test_a_file_that_was_cut_short_says_how_many_bonds_it_leaves_unpriced(desk):
    cut = ("irs.5y", "irs.7y", "irs.10y")
    rest = close(MONDAY, {series: CALM[series] for series in cut})
    start = close(MONDAY, {series: text for series, text in CALM.items() if series not in cut})
    start = start.replace("irs.3y,2.80", "irs.3y,2.75")
    assert list(map(str, load(desk, "market", start, preview=True).warnings)) == [
        "The close of 2026-03-09 lacks irs.10y, irs.5y, irs.7y. Bonds left without a fair value: 2"
    ]
    load(desk, "market", start)
    assert load(desk, "market", rest).warnings == []


def test_an_import_of_market_data_recalls_a_spread_in_doubt(desk):
    traded_on_a_mistyped_close(desk)
    [warning] = load(desk, "market", close(desk.today, CALM)).warnings
    assert f"{OTHER} is still quoted on a spread that the close of 2026-03-06" in str(warning)
